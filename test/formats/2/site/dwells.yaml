radar: dwells
ingest: http://127.0.0.1:37569
source:
  type: folder
  path: recordings/dwells
  settle_s: 0.1
spool:
  folder: spools/dwells
token_file: dwells.token
metrics_port: 0
send: spectra
weather: station.csv
