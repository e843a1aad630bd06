radar: quay
detector: log
db_per_count: 0.025
prf_hz: 2100
frequency_hz: 9.41e9
beam_width_deg: 2 # in azimuth
elevation_deg: 4
first_gate_m: 15
gate_spacing_m: 15
rotation_dps: 144 # the count is checked against it
azimuth_offset_deg: 37
latitude_deg: 54.32
longitude_deg: 10.15
send: spectra

source: { type: tcp, host: 192.0.2.10, port: 5000 }
frames:
  sample_format: u16le
  gates: 512
  header_bytes: 8
  sync: { hex: 'A5 5A' }
  counter: { format: u32le, offset_bytes: 4 }
  azimuth: { format: u16le, offset_bytes: 2, counts: 2048 }
select: { first: 10, count: 200 }
