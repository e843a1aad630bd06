radar: sectors
ingest: http://127.0.0.1:36833
source:
  type: folder
  path: recordings/scans
  settle_s: 3600
spool:
  folder: spools/sectors
token_file: sectors.token
metrics_port: 0
send: spectra
weather: station.csv
