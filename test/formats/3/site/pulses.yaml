radar: pulses
ingest: http://127.0.0.1:36833
source:
  type: folder
  path: recordings/pulses
  settle_s: 3600
spool:
  folder: spools/pulses
token_file: pulses.token
metrics_port: 0
receiver: receiver.json
weather: station.csv
report_s: 2
