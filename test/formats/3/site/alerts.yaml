rules:
  - name: wet
    when: rain_rate
    above: 0.01
    hold_s: 0
    radars:
      - pulses
receivers:
  - name: hook
    type: webhook
    url_file: hook.url
