radar: roof
ingest: http://127.0.0.1:8710
detector: log
db_per_count: 0.025
prf_hz: 2000
frequency_hz: 9.41e9
elevation_deg: 90
first_gate_m: 15 # of the digitizer's gate 0
gate_spacing_m: 15

source: { type: tcp, host: 192.0.2.10, port: 5000 }
frames:
  sample_format: u16le
  gates: 1024
  header_bytes: 8
  sync: { hex: 'A5 5A', offset_bytes: 0 }
  counter: { format: u32le, offset_bytes: 4 }
select: { first: 10, count: 100, step: 2 }
