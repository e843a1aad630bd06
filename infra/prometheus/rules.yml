# The pipeline's own health. Rules about the weather are the alerting service's.
groups:
  - name: gorelik
    rules:
      - alert: GorelikTargetDown
        expr: up{job=~"gorelik.*"} == 0
        for: 2m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.instance }} does not answer.' }
      # DNS forgets a stopped container, so its `up` vanishes and never turns 0. A restarted one may have
      # another address, so they are counted and not named.
      - alert: GorelikTargetGone
        expr: >-
          max_over_time(count by (role) (up{job=~"gorelik.*"})[6h:1m])
          - (count by (role) (up{job=~"gorelik.*"}) or 0 * count by (role) (last_over_time(up{job=~"gorelik.*"}[6h])))
          > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          { summary: '{{ $labels.role }} has {{ $value }} fewer running than in the last six hours.' }
      - alert: GorelikServiceMissing
        expr: >-
          absent(gorelik_dead_letters_total{service="spectra"})
          or absent(gorelik_dead_letters_total{service="signal-classifier"})
          or absent(gorelik_dead_letters_total{service="velocity"})
          or absent(gorelik_dead_letters_total{service="phase-classifier"})
          or absent(gorelik_dead_letters_total{service="present-weather"})
          or absent(gorelik_dead_letters_total{service="wind"})
          or absent(gorelik_dead_letters_total{service="observations"})
          or absent(gorelik_dead_letters_total{service="alerting"})
          or absent(gorelik_dead_letters_total{service="storage"})
          or label_replace(absent(up{role="ingest"} == 1), "service", "ingest", "", "")
          or label_replace(absent(up{role="console"} == 1), "service", "console", "", "")
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'No replica of {{ $labels.service }} is running.' }
      - alert: GorelikFallingBehind
        expr: >-
          sum by (service) (gorelik_consumer_lag_messages) > 100
          and sum by (service) (deriv(gorelik_consumer_lag_messages[10m])) >= 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.service }} is behind and not catching up.' }
      # It looks back while no storage has read its radars, so that a restart does not end the alert. A retirement does.
      - alert: GorelikStaleData
        expr: >-
          time() - max by (radar) (
            gorelik_newest_dwell_timestamp_seconds
            or (last_over_time(gorelik_newest_dwell_timestamp_seconds[15m]) unless on () gorelik_radars)
          ) > 600
          unless on (radar) gorelik_silenced_until_timestamp_seconds > time()
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'The newest result of {{ $labels.radar }} is over ten minutes old.' }
      - alert: GorelikDeadLetters
        expr: sum by (service, code) (increase(gorelik_dead_letters_total[30m])) > 0
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.service }} has refused messages: {{ $labels.code }}.' }
      - alert: GorelikLosingPulses
        expr: sum(rate(gorelik_pulses_total{outcome="lost"}[10m])) > 0.01 * sum(rate(gorelik_pulses_total{outcome="used"}[10m]))
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'Over 1% of pulses are lost.' }
      - alert: GorelikIngestRefusing
        expr: sum by (status) (rate(gorelik_ingest_requests_total{status!="200"}[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'Ingest keeps answering {{ $labels.status }}.' }
      - alert: GorelikReceiverFailing
        expr: sum by (receiver) (rate(gorelik_alert_deliveries_total{outcome!="sent"}[5m])) > 0
        for: 10m
        labels: { severity: critical }
        annotations: { summary: 'Alerts are not reaching {{ $labels.receiver }}.' }
      - alert: GorelikMqttDown
        expr: min by (broker) (gorelik_mqtt_connected) == 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'The weather is not reaching the MQTT broker {{ $labels.broker }}.' }
      - alert: GorelikSpoolFilling
        expr: gorelik_edge_spool_bytes / gorelik_edge_spool_limit_bytes > 0.5
        for: 2m
        labels: { severity: warning }
        annotations: { summary: 'The spool of {{ $labels.instance }} is over half full.' }
      - alert: GorelikEdgeDropping
        expr: sum by (instance, reason) (increase(gorelik_edge_lost_pulses_total{reason!="source"}[30m])) > 0
        labels: { severity: critical }
        annotations: { summary: '{{ $labels.instance }} has lost pulses: {{ $labels.reason }}.' }
