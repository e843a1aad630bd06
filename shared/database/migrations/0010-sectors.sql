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
  melting_layer_sd_m, surface_precipitation, surface_rate_mmh, weather_code, temperature_c, wet_bulb_c,
  coalesce(fall_speed_mps, from_steps(fall_speed_mps_steps, 100, classes_by_gate)) AS fall_speed_mps,
  coalesce(fall_speed_sd_mps, from_steps(fall_speed_sd_mps_steps, 100, classes_by_gate)) AS fall_speed_sd_mps,
  coalesce(air_velocity_sd_mps, from_steps(air_velocity_sd_mps_steps, 100, classes_by_gate)) AS air_velocity_sd_mps,
  coalesce(precipitation_rate_sd_mmh, from_steps(precipitation_rate_sd_mmh_steps, 1000, classes_by_gate)) AS precipitation_rate_sd_mmh,
  coalesce(mean_diameter_sd_mm, from_steps(mean_diameter_sd_mm_steps, 100, classes_by_gate)) AS mean_diameter_sd_mm,
  coalesce(water_content_gm3, from_steps(water_content_gm3_steps, 10000, classes_by_gate)) AS water_content_gm3,
  ARRAY(SELECT normalised_intercept(gm3, mm) FROM unnest(
    coalesce(water_content_gm3, from_steps(water_content_gm3_steps, 10000, classes_by_gate)),
    coalesce(mean_diameter_mm, from_steps(mean_diameter_mm_steps, 1000, classes_by_gate))
  ) AS g(gm3, mm)) AS nw_per_m3_mm,
  coalesce(shape_mu, from_steps(shape_mu_steps, 10, classes_by_gate)) AS shape_mu,
  ARRAY(SELECT corrected_dbz(dbz, db) FROM unnest(
    coalesce(reflectivity_dbz, from_steps(reflectivity_dbz_steps, 100, classes_by_gate)),
    coalesce(attenuation_db, from_steps(attenuation_db_steps, 100, classes_by_gate))
  ) AS g(dbz, db)) AS corrected_reflectivity_dbz,
  melting_layer_bottom_m, melting_layer_top_m, nyquist_mps(settings) AS nyquist_mps,
  angle_deg(settings, 'azimuthDeg') AS azimuth_deg, angle_deg(settings, 'elevationDeg') AS elevation_deg, sector_index,
  sector_index IS NULL OR is_typical_sector IS TRUE AS speaks_for_site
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
  d.melting_layer_sd_m, d.temperature_c, d.wet_bulb_c,
  coalesce(g.fall_speed_mps, from_step(g.fall_speed_mps_steps, 100)) AS fall_speed_mps,
  coalesce(g.fall_speed_sd_mps, from_step(g.fall_speed_sd_mps_steps, 100)) AS fall_speed_sd_mps,
  coalesce(g.air_velocity_sd_mps, from_step(g.air_velocity_sd_mps_steps, 100)) AS air_velocity_sd_mps,
  coalesce(g.precipitation_rate_sd_mmh, from_step(g.precipitation_rate_sd_mmh_steps, 1000)) AS precipitation_rate_sd_mmh,
  coalesce(g.mean_diameter_sd_mm, from_step(g.mean_diameter_sd_mm_steps, 100)) AS mean_diameter_sd_mm,
  coalesce(g.water_content_gm3, from_step(g.water_content_gm3_steps, 10000)) AS water_content_gm3,
  normalised_intercept(coalesce(g.water_content_gm3, from_step(g.water_content_gm3_steps, 10000)),
    coalesce(g.mean_diameter_mm, from_step(g.mean_diameter_mm_steps, 1000))) AS nw_per_m3_mm,
  coalesce(g.shape_mu, from_step(g.shape_mu_steps, 10)) AS shape_mu,
  corrected_dbz(coalesce(g.reflectivity_dbz, from_step(g.reflectivity_dbz_steps, 100)),
    coalesce(g.attenuation_db, from_step(g.attenuation_db_steps, 100))) AS corrected_reflectivity_dbz,
  d.melting_layer_bottom_m, d.melting_layer_top_m, nyquist_mps(d.settings) AS nyquist_mps,
  angle_deg(d.settings, 'azimuthDeg') AS azimuth_deg, angle_deg(d.settings, 'elevationDeg') AS elevation_deg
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
  d.reference_fraction_offsets, d.precipitation_rate_codes,
  d.fall_speed_mps, d.fall_speed_mps_steps, d.fall_speed_sd_mps, d.fall_speed_sd_mps_steps, d.air_velocity_sd_mps,
  d.air_velocity_sd_mps_steps, d.precipitation_rate_sd_mmh, d.precipitation_rate_sd_mmh_steps, d.mean_diameter_sd_mm,
  d.mean_diameter_sd_mm_steps, d.water_content_gm3, d.water_content_gm3_steps, d.shape_mu, d.shape_mu_steps
) WITH ORDINALITY AS g(
  signal, phase, flags, range_m, height_m, signal_probability, rain_probability, snow_probability,
  rain_snow_probability, reference_fraction, snr_db, reflectivity_dbz, speed_mps, speed_sd_mps, velocity_mps,
  width_mps, width_sd_mps, skewness, separation_mps, rain_rate_mmh, mean_diameter_mm, dissipation_rate_m2s3,
  air_velocity_mps, wind_speed_mps, precipitation, precipitation_rate_mmh, attenuation_db, class,
  signal_probability_steps, rain_probability_steps, snow_probability_steps, rain_snow_probability_steps,
  reference_fraction_steps, snr_db_steps, reflectivity_dbz_steps, speed_mps_steps, speed_sd_mps_steps,
  velocity_mps_steps, width_mps_steps, width_sd_mps_steps, skewness_steps, separation_mps_steps,
  mean_diameter_mm_steps, air_velocity_mps_steps, wind_speed_mps_steps, attenuation_db_steps,
  signal_probability_offsets, rain_snow_probability_offsets, reference_fraction_offsets, rate_code,
  fall_speed_mps, fall_speed_mps_steps, fall_speed_sd_mps, fall_speed_sd_mps_steps, air_velocity_sd_mps,
  air_velocity_sd_mps_steps, precipitation_rate_sd_mmh, precipitation_rate_sd_mmh_steps, mean_diameter_sd_mm,
  mean_diameter_sd_mm_steps, water_content_gm3, water_content_gm3_steps, shape_mu, shape_mu_steps, position
);

SELECT grant_gorelik_reader();
