radar: scans
ingest: http://127.0.0.1:44281
source:
  type: folder
  path: recordings/scans
  settle_s: 3600
spool:
  folder: spools/scans
token_file: scans.token
metrics_port: 0
weather: station.csv
