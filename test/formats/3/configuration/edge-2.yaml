radar: valley-mrr
ingest: http://127.0.0.1:8710
altitude_m: 230
source: { type: folder, path: /data/mrr/RawSpectra }
