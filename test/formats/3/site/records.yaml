radar: records
ingest: http://127.0.0.1:36833
source:
  type: folder
  path: recordings/records
  settle_s: 0.1
spool:
  folder: spools/records
token_file: records.token
metrics_port: 0
