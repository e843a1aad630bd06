-- Rows from before this migration leave the new columns NULL. The views let their phase stand for the kind.
ALTER TABLE dwells
  ADD COLUMN precipitation text[],
  ADD COLUMN precipitation_rate_mmh real[],
  ADD COLUMN attenuation_db real[],
  ADD COLUMN melting_layer_sd_m real,
  ADD COLUMN surface_precipitation text, -- in the lowest gates that can be trusted
  ADD COLUMN surface_rate_mmh real,
  ADD COLUMN weather_code smallint,
  ADD COLUMN temperature_c real,
  ADD COLUMN wet_bulb_c real;

ALTER TABLE radars
  ADD COLUMN surface_precipitation text,
  ADD COLUMN surface_rate_mmh real,
  ADD COLUMN weather_code smallint,
  ADD COLUMN temperature_c real,
  ADD COLUMN wet_bulb_c real;

ALTER TABLE summaries
  ADD COLUMN temperature_c real,
  ADD COLUMN wet_bulb_c real;

CREATE OR REPLACE VIEW gates AS
SELECT d.radar, d.stream, d.first_pulse, d.time, d.melting_layer_m, (g.position - 1)::integer AS gate,
  g.signal, g.phase, g.flags, g.range_m, g.height_m, g.signal_probability, g.rain_probability,
  g.snow_probability, g.rain_snow_probability, g.reference_fraction, g.snr_db, g.reflectivity_dbz,
  g.speed_mps, g.speed_sd_mps, g.velocity_mps, g.width_mps, g.width_sd_mps, g.skewness,
  g.separation_mps, g.rain_rate_mmh, g.mean_diameter_mm, g.dissipation_rate_m2s3,
  g.air_velocity_mps, g.wind_speed_mps, g.precipitation, g.precipitation_rate_mmh, d.weather_code,
  g.attenuation_db, d.melting_layer_sd_m, d.temperature_c, d.wet_bulb_c
FROM dwells d
CROSS JOIN LATERAL unnest(
  d.signal, d.phase, d.flags, d.range_m, d.height_m, d.signal_probability, d.rain_probability,
  d.snow_probability, d.rain_snow_probability, d.reference_fraction, d.snr_db, d.reflectivity_dbz,
  d.speed_mps, d.speed_sd_mps, d.velocity_mps, d.width_mps, d.width_sd_mps, d.skewness,
  d.separation_mps, d.rain_rate_mmh, d.mean_diameter_mm, d.dissipation_rate_m2s3,
  d.air_velocity_mps, d.wind_speed_mps, coalesce(d.precipitation, d.phase),
  coalesce(d.precipitation_rate_mmh, d.rain_rate_mmh), d.attenuation_db
) WITH ORDINALITY AS g(
  signal, phase, flags, range_m, height_m, signal_probability, rain_probability,
  snow_probability, rain_snow_probability, reference_fraction, snr_db, reflectivity_dbz,
  speed_mps, speed_sd_mps, velocity_mps, width_mps, width_sd_mps, skewness,
  separation_mps, rain_rate_mmh, mean_diameter_mm, dissipation_rate_m2s3,
  air_velocity_mps, wind_speed_mps, precipitation, precipitation_rate_mmh, attenuation_db, position
);

-- The weather at the radar, which for an older row is that of its phase and rain rate below 500 m.
CREATE FUNCTION surface_kind(kind text, phase text, rain_mmh real) RETURNS text LANGUAGE sql IMMUTABLE AS
$$SELECT coalesce(kind, phase, CASE WHEN rain_mmh = 0 THEN 'none' ELSE 'undetermined' END)$$;

CREATE FUNCTION surface_rate(kind text, rate_mmh real, phase text, rain_mmh real) RETURNS real LANGUAGE sql IMMUTABLE AS
$$SELECT CASE WHEN kind IS NOT NULL THEN rate_mmh WHEN phase = 'rain' OR phase IS NULL AND rain_mmh = 0 THEN rain_mmh END$$;

