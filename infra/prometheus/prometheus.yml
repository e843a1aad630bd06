global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs: [{ targets: ['alertmanager:9093'] }]

# A name resolves to every replica, so `--scale` needs no change here.
scrape_configs:
  - job_name: gorelik
    dns_sd_configs:
      - names:
          - ingest
          - spectra
          - signal-classifier
          - velocity
          - phase-classifier
          - present-weather
          - wind
          - observations
          - alerting
          - storage
          - console
        type: A
        port: 9710
      # It has no address unless its profile is on.
      - { names: [mqtt-publisher], type: A, port: 9710 }
    relabel_configs: [{ source_labels: [__meta_dns_name], target_label: role }]
  - job_name: gorelik-edge
    dns_sd_configs: [{ names: [radars], type: A, port: 9710 }]
    relabel_configs: [{ target_label: role, replacement: edge }]
