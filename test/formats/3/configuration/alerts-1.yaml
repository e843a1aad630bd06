rules:
  - name: snow-at-the-pass
    when: phase_change
    radars: [pass]
    top_m: 300
    severity: critical
  - { name: heavy-rain, when: rain_rate, above: 7.6 }
  - { name: ice, when: precipitation, kinds: [freezing_drizzle, freezing_rain], severity: critical }
  - { name: wet-day, when: amount, above: 30, period_s: 86400 }
  - { name: silent, when: silent, except: [test-bench] }

receivers:
  - { name: alertmanager, type: alertmanager, url: 'http://127.0.0.1:9093' }
  - { name: road-office, type: webhook, url_file: hook.url, token_file: hook.token }
  - { name: phone, type: ntfy, url_file: ntfy.url }
