radar: simulated-airfield
ingest: http://ingest:8710
token_file: /secrets/airfield.token
source: { type: simulator, scene: rotating }
detector: linear
dwell_s: 30
latitude_deg: 46.74
longitude_deg: 8.11
spool: { folder: /data/airfield }
metrics_host: 0.0.0.0
metrics_port: 9710
