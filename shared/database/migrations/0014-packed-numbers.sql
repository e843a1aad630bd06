-- A dwell's numbers by gate take half the bytes, and the views gain the columns of drops and of sectors.
-- No row is rewritten: a field is in its first column, or else packed, or else in one of the earlier compact forms.

-- The rates' codes, and then each field in whole steps. shared/database/gates/bit-packing.ts has the bits.
ALTER TABLE dwell_rows ADD packed bytea[];
-- They would not compress.
ALTER TABLE dwell_rows ALTER packed SET STORAGE EXTERNAL;

CREATE FUNCTION from_bits(packed bytea, per_unit float8, by_gate smallint[]) RETURNS real[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  bits varbit := ('x' || encode(packed, 'hex'))::varbit;
  place integer := 17;
  class integer;
  -- By class. One without values has no base, and one without gaps has no number that stands for them.
  widths integer[];
  bases integer[];
  gaps integer[];
  numbers real[] := '{}';
BEGIN
  IF packed = '' THEN RETURN array_fill(NULL::real, ARRAY[cardinality(by_gate)]); END IF;
  FOR class IN 1..substring(bits, 1, 16)::integer LOOP
    IF substring(bits, place, 1) = B'0' THEN
      widths[class] := 0;
      place := place + 1;
    ELSE
      widths[class] := substring(bits, place + 2, 5)::integer;
      bases[class] := substring(bits, place + 7, 18)::integer - 131072;
      gaps[class] := CASE WHEN substring(bits, place + 1, 1) = B'1' THEN bases[class] END;
      place := place + 25;
    END IF;
  END LOOP;
  FOREACH class IN ARRAY by_gate LOOP
    numbers := array_append(numbers,
      (nullif(bases[class] + substring(bits, place, widths[class])::integer, gaps[class]) / per_unit)::real);
    place := place + widths[class];
  END LOOP;
  RETURN numbers;
END $$;

-- As before, but PL/pgSQL decompresses `classes` once, where SQL did so for each gate.
CREATE OR REPLACE FUNCTION from_classes(classes text[], part integer, by_gate smallint[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  class integer;
  names text[] := '{}';
BEGIN
  FOREACH class IN ARRAY by_gate LOOP
    names := array_append(names, classes[class][part]);
  END LOOP;
  RETURN names;
END $$;

CREATE OR REPLACE VIEW dwells AS
SELECT
  radar, stream, first_pulse, pulse_span, pulses_received, time, settings, melting_layer_m, ground_phase,
  ground_rain_rate_mmh, coalesce(signal, from_classes(classes, 1, classes_by_gate)) AS signal,
  coalesce(phase, from_classes(classes, 2, classes_by_gate)) AS phase,
  coalesce(flags, from_classes(classes, 4, classes_by_gate)) AS flags,
  coalesce(range_m, (SELECT l.range_m FROM gate_layouts l WHERE l.id = layout)) AS range_m,
  coalesce(height_m, (SELECT l.height_m FROM gate_layouts l WHERE l.id = layout)) AS height_m,
  coalesce(signal_probability, from_bits(packed[2], 10000, classes_by_gate),
    from_steps(signal_probability_steps, 10000, classes_by_gate),
    from_offsets(signal_probability_offsets, 10000, 10000, classes_by_gate)) AS signal_probability,
  coalesce(rain_probability, from_bits(packed[3], 1000, classes_by_gate),
    from_steps(rain_probability_steps, 1000, classes_by_gate)) AS rain_probability,
  coalesce(snow_probability, from_bits(packed[4], 1000, classes_by_gate),
    from_steps(snow_probability_steps, 1000, classes_by_gate)) AS snow_probability,
  coalesce(rain_snow_probability, from_bits(packed[5], 1000, classes_by_gate),
    from_steps(rain_snow_probability_steps, 1000, classes_by_gate),
    CASE WHEN rain_snow_probability_offsets IS NOT NULL THEN ARRAY(
      SELECT from_offset(steps, 1000 - rain - snow, 1000)
      FROM unnest(rain_snow_probability_offsets, rain_probability_steps, snow_probability_steps, classes_by_gate) AS g(steps, rain, snow)
    ) END) AS rain_snow_probability,
  coalesce(reference_fraction, from_bits(packed[6], 10000, classes_by_gate),
    from_steps(reference_fraction_steps, 10000, classes_by_gate),
    from_offsets(reference_fraction_offsets, 0, 10000, classes_by_gate)) AS reference_fraction,
  coalesce(snr_db, from_bits(packed[7], 100, classes_by_gate),
    from_steps(snr_db_steps, 100, classes_by_gate)) AS snr_db,
  coalesce(reflectivity_dbz, from_bits(packed[8], 100, classes_by_gate),
    from_steps(reflectivity_dbz_steps, 100, classes_by_gate)) AS reflectivity_dbz,
  coalesce(speed_mps, from_bits(packed[9], 1000, classes_by_gate),
    from_steps(speed_mps_steps, 1000, classes_by_gate)) AS speed_mps,
  coalesce(speed_sd_mps, from_bits(packed[10], 10000, classes_by_gate),
    from_steps(speed_sd_mps_steps, 10000, classes_by_gate)) AS speed_sd_mps,
  coalesce(velocity_mps, from_bits(packed[11], 1000, classes_by_gate),
    from_steps(velocity_mps_steps, 1000, classes_by_gate)) AS velocity_mps,
  coalesce(width_mps, from_bits(packed[12], 1000, classes_by_gate),
    from_steps(width_mps_steps, 1000, classes_by_gate)) AS width_mps,
  coalesce(width_sd_mps, from_bits(packed[13], 10000, classes_by_gate),
    from_steps(width_sd_mps_steps, 10000, classes_by_gate)) AS width_sd_mps,
  coalesce(skewness, from_bits(packed[14], 1000, classes_by_gate),
    from_steps(skewness_steps, 1000, classes_by_gate)) AS skewness,
  coalesce(separation_mps, from_bits(packed[15], 1000, classes_by_gate),
    from_steps(separation_mps_steps, 1000, classes_by_gate)) AS separation_mps,
  coalesce(rain_rate_mmh, ARRAY(
    SELECT CASE WHEN own_phase = 'rain' THEN from_rate_code(code, mmh) END
    FROM unnest(coalesce(precipitation_rate_codes, from_bits(packed[1], 1, classes_by_gate)::smallint[]),
      precipitation_rate_mmh, from_classes(classes, 2, classes_by_gate)) AS g(code, mmh, own_phase)
  )) AS rain_rate_mmh,
  coalesce(mean_diameter_mm, from_bits(packed[16], 1000, classes_by_gate),
    from_steps(mean_diameter_mm_steps, 1000, classes_by_gate)) AS mean_diameter_mm,
  dissipation_rate_m2s3,
  coalesce(air_velocity_mps, from_bits(packed[17], 1000, classes_by_gate),
    from_steps(air_velocity_mps_steps, 1000, classes_by_gate)) AS air_velocity_mps,
  coalesce(wind_speed_mps, from_bits(packed[18], 1000, classes_by_gate),
    from_steps(wind_speed_mps_steps, 1000, classes_by_gate)) AS wind_speed_mps,
  coalesce(precipitation, from_classes(classes, 3, classes_by_gate)) AS precipitation,
  CASE WHEN packed IS NULL AND precipitation_rate_codes IS NULL THEN precipitation_rate_mmh ELSE ARRAY(
    SELECT from_rate_code(code, mmh)
    FROM unnest(coalesce(precipitation_rate_codes, from_bits(packed[1], 1, classes_by_gate)::smallint[]),
      precipitation_rate_mmh, classes_by_gate) AS g(code, mmh)
  ) END AS precipitation_rate_mmh,
  coalesce(attenuation_db, from_bits(packed[19], 100, classes_by_gate),
    from_steps(attenuation_db_steps, 100, classes_by_gate)) AS attenuation_db,
  melting_layer_sd_m, surface_precipitation, surface_rate_mmh, weather_code, temperature_c, wet_bulb_c,
  coalesce(fall_speed_mps, from_bits(packed[20], 100, classes_by_gate)) AS fall_speed_mps,
  coalesce(fall_speed_sd_mps, from_bits(packed[21], 100, classes_by_gate)) AS fall_speed_sd_mps,
  coalesce(air_velocity_sd_mps, from_bits(packed[22], 100, classes_by_gate)) AS air_velocity_sd_mps,
  coalesce(precipitation_rate_sd_mmh, from_bits(packed[24], 1000, classes_by_gate)) AS precipitation_rate_sd_mmh,
  coalesce(mean_diameter_sd_mm, from_bits(packed[23], 100, classes_by_gate)) AS mean_diameter_sd_mm,
  coalesce(water_content_gm3, from_bits(packed[25], 10000, classes_by_gate)) AS water_content_gm3,
  ARRAY(SELECT normalised_intercept(gm3, mm) FROM unnest(
    coalesce(water_content_gm3, from_bits(packed[25], 10000, classes_by_gate)),
    coalesce(mean_diameter_mm, from_bits(packed[16], 1000, classes_by_gate),
      from_steps(mean_diameter_mm_steps, 1000, classes_by_gate))
  ) AS g(gm3, mm)) AS nw_per_m3_mm,
  coalesce(shape_mu, from_bits(packed[26], 10, classes_by_gate)) AS shape_mu,
  ARRAY(SELECT corrected_dbz(dbz, db) FROM unnest(
    coalesce(reflectivity_dbz, from_bits(packed[8], 100, classes_by_gate),
      from_steps(reflectivity_dbz_steps, 100, classes_by_gate)),
    coalesce(attenuation_db, from_bits(packed[19], 100, classes_by_gate),
      from_steps(attenuation_db_steps, 100, classes_by_gate))
  ) AS g(dbz, db)) AS corrected_reflectivity_dbz,
  melting_layer_bottom_m, melting_layer_top_m, nyquist_mps(settings) AS nyquist_mps,
  angle_deg(settings, 'azimuthDeg') AS azimuth_deg, angle_deg(settings, 'elevationDeg') AS elevation_deg, sector_index,
  sector_index IS NULL OR is_typical_sector IS TRUE AS speaks_for_site
FROM dwell_rows;

CREATE OR REPLACE VIEW gates AS
SELECT
  d.radar, d.stream, d.first_pulse, d.time, d.melting_layer_m, (g.position - 1)::integer AS gate,
  coalesce(g.signal, p.classes[g.class][1]) AS signal, coalesce(g.phase, p.classes[g.class][2]) AS phase,
  coalesce(g.flags, p.classes[g.class][4]) AS flags, g.range_m, g.height_m,
  coalesce(g.signal_probability, p.signal_probability[g.position], from_step(g.signal_probability_steps, 10000),
    CASE WHEN d.signal_probability_offsets IS NOT NULL
      THEN from_offset(g.signal_probability_offsets, 10000, 10000) END) AS signal_probability,
  coalesce(g.rain_probability, p.rain_probability[g.position], from_step(g.rain_probability_steps, 1000))
    AS rain_probability,
  coalesce(g.snow_probability, p.snow_probability[g.position], from_step(g.snow_probability_steps, 1000))
    AS snow_probability,
  coalesce(g.rain_snow_probability, p.rain_snow_probability[g.position], from_step(g.rain_snow_probability_steps, 1000),
    CASE WHEN d.rain_snow_probability_offsets IS NOT NULL
      THEN from_offset(g.rain_snow_probability_offsets, 1000 - g.rain_probability_steps - g.snow_probability_steps, 1000) END) AS rain_snow_probability,
  coalesce(g.reference_fraction, p.reference_fraction[g.position], from_step(g.reference_fraction_steps, 10000),
    CASE WHEN d.reference_fraction_offsets IS NOT NULL
      THEN from_offset(g.reference_fraction_offsets, 0, 10000) END) AS reference_fraction,
  coalesce(g.snr_db, p.snr_db[g.position], from_step(g.snr_db_steps, 100)) AS snr_db,
  coalesce(g.reflectivity_dbz, p.reflectivity_dbz[g.position], from_step(g.reflectivity_dbz_steps, 100))
    AS reflectivity_dbz,
  coalesce(g.speed_mps, p.speed_mps[g.position], from_step(g.speed_mps_steps, 1000)) AS speed_mps,
  coalesce(g.speed_sd_mps, p.speed_sd_mps[g.position], from_step(g.speed_sd_mps_steps, 10000)) AS speed_sd_mps,
  coalesce(g.velocity_mps, p.velocity_mps[g.position], from_step(g.velocity_mps_steps, 1000)) AS velocity_mps,
  coalesce(g.width_mps, p.width_mps[g.position], from_step(g.width_mps_steps, 1000)) AS width_mps,
  coalesce(g.width_sd_mps, p.width_sd_mps[g.position], from_step(g.width_sd_mps_steps, 10000)) AS width_sd_mps,
  coalesce(g.skewness, p.skewness[g.position], from_step(g.skewness_steps, 1000)) AS skewness,
  coalesce(g.separation_mps, p.separation_mps[g.position], from_step(g.separation_mps_steps, 1000)) AS separation_mps,
  CASE WHEN d.rain_rate_mmh IS NOT NULL THEN g.rain_rate_mmh
    WHEN p.classes[g.class][2] = 'rain'
      THEN from_rate_code(coalesce(g.rate_code, p.rate_codes[g.position]::smallint), g.precipitation_rate_mmh)
    END AS rain_rate_mmh,
  coalesce(g.mean_diameter_mm, p.mean_diameter_mm[g.position], from_step(g.mean_diameter_mm_steps, 1000))
    AS mean_diameter_mm,
  g.dissipation_rate_m2s3,
  coalesce(g.air_velocity_mps, p.air_velocity_mps[g.position], from_step(g.air_velocity_mps_steps, 1000))
    AS air_velocity_mps,
  coalesce(g.wind_speed_mps, p.wind_speed_mps[g.position], from_step(g.wind_speed_mps_steps, 1000)) AS wind_speed_mps,
  coalesce(g.precipitation, p.classes[g.class][3], g.phase) AS precipitation,
  CASE WHEN d.packed IS NULL AND d.precipitation_rate_codes IS NULL THEN g.precipitation_rate_mmh
    ELSE from_rate_code(coalesce(g.rate_code, p.rate_codes[g.position]::smallint), g.precipitation_rate_mmh)
    END AS precipitation_rate_mmh,
  d.weather_code, coalesce(g.attenuation_db, p.attenuation_db[g.position], from_step(g.attenuation_db_steps, 100)) AS attenuation_db,
  d.melting_layer_sd_m, d.temperature_c, d.wet_bulb_c,
  coalesce(g.fall_speed_mps, p.fall_speed_mps[g.position]) AS fall_speed_mps,
  coalesce(g.fall_speed_sd_mps, p.fall_speed_sd_mps[g.position]) AS fall_speed_sd_mps,
  coalesce(g.air_velocity_sd_mps, p.air_velocity_sd_mps[g.position]) AS air_velocity_sd_mps,
  coalesce(g.precipitation_rate_sd_mmh, p.precipitation_rate_sd_mmh[g.position]) AS precipitation_rate_sd_mmh,
  coalesce(g.mean_diameter_sd_mm, p.mean_diameter_sd_mm[g.position]) AS mean_diameter_sd_mm,
  coalesce(g.water_content_gm3, p.water_content_gm3[g.position]) AS water_content_gm3,
  normalised_intercept(coalesce(g.water_content_gm3, p.water_content_gm3[g.position]),
    coalesce(g.mean_diameter_mm, p.mean_diameter_mm[g.position], from_step(g.mean_diameter_mm_steps, 1000))) AS nw_per_m3_mm,
  coalesce(g.shape_mu, p.shape_mu[g.position]) AS shape_mu,
  corrected_dbz(coalesce(g.reflectivity_dbz, p.reflectivity_dbz[g.position], from_step(g.reflectivity_dbz_steps, 100)),
    coalesce(g.attenuation_db, p.attenuation_db[g.position], from_step(g.attenuation_db_steps, 100))) AS corrected_reflectivity_dbz,
  d.melting_layer_bottom_m, d.melting_layer_top_m, p.nyquist_mps,
  angle_deg(d.settings, 'azimuthDeg') AS azimuth_deg, angle_deg(d.settings, 'elevationDeg') AS elevation_deg
FROM dwell_rows d
-- OFFSET has these worked out once for a dwell, and only those that a query needs. The gates below take their
-- classes from here, so that the planner cannot put them first. A slice is a copy that is no longer compressed.
CROSS JOIN LATERAL (SELECT
  d.classes[:] AS classes, d.classes_by_gate, nyquist_mps(d.settings) AS nyquist_mps,
  from_bits(d.packed[1], 1, d.classes_by_gate) AS rate_codes,
  from_bits(d.packed[2], 10000, d.classes_by_gate) AS signal_probability,
  from_bits(d.packed[3], 1000, d.classes_by_gate) AS rain_probability,
  from_bits(d.packed[4], 1000, d.classes_by_gate) AS snow_probability,
  from_bits(d.packed[5], 1000, d.classes_by_gate) AS rain_snow_probability,
  from_bits(d.packed[6], 10000, d.classes_by_gate) AS reference_fraction,
  from_bits(d.packed[7], 100, d.classes_by_gate) AS snr_db,
  from_bits(d.packed[8], 100, d.classes_by_gate) AS reflectivity_dbz,
  from_bits(d.packed[9], 1000, d.classes_by_gate) AS speed_mps,
  from_bits(d.packed[10], 10000, d.classes_by_gate) AS speed_sd_mps,
  from_bits(d.packed[11], 1000, d.classes_by_gate) AS velocity_mps,
  from_bits(d.packed[12], 1000, d.classes_by_gate) AS width_mps,
  from_bits(d.packed[13], 10000, d.classes_by_gate) AS width_sd_mps,
  from_bits(d.packed[14], 1000, d.classes_by_gate) AS skewness,
  from_bits(d.packed[15], 1000, d.classes_by_gate) AS separation_mps,
  from_bits(d.packed[16], 1000, d.classes_by_gate) AS mean_diameter_mm,
  from_bits(d.packed[17], 1000, d.classes_by_gate) AS air_velocity_mps,
  from_bits(d.packed[18], 1000, d.classes_by_gate) AS wind_speed_mps,
  from_bits(d.packed[19], 100, d.classes_by_gate) AS attenuation_db,
  from_bits(d.packed[20], 100, d.classes_by_gate) AS fall_speed_mps,
  from_bits(d.packed[21], 100, d.classes_by_gate) AS fall_speed_sd_mps,
  from_bits(d.packed[22], 100, d.classes_by_gate) AS air_velocity_sd_mps,
  from_bits(d.packed[23], 100, d.classes_by_gate) AS mean_diameter_sd_mm,
  from_bits(d.packed[24], 1000, d.classes_by_gate) AS precipitation_rate_sd_mmh,
  from_bits(d.packed[25], 10000, d.classes_by_gate) AS water_content_gm3,
  from_bits(d.packed[26], 10, d.classes_by_gate) AS shape_mu
  OFFSET 0
) AS p
CROSS JOIN LATERAL unnest(
  d.signal, d.phase, d.flags, coalesce(d.range_m, (SELECT l.range_m FROM gate_layouts l WHERE l.id = d.layout)),
  coalesce(d.height_m, (SELECT l.height_m FROM gate_layouts l WHERE l.id = d.layout)), d.signal_probability,
  d.rain_probability, d.snow_probability, d.rain_snow_probability, d.reference_fraction, d.snr_db,
  d.reflectivity_dbz, d.speed_mps, d.speed_sd_mps, d.velocity_mps, d.width_mps, d.width_sd_mps, d.skewness,
  d.separation_mps, d.rain_rate_mmh, d.mean_diameter_mm, d.dissipation_rate_m2s3, d.air_velocity_mps,
  d.wind_speed_mps, d.precipitation, coalesce(d.precipitation_rate_mmh, d.rain_rate_mmh), d.attenuation_db,
  p.classes_by_gate, d.signal_probability_steps, d.rain_probability_steps, d.snow_probability_steps,
  d.rain_snow_probability_steps, d.reference_fraction_steps, d.snr_db_steps, d.reflectivity_dbz_steps,
  d.speed_mps_steps, d.speed_sd_mps_steps, d.velocity_mps_steps, d.width_mps_steps, d.width_sd_mps_steps,
  d.skewness_steps, d.separation_mps_steps, d.mean_diameter_mm_steps, d.air_velocity_mps_steps,
  d.wind_speed_mps_steps, d.attenuation_db_steps, d.signal_probability_offsets, d.rain_snow_probability_offsets,
  d.reference_fraction_offsets, d.precipitation_rate_codes,
  d.fall_speed_mps, d.fall_speed_sd_mps, d.air_velocity_sd_mps, d.precipitation_rate_sd_mmh, d.mean_diameter_sd_mm,
  d.water_content_gm3, d.shape_mu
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
  fall_speed_mps, fall_speed_sd_mps, air_velocity_sd_mps, precipitation_rate_sd_mmh, mean_diameter_sd_mm,
  water_content_gm3, shape_mu, position
);

SELECT grant_gorelik_reader();
