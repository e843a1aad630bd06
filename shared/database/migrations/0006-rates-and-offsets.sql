-- A calibrated radar's rows take a fifth fewer bytes, and the views give the same numbers. No row is rewritten.
-- A NULL in an array takes one bit, so in the new columns it stands for the usual value, and -32768 for no value.

ALTER TABLE dwell_rows
  ALTER rain_rate_mmh DROP NOT NULL, -- NULL where it is the precipitation rate of the gates of rain
  -- Steps from the usual value: 1, what rain and snow leave of 1, and 0.
  ADD signal_probability_offsets smallint[], ADD rain_snow_probability_offsets smallint[],
  ADD reference_fraction_offsets smallint[],
  -- The usual rate is 0. With codes, precipitation_rate_mmh holds only the rates that have none.
  ADD precipitation_rate_codes smallint[];

CREATE FUNCTION from_offset(steps smallint, usual integer, per_unit float8) RETURNS real
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT ((usual + nullif(coalesce(steps, 0), -32768)) / per_unit)::real';

CREATE FUNCTION from_offsets(offsets smallint[], usual integer, per_unit float8, by_gate smallint[]) RETURNS real[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS
'SELECT ARRAY(SELECT from_offset(steps, usual, per_unit) FROM unnest(offsets, by_gate) AS g(steps))';

-- A code is a float of 4 bits of exponent and 12 of mantissa, from 2^-9 to 2^7 mm/h.
CREATE FUNCTION exact_rate_mmh(code smallint) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS
'SELECT ((4096 + (code & 4095)) << (8 + (code >> 12))) / 2 ^ 21::float8';

-- Six significant digits, with halves rounded up, as they are published.
CREATE FUNCTION from_rate_code(code smallint, uncoded_mmh real) RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
SELECT CASE WHEN code IS NULL THEN 0 WHEN code = -32768 THEN uncoded_mmh ELSE (
  floor(exact_rate_mmh(code) * 10 ^ (5 - floor(log(exact_rate_mmh(code)))) + 0.5)
    / 10 ^ (5 - floor(log(exact_rate_mmh(code))))
)::real END
$$;

CREATE OR REPLACE VIEW dwells AS
SELECT
  radar, stream, first_pulse, pulse_span, pulses_received, time, settings, melting_layer_m, ground_phase,
  ground_rain_rate_mmh, coalesce(signal, from_classes(classes, 1, classes_by_gate)) AS signal,
  coalesce(phase, from_classes(classes, 2, classes_by_gate)) AS phase,
  coalesce(flags, from_classes(classes, 4, classes_by_gate)) AS flags,
  coalesce(range_m, (SELECT l.range_m FROM gate_layouts l WHERE l.id = layout)) AS range_m,
  coalesce(height_m, (SELECT l.height_m FROM gate_layouts l WHERE l.id = layout)) AS height_m,
  coalesce(signal_probability, from_steps(signal_probability_steps, 10000, classes_by_gate),
    from_offsets(signal_probability_offsets, 10000, 10000, classes_by_gate)) AS signal_probability,
  coalesce(rain_probability, from_steps(rain_probability_steps, 1000, classes_by_gate)) AS rain_probability,
  coalesce(snow_probability, from_steps(snow_probability_steps, 1000, classes_by_gate)) AS snow_probability,
  coalesce(rain_snow_probability, from_steps(rain_snow_probability_steps, 1000, classes_by_gate),
    CASE WHEN rain_snow_probability_offsets IS NOT NULL THEN ARRAY(
      SELECT from_offset(steps, 1000 - rain - snow, 1000)
      FROM unnest(rain_snow_probability_offsets, rain_probability_steps, snow_probability_steps, classes_by_gate) AS g(steps, rain, snow)
    ) END) AS rain_snow_probability,
  coalesce(reference_fraction, from_steps(reference_fraction_steps, 10000, classes_by_gate),
    from_offsets(reference_fraction_offsets, 0, 10000, classes_by_gate)) AS reference_fraction,
  coalesce(snr_db, from_steps(snr_db_steps, 100, classes_by_gate)) AS snr_db,
  coalesce(reflectivity_dbz, from_steps(reflectivity_dbz_steps, 100, classes_by_gate)) AS reflectivity_dbz,
  coalesce(speed_mps, from_steps(speed_mps_steps, 1000, classes_by_gate)) AS speed_mps,
  coalesce(speed_sd_mps, from_steps(speed_sd_mps_steps, 10000, classes_by_gate)) AS speed_sd_mps,
  coalesce(velocity_mps, from_steps(velocity_mps_steps, 1000, classes_by_gate)) AS velocity_mps,
  coalesce(width_mps, from_steps(width_mps_steps, 1000, classes_by_gate)) AS width_mps,
  coalesce(width_sd_mps, from_steps(width_sd_mps_steps, 10000, classes_by_gate)) AS width_sd_mps,
  coalesce(skewness, from_steps(skewness_steps, 1000, classes_by_gate)) AS skewness,
  coalesce(separation_mps, from_steps(separation_mps_steps, 1000, classes_by_gate)) AS separation_mps,
  coalesce(rain_rate_mmh, ARRAY(
    SELECT CASE WHEN classes[class][2] = 'rain' THEN from_rate_code(code, mmh) END
    FROM unnest(precipitation_rate_codes, precipitation_rate_mmh, classes_by_gate) AS g(code, mmh, class)
  )) AS rain_rate_mmh,
  coalesce(mean_diameter_mm, from_steps(mean_diameter_mm_steps, 1000, classes_by_gate)) AS mean_diameter_mm,
  dissipation_rate_m2s3,
  coalesce(air_velocity_mps, from_steps(air_velocity_mps_steps, 1000, classes_by_gate)) AS air_velocity_mps,
  coalesce(wind_speed_mps, from_steps(wind_speed_mps_steps, 1000, classes_by_gate)) AS wind_speed_mps,
  coalesce(precipitation, from_classes(classes, 3, classes_by_gate)) AS precipitation,
  CASE WHEN precipitation_rate_codes IS NULL THEN precipitation_rate_mmh ELSE ARRAY(
    SELECT from_rate_code(code, mmh)
    FROM unnest(precipitation_rate_codes, precipitation_rate_mmh, classes_by_gate) AS g(code, mmh)
  ) END AS precipitation_rate_mmh,
  coalesce(attenuation_db, from_steps(attenuation_db_steps, 100, classes_by_gate)) AS attenuation_db,
  melting_layer_sd_m, surface_precipitation, surface_rate_mmh, weather_code, temperature_c, wet_bulb_c
FROM dwell_rows;

CREATE OR REPLACE VIEW gates AS
SELECT
  d.radar, d.stream, d.first_pulse, d.time, d.melting_layer_m, (g.position - 1)::integer AS gate,
  coalesce(g.signal, d.classes[g.class][1]) AS signal, coalesce(g.phase, d.classes[g.class][2]) AS phase,
  coalesce(g.flags, d.classes[g.class][4]) AS flags, g.range_m, g.height_m,
  coalesce(g.signal_probability, from_step(g.signal_probability_steps, 10000),
    CASE WHEN d.signal_probability_offsets IS NOT NULL
      THEN from_offset(g.signal_probability_offsets, 10000, 10000) END) AS signal_probability,
  coalesce(g.rain_probability, from_step(g.rain_probability_steps, 1000)) AS rain_probability,
  coalesce(g.snow_probability, from_step(g.snow_probability_steps, 1000)) AS snow_probability,
  coalesce(g.rain_snow_probability, from_step(g.rain_snow_probability_steps, 1000),
    CASE WHEN d.rain_snow_probability_offsets IS NOT NULL
      THEN from_offset(g.rain_snow_probability_offsets, 1000 - g.rain_probability_steps - g.snow_probability_steps, 1000) END) AS rain_snow_probability,
  coalesce(g.reference_fraction, from_step(g.reference_fraction_steps, 10000),
    CASE WHEN d.reference_fraction_offsets IS NOT NULL
      THEN from_offset(g.reference_fraction_offsets, 0, 10000) END) AS reference_fraction,
  coalesce(g.snr_db, from_step(g.snr_db_steps, 100)) AS snr_db,
  coalesce(g.reflectivity_dbz, from_step(g.reflectivity_dbz_steps, 100)) AS reflectivity_dbz,
  coalesce(g.speed_mps, from_step(g.speed_mps_steps, 1000)) AS speed_mps,
  coalesce(g.speed_sd_mps, from_step(g.speed_sd_mps_steps, 10000)) AS speed_sd_mps,
  coalesce(g.velocity_mps, from_step(g.velocity_mps_steps, 1000)) AS velocity_mps,
  coalesce(g.width_mps, from_step(g.width_mps_steps, 1000)) AS width_mps,
  coalesce(g.width_sd_mps, from_step(g.width_sd_mps_steps, 10000)) AS width_sd_mps,
  coalesce(g.skewness, from_step(g.skewness_steps, 1000)) AS skewness,
  coalesce(g.separation_mps, from_step(g.separation_mps_steps, 1000)) AS separation_mps,
  CASE WHEN d.rain_rate_mmh IS NOT NULL THEN g.rain_rate_mmh
    WHEN d.classes[g.class][2] = 'rain' THEN from_rate_code(g.rate_code, g.precipitation_rate_mmh) END AS rain_rate_mmh,
  coalesce(g.mean_diameter_mm, from_step(g.mean_diameter_mm_steps, 1000)) AS mean_diameter_mm,
  g.dissipation_rate_m2s3,
  coalesce(g.air_velocity_mps, from_step(g.air_velocity_mps_steps, 1000)) AS air_velocity_mps,
  coalesce(g.wind_speed_mps, from_step(g.wind_speed_mps_steps, 1000)) AS wind_speed_mps,
  coalesce(g.precipitation, d.classes[g.class][3], g.phase) AS precipitation,
  CASE WHEN d.precipitation_rate_codes IS NULL THEN g.precipitation_rate_mmh
    ELSE from_rate_code(g.rate_code, g.precipitation_rate_mmh) END AS precipitation_rate_mmh,
  d.weather_code, coalesce(g.attenuation_db, from_step(g.attenuation_db_steps, 100)) AS attenuation_db,
  d.melting_layer_sd_m, d.temperature_c, d.wet_bulb_c
FROM dwell_rows d
CROSS JOIN LATERAL unnest(
  d.signal, d.phase, d.flags, coalesce(d.range_m, (SELECT l.range_m FROM gate_layouts l WHERE l.id = d.layout)),
  coalesce(d.height_m, (SELECT l.height_m FROM gate_layouts l WHERE l.id = d.layout)), d.signal_probability,
  d.rain_probability, d.snow_probability, d.rain_snow_probability, d.reference_fraction, d.snr_db,
  d.reflectivity_dbz, d.speed_mps, d.speed_sd_mps, d.velocity_mps, d.width_mps, d.width_sd_mps, d.skewness,
  d.separation_mps, d.rain_rate_mmh, d.mean_diameter_mm, d.dissipation_rate_m2s3, d.air_velocity_mps,
  d.wind_speed_mps, d.precipitation, coalesce(d.precipitation_rate_mmh, d.rain_rate_mmh), d.attenuation_db,
  d.classes_by_gate, d.signal_probability_steps, d.rain_probability_steps, d.snow_probability_steps,
  d.rain_snow_probability_steps, d.reference_fraction_steps, d.snr_db_steps, d.reflectivity_dbz_steps,
  d.speed_mps_steps, d.speed_sd_mps_steps, d.velocity_mps_steps, d.width_mps_steps, d.width_sd_mps_steps,
  d.skewness_steps, d.separation_mps_steps, d.mean_diameter_mm_steps, d.air_velocity_mps_steps,
  d.wind_speed_mps_steps, d.attenuation_db_steps, d.signal_probability_offsets, d.rain_snow_probability_offsets,
  d.reference_fraction_offsets, d.precipitation_rate_codes
) WITH ORDINALITY AS g(
  signal, phase, flags, range_m, height_m, signal_probability, rain_probability, snow_probability,
  rain_snow_probability, reference_fraction, snr_db, reflectivity_dbz, speed_mps, speed_sd_mps, velocity_mps,
  width_mps, width_sd_mps, skewness, separation_mps, rain_rate_mmh, mean_diameter_mm, dissipation_rate_m2s3,
  air_velocity_mps, wind_speed_mps, precipitation, precipitation_rate_mmh, attenuation_db, class,
  signal_probability_steps, rain_probability_steps, snow_probability_steps, rain_snow_probability_steps,
  reference_fraction_steps, snr_db_steps, reflectivity_dbz_steps, speed_mps_steps, speed_sd_mps_steps,
  velocity_mps_steps, width_mps_steps, width_sd_mps_steps, skewness_steps, separation_mps_steps,
  mean_diameter_mm_steps, air_velocity_mps_steps, wind_speed_mps_steps, attenuation_db_steps,
  signal_probability_offsets, rain_snow_probability_offsets, reference_fraction_offsets, rate_code, position
);
