# Each alert is quiet while all is well, and fires once it is not.
rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="gorelik", instance="a"}', values: 1x5 0x30 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikTargetDown }
      - eval_time: 30m
        alertname: GorelikTargetDown
        exp_alerts:
          - exp_labels: { job: 'gorelik', instance: 'a', severity: 'warning' }
            exp_annotations: { summary: 'a does not answer.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_dead_letters_total{service="spectra"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="signal-classifier"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="phase-classifier"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="present-weather"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="wind"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="observations"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="alerting"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="storage"}', values: 0x35 }
      - { series: 'gorelik_dead_letters_total{service="velocity"}', values: 0x5 stale }
      - { series: 'up{role="ingest"}', values: 1x35 }
      - { series: 'up{role="console"}', values: 1x5 stale }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikServiceMissing }
      - eval_time: 30m
        alertname: GorelikServiceMissing
        exp_alerts:
          - exp_labels: { service: 'velocity', severity: 'critical' }
            exp_annotations: { summary: 'No replica of velocity is running.' }
          - exp_labels: { service: 'console', severity: 'critical' }
            exp_annotations: { summary: 'No replica of console is running.' }
  # One edge of two stops, as does the only storage. Ingest comes back at another address.
  - interval: 1m
    input_series:
      - { series: 'up{job="gorelik-edge", role="edge", instance="a"}', values: 1x35 }
      - { series: 'up{job="gorelik-edge", role="edge", instance="b"}', values: 1x5 stale }
      - { series: 'up{job="gorelik", role="storage", instance="c"}', values: 1x5 stale }
      - { series: 'up{job="gorelik", role="ingest", instance="d"}', values: 1x5 stale }
      - { series: 'up{job="gorelik", role="ingest", instance="e"}', values: _x8 1x27 }
    alert_rule_test:
      - { eval_time: 9m, alertname: GorelikTargetGone }
      - eval_time: 30m
        alertname: GorelikTargetGone
        exp_alerts:
          - exp_labels: { role: 'edge', severity: 'warning' }
            exp_annotations: { summary: 'edge has 1 fewer running than in the last six hours.' }
          - exp_labels: { role: 'storage', severity: 'warning' }
            exp_annotations: { summary: 'storage has 1 fewer running than in the last six hours.' }
  # Three radars fall silent. One is retired after 20 minutes, and one is silenced until 25.
  - interval: 1m
    input_series:
      - { series: 'gorelik_radars{state="in_service"}', values: 3x20 2x15 }
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="a"}', values: 0x35 }
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="retired"}', values: 0x20 stale }
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="silenced"}', values: 0x35 }
      - { series: 'gorelik_silenced_until_timestamp_seconds{radar="silenced"}', values: 1500x35 }
    alert_rule_test:
      - eval_time: 22m
        alertname: GorelikStaleData
        exp_alerts:
          - exp_labels: { radar: 'a', severity: 'warning' }
            exp_annotations: { summary: 'The newest result of a is over ten minutes old.' }
      - eval_time: 32m
        alertname: GorelikStaleData
        exp_alerts:
          - exp_labels: { radar: 'a', severity: 'warning' }
            exp_annotations: { summary: 'The newest result of a is over ten minutes old.' }
          - exp_labels: { radar: 'silenced', severity: 'warning' }
            exp_annotations: { summary: 'The newest result of silenced is over ten minutes old.' }
  # Storage restarts while a radar is silent, and recalls it from the database.
  - interval: 1m
    input_series:
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="a", instance="old"}', values: 0x25 stale }
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="a", instance="new"}', values: _x28 0x7 }
    alert_rule_test:
      - eval_time: 30m
        alertname: GorelikStaleData
        exp_alerts:
          - exp_labels: { radar: 'a', severity: 'warning' }
            exp_annotations: { summary: 'The newest result of a is over ten minutes old.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_consumer_lag_messages{service="storage"}', values: 0x5 200+50x30 }
      - { series: 'gorelik_consumer_lag_messages{service="spectra"}', values: 9000-200x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikFallingBehind }
      - eval_time: 30m
        alertname: GorelikFallingBehind
        exp_alerts:
          - exp_labels: { service: 'storage', severity: 'warning' }
            exp_annotations: { summary: 'storage is behind and not catching up.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="a"}', values: 0+60x5 300x30 }
      - { series: 'gorelik_newest_dwell_timestamp_seconds{radar="b"}', values: 0+60x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikStaleData }
      - eval_time: 30m
        alertname: GorelikStaleData
        exp_alerts:
          - exp_labels: { radar: 'a', severity: 'warning' }
            exp_annotations: { summary: 'The newest result of a is over ten minutes old.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_dead_letters_total{service="spectra", code="bad_message"}', values: 0x10 1x25 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikDeadLetters }
      - eval_time: 30m
        alertname: GorelikDeadLetters
        exp_alerts:
          - exp_labels: { service: 'spectra', code: 'bad_message', severity: 'warning' }
            exp_annotations: { summary: 'spectra has refused messages: bad_message.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_pulses_total{outcome="lost"}', values: 0+1x5 5+100x30 }
      - { series: 'gorelik_pulses_total{outcome="used"}', values: 0+1000x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikLosingPulses }
      - eval_time: 30m
        alertname: GorelikLosingPulses
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: 'Over 1% of pulses are lost.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_ingest_requests_total{status="401"}', values: 0x5 0+20x30 }
      - { series: 'gorelik_ingest_requests_total{status="200"}', values: 0+500x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikIngestRefusing }
      - eval_time: 30m
        alertname: GorelikIngestRefusing
        exp_alerts:
          - exp_labels: { status: '401', severity: 'warning' }
            exp_annotations: { summary: 'Ingest keeps answering 401.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_alert_deliveries_total{receiver="pager", outcome="failed"}', values: 0x5 0+12x30 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikReceiverFailing }
      - eval_time: 30m
        alertname: GorelikReceiverFailing
        exp_alerts:
          - exp_labels: { receiver: 'pager', severity: 'critical' }
            exp_annotations: { summary: 'Alerts are not reaching pager.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_mqtt_connected{broker="b"}', values: 1x5 0x30 }
    alert_rule_test:
      - { eval_time: 10m, alertname: GorelikMqttDown }
      - eval_time: 30m
        alertname: GorelikMqttDown
        exp_alerts:
          - exp_labels: { broker: 'b', severity: 'warning' }
            exp_annotations: { summary: 'The weather is not reaching the MQTT broker b.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_edge_spool_bytes{instance="e"}', values: 0+3x35 }
      - { series: 'gorelik_edge_spool_limit_bytes{instance="e"}', values: 100x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikSpoolFilling }
      - eval_time: 30m
        alertname: GorelikSpoolFilling
        exp_alerts:
          - exp_labels: { instance: 'e', severity: 'warning' }
            exp_annotations: { summary: 'The spool of e is over half full.' }
  - interval: 1m
    input_series:
      - { series: 'gorelik_edge_lost_pulses_total{instance="e", reason="spool_full"}', values: 0x10 900x25 }
      - { series: 'gorelik_edge_lost_pulses_total{instance="e", reason="source"}', values: 0+1x35 }
    alert_rule_test:
      - { eval_time: 5m, alertname: GorelikEdgeDropping }
      - eval_time: 30m
        alertname: GorelikEdgeDropping
        exp_alerts:
          - exp_labels: { instance: 'e', reason: 'spool_full', severity: 'critical' }
            exp_annotations: { summary: 'e has lost pulses: spool_full.' }
