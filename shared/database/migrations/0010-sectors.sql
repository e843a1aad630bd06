-- Where the beam points, and the sectors of a rotating antenna's scans. Other rows leave the new columns NULL.

ALTER TABLE dwell_rows
  ADD scan_first_pulse bigint, -- pulse_span is counted from here, and first_pulse is the sector's own
  ADD sector_index smallint, ADD sector_count smallint,
  ADD is_typical_sector boolean, -- true in the one sector of a scan whose weather stands for the site's
  ADD scan_cells bytea; -- in that row: the whole scan as a column of the console's plots, in deflated JSON

-- The settings of every row have the angles, so they take no bytes.
CREATE FUNCTION angle_deg(settings jsonb, name text) RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
SELECT CASE WHEN abs((settings->>name)::float8) < 1e-37 THEN 0
  ELSE sign((settings->>name)::float8)::real * to_digits(abs((settings->>name)::float8), 6) END::real
$$;

-- One row for each scan.
CREATE OR REPLACE VIEW present_weather AS
SELECT radar, stream, time, pulse_span, (settings->>'prfHz')::float8 AS prf_hz,
  surface_kind(surface_precipitation, ground_phase, ground_rain_rate_mmh) AS precipitation,
  surface_rate(surface_precipitation, surface_rate_mmh, ground_phase, ground_rain_rate_mmh) AS precipitation_rate_mmh,
  weather_code, temperature_c, wet_bulb_c
FROM dwell_rows WHERE sector_index IS NULL OR is_typical_sector;

COMMENT ON VIEW present_weather IS 'gorelik: the weather at the radar in each dwell, or each scan of a rotating antenna';

SELECT grant_gorelik_reader();
