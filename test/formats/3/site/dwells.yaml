radar: dwells
ingest: http://127.0.0.1:36833
source:
  type: folder
  path: recordings/pulses
  settle_s: 3600
spool:
  folder: spools/dwells
token_file: dwells.token
metrics_port: 0
send: spectra
weather: station.csv