CREATE VIEW present_weather AS
SELECT radar, stream, time, pulse_span, (settings->>'prfHz')::float8 AS prf_hz,
  surface_kind(surface_precipitation, ground_phase, ground_rain_rate_mmh) AS precipitation,
  surface_rate(surface_precipitation, surface_rate_mmh, ground_phase, ground_rain_rate_mmh) AS precipitation_rate_mmh,
  weather_code, temperature_c, wet_bulb_c
FROM dwells;

-- What was seen of each kind in the ten minutes from `time`. The kind `none` is dry weather.
CREATE TABLE amounts_by_kind (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  precipitation text NOT NULL,
  seconds double precision NOT NULL,
  rated_seconds double precision NOT NULL, -- those in which the rate was known
  amount_mm double precision NOT NULL,
  PRIMARY KEY (radar, time, precipitation)
);

CREATE INDEX amounts_by_time ON amounts_by_kind (time);

-- A sum of nothing is 0 only if something was measured, and nothing of the kind fell at an unknown rate.
CREATE FUNCTION known_amount(amount_mm float8, unrated_s float8, measured_s float8) RETURNS real
LANGUAGE sql IMMUTABLE AS
'SELECT CASE WHEN amount_mm > 0 THEN amount_mm WHEN measured_s > 0 AND coalesce(unrated_s, 0) = 0 THEN 0 END::real';

-- The rows of `gorelik export --amounts`. A period in which nothing was seen has none.
CREATE VIEW amounts AS
SELECT radar, time, period,
  (array_agg(precipitation ORDER BY precipitation = 'none', seconds DESC, precipitation))[1] AS precipitation,
  known_amount(sum(mm), sum(unrated_s), sum(rated_s)) AS total_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'drizzle'),
    sum(unrated_s) FILTER (WHERE precipitation = 'drizzle'), sum(rated_s)) AS drizzle_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'rain'),
    sum(unrated_s) FILTER (WHERE precipitation = 'rain'), sum(rated_s)) AS rain_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'freezing_drizzle'),
    sum(unrated_s) FILTER (WHERE precipitation = 'freezing_drizzle'), sum(rated_s)) AS freezing_drizzle_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'freezing_rain'),
    sum(unrated_s) FILTER (WHERE precipitation = 'freezing_rain'), sum(rated_s)) AS freezing_rain_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'rain_snow'),
    sum(unrated_s) FILTER (WHERE precipitation = 'rain_snow'), sum(rated_s)) AS rain_snow_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'snow'),
    sum(unrated_s) FILTER (WHERE precipitation = 'snow'), sum(rated_s)) AS snow_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'graupel'),
    sum(unrated_s) FILTER (WHERE precipitation = 'graupel'), sum(rated_s)) AS graupel_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'hail'),
    sum(unrated_s) FILTER (WHERE precipitation = 'hail'), sum(rated_s)) AS hail_mm,
  known_amount(sum(mm) FILTER (WHERE precipitation = 'undetermined'),
    sum(unrated_s) FILTER (WHERE precipitation = 'undetermined'), sum(rated_s)) AS undetermined_mm,
  (sum(rated_s) / min(length_s))::real AS measured_share,
  (sum(unrated_s) / min(length_s))::real AS unrated_share
FROM (
  SELECT radar, date_bin(length_s * interval '1 second', time, 'epoch') AS time, period, length_s, precipitation,
    sum(seconds) AS seconds, sum(rated_seconds) AS rated_s, sum(seconds - rated_seconds) AS unrated_s,
    sum(amount_mm) AS mm
  FROM amounts_by_kind, (VALUES ('10min', 600), ('hour', 3600), ('day', 86400)) AS periods(period, length_s)
  GROUP BY 1, 2, 3, 4, 5
) AS kinds
GROUP BY radar, time, period;

-- Days whose summaries storage has yet to work out again from their dwells. Those from before this migration
-- lack amounts, and round a height such as 250 m down.
CREATE TABLE outdated_days (
  day date NOT NULL,
  radar text NOT NULL,
  PRIMARY KEY (day, radar)
);

INSERT INTO outdated_days
SELECT day, radar FROM days, radars WHERE to_regclass('dwells_' || to_char(day, 'YYYYMMDD')) IS NOT NULL;
