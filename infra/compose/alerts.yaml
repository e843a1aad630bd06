rules:
  - { name: rain-to-snow, when: phase_change, hold_s: 15, clear_s: 20 }
  - { name: low-melting-layer, when: melting_layer, below: 800, hold_s: 10, clear_s: 20, severity: info }
  - { name: heavy-rain, when: rain_rate, above: 7.6 }
  - { name: ice-or-hail, when: precipitation, severity: critical }
  - { name: heavy-snow, when: snowfall_rate, above: 2.5 }
  - { name: wet-hour, when: amount, above: 15 }
  - { name: turbulence, when: turbulence, above: 0.1 }
  - { name: gale, when: wind_speed, above: 17, top_m: 300 }
  - { name: low-level-shear, when: wind_shear, above: 8, top_m: 500 }
  - { name: reference-lost, when: reference_lost }
  - { name: bad-quality, when: bad_quality, above: 0.5 }
  - { name: receiver-drift, when: receiver_drift }
  - { name: backlog, when: edge_fault, causes: [backlog] }
  - { name: wrong-clock, when: edge_fault, causes: [clock] }
  - { name: antenna, when: edge_fault, causes: [antenna] }
  - { name: silent, when: silent, severity: critical }

receivers:
  - { name: alertmanager, type: alertmanager, url: 'http://alertmanager:9093' }
