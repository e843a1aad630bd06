-- The rows of dwells take under half the bytes in dwell_rows, and the view dwells gives them as they were.
-- No row is rewritten: a value is in its first column, or else in the one that is added here.

-- A view follows a table that is renamed, and would find new rows empty. Those of users are stated again below.
CREATE TABLE views_of_dwells AS
WITH RECURSIVE reads AS (
  SELECT c.oid, c.relkind, d.refobjid AS source, a.atttypid
  FROM pg_depend d
  JOIN pg_rewrite r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid
  JOIN pg_class c ON c.oid = r.ev_class AND c.relkind IN ('v', 'm') AND c.oid <> 'gates'::regclass
  LEFT JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
  WHERE d.refclassid = 'pg_class'::regclass
), followers AS (
  -- The catalogue does not tell of a whole row, as in to_jsonb(d), which the text shows as d.*.
  SELECT oid, relkind FROM reads WHERE CASE WHEN source = 'dwells'::regclass
    THEN atttypid IN ('real[]'::regtype, 'text[]'::regtype) OR strpos(pg_get_viewdef(oid), '.*') > 0 END
  UNION SELECT reads.oid, reads.relkind FROM reads JOIN followers ON source = followers.oid AND followers.relkind = 'm'
)
SELECT c.oid AS id, c.oid::regclass::text AS name, left(relname, 59) || '_old' AS old_name, c.relkind = 'm' AS is_materialized,
  relowner, 'WITH (' || array_to_string(reloptions, ', ') || ')' AS options, rtrim(pg_get_viewdef(c.oid), ';') AS query
FROM followers JOIN pg_class c USING (oid);

CREATE TABLE indexes_of_views AS
SELECT id AS view_id, indexrelid::regclass::text AS name, pg_get_indexdef(indexrelid) AS definition
FROM views_of_dwells JOIN pg_index ON indrelid = id;

ALTER TABLE dwells RENAME TO dwell_rows;

ALTER TABLE dwell_rows
  ALTER signal DROP NOT NULL, ALTER phase DROP NOT NULL, ALTER flags DROP NOT NULL, ALTER range_m DROP NOT NULL,
  ALTER height_m DROP NOT NULL, ALTER signal_probability DROP NOT NULL, ALTER rain_probability DROP NOT NULL,
  ALTER snow_probability DROP NOT NULL, ALTER rain_snow_probability DROP NOT NULL,
  ALTER reference_fraction DROP NOT NULL, ALTER snr_db DROP NOT NULL, ALTER reflectivity_dbz DROP NOT NULL,
  ALTER speed_mps DROP NOT NULL, ALTER speed_sd_mps DROP NOT NULL, ALTER velocity_mps DROP NOT NULL,
  ALTER width_mps DROP NOT NULL, ALTER width_sd_mps DROP NOT NULL, ALTER skewness DROP NOT NULL,
  ALTER separation_mps DROP NOT NULL, ALTER mean_diameter_mm DROP NOT NULL, ALTER air_velocity_mps DROP NOT NULL,
  ALTER wind_speed_mps DROP NOT NULL;

ALTER TABLE dwell_rows
  ADD layout uuid, -- its row of gate_layouts
  ADD classes text[], -- each signal, phase, precipitation and flags that some gate has together
  ADD classes_by_gate smallint[], -- which of those, from 1
  -- Whole steps, as the views give them, up to the last gate that has a value.
  ADD signal_probability_steps smallint[], ADD rain_probability_steps smallint[],
  ADD snow_probability_steps smallint[], ADD rain_snow_probability_steps smallint[],
  ADD reference_fraction_steps smallint[], ADD snr_db_steps smallint[], ADD reflectivity_dbz_steps smallint[],
  ADD speed_mps_steps smallint[], ADD speed_sd_mps_steps smallint[], ADD velocity_mps_steps smallint[],
  ADD width_mps_steps smallint[], ADD width_sd_mps_steps smallint[], ADD skewness_steps smallint[],
  ADD separation_mps_steps smallint[], ADD mean_diameter_mm_steps smallint[], ADD air_velocity_mps_steps smallint[],
  ADD wind_speed_mps_steps smallint[], ADD attenuation_db_steps smallint[];

-- Where the gates are, for all the dwells of one UTC day that agree in it. The id is a digest of the rest.
CREATE TABLE gate_layouts (
  id uuid PRIMARY KEY,
  day date NOT NULL,
  range_m real[] NOT NULL,
  height_m real[] NOT NULL
);

CREATE FUNCTION from_step(steps smallint, per_unit float8) RETURNS real
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT (steps / per_unit)::real';

CREATE FUNCTION from_steps(steps smallint[], per_unit float8, by_gate smallint[]) RETURNS real[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS
'SELECT ARRAY(SELECT (unnest(steps) / per_unit)::real) || array_fill(NULL::real, ARRAY[cardinality(by_gate) - cardinality(steps)])';

CREATE FUNCTION from_classes(classes text[], part integer, by_gate smallint[]) RETURNS text[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS
'SELECT ARRAY(SELECT classes[class][part] FROM unnest(by_gate) AS class)';

CREATE VIEW dwells AS
SELECT
  radar, stream, first_pulse, pulse_span, pulses_received, time, settings, melting_layer_m, ground_phase,
  ground_rain_rate_mmh, coalesce(signal, from_classes(classes, 1, classes_by_gate)) AS signal,
  coalesce(phase, from_classes(classes, 2, classes_by_gate)) AS phase,
  coalesce(flags, from_classes(classes, 4, classes_by_gate)) AS flags,
  coalesce(range_m, (SELECT l.range_m FROM gate_layouts l WHERE l.id = layout)) AS range_m,
  coalesce(height_m, (SELECT l.height_m FROM gate_layouts l WHERE l.id = layout)) AS height_m,
  coalesce(signal_probability, from_steps(signal_probability_steps, 10000, classes_by_gate)) AS signal_probability,
  coalesce(rain_probability, from_steps(rain_probability_steps, 1000, classes_by_gate)) AS rain_probability,
  coalesce(snow_probability, from_steps(snow_probability_steps, 1000, classes_by_gate)) AS snow_probability,
  coalesce(rain_snow_probability, from_steps(rain_snow_probability_steps, 1000, classes_by_gate)) AS rain_snow_probability,
  coalesce(reference_fraction, from_steps(reference_fraction_steps, 10000, classes_by_gate)) AS reference_fraction,
  coalesce(snr_db, from_steps(snr_db_steps, 100, classes_by_gate)) AS snr_db,
  coalesce(reflectivity_dbz, from_steps(reflectivity_dbz_steps, 100, classes_by_gate)) AS reflectivity_dbz,
  coalesce(speed_mps, from_steps(speed_mps_steps, 1000, classes_by_gate)) AS speed_mps,
  coalesce(speed_sd_mps, from_steps(speed_sd_mps_steps, 10000, classes_by_gate)) AS speed_sd_mps,
  coalesce(velocity_mps, from_steps(velocity_mps_steps, 1000, classes_by_gate)) AS velocity_mps,
  coalesce(width_mps, from_steps(width_mps_steps, 1000, classes_by_gate)) AS width_mps,
  coalesce(width_sd_mps, from_steps(width_sd_mps_steps, 10000, classes_by_gate)) AS width_sd_mps,
  coalesce(skewness, from_steps(skewness_steps, 1000, classes_by_gate)) AS skewness,
  coalesce(separation_mps, from_steps(separation_mps_steps, 1000, classes_by_gate)) AS separation_mps, rain_rate_mmh,
  coalesce(mean_diameter_mm, from_steps(mean_diameter_mm_steps, 1000, classes_by_gate)) AS mean_diameter_mm,
  dissipation_rate_m2s3,
  coalesce(air_velocity_mps, from_steps(air_velocity_mps_steps, 1000, classes_by_gate)) AS air_velocity_mps,
  coalesce(wind_speed_mps, from_steps(wind_speed_mps_steps, 1000, classes_by_gate)) AS wind_speed_mps,
  coalesce(precipitation, from_classes(classes, 3, classes_by_gate)) AS precipitation, precipitation_rate_mmh,
  coalesce(attenuation_db, from_steps(attenuation_db_steps, 100, classes_by_gate)) AS attenuation_db,
  melting_layer_sd_m, surface_precipitation, surface_rate_mmh, weather_code, temperature_c, wet_bulb_c
FROM dwell_rows;

-- PostgreSQL passes on a DELETE by itself, and an UPDATE of the single values.
CREATE FUNCTION insert_dwell() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO dwell_rows VALUES (NEW.*);
  RETURN NEW;
END $$;

CREATE TRIGGER insert_dwell INSTEAD OF INSERT ON dwells FOR EACH ROW EXECUTE FUNCTION insert_dwell();

-- It does not read the view dwells, so that only the columns that a query names are worked out.
CREATE OR REPLACE VIEW gates AS
SELECT
  d.radar, d.stream, d.first_pulse, d.time, d.melting_layer_m, (g.position - 1)::integer AS gate,
  coalesce(g.signal, d.classes[g.class][1]) AS signal, coalesce(g.phase, d.classes[g.class][2]) AS phase,
  coalesce(g.flags, d.classes[g.class][4]) AS flags, g.range_m, g.height_m,
  coalesce(g.signal_probability, from_step(g.signal_probability_steps, 10000)) AS signal_probability,
  coalesce(g.rain_probability, from_step(g.rain_probability_steps, 1000)) AS rain_probability,
  coalesce(g.snow_probability, from_step(g.snow_probability_steps, 1000)) AS snow_probability,
  coalesce(g.rain_snow_probability, from_step(g.rain_snow_probability_steps, 1000)) AS rain_snow_probability,
  coalesce(g.reference_fraction, from_step(g.reference_fraction_steps, 10000)) AS reference_fraction,
  coalesce(g.snr_db, from_step(g.snr_db_steps, 100)) AS snr_db,
  coalesce(g.reflectivity_dbz, from_step(g.reflectivity_dbz_steps, 100)) AS reflectivity_dbz,
  coalesce(g.speed_mps, from_step(g.speed_mps_steps, 1000)) AS speed_mps,
  coalesce(g.speed_sd_mps, from_step(g.speed_sd_mps_steps, 10000)) AS speed_sd_mps,
  coalesce(g.velocity_mps, from_step(g.velocity_mps_steps, 1000)) AS velocity_mps,
  coalesce(g.width_mps, from_step(g.width_mps_steps, 1000)) AS width_mps,
  coalesce(g.width_sd_mps, from_step(g.width_sd_mps_steps, 10000)) AS width_sd_mps,
  coalesce(g.skewness, from_step(g.skewness_steps, 1000)) AS skewness,
  coalesce(g.separation_mps, from_step(g.separation_mps_steps, 1000)) AS separation_mps, g.rain_rate_mmh,
  coalesce(g.mean_diameter_mm, from_step(g.mean_diameter_mm_steps, 1000)) AS mean_diameter_mm,
  g.dissipation_rate_m2s3,
  coalesce(g.air_velocity_mps, from_step(g.air_velocity_mps_steps, 1000)) AS air_velocity_mps,
  coalesce(g.wind_speed_mps, from_step(g.wind_speed_mps_steps, 1000)) AS wind_speed_mps,
  coalesce(g.precipitation, d.classes[g.class][3], g.phase) AS precipitation, g.precipitation_rate_mmh,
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
  d.wind_speed_mps_steps, d.attenuation_db_steps
) WITH ORDINALITY AS g(
  signal, phase, flags, range_m, height_m, signal_probability, rain_probability, snow_probability,
  rain_snow_probability, reference_fraction, snr_db, reflectivity_dbz, speed_mps, speed_sd_mps, velocity_mps,
  width_mps, width_sd_mps, skewness, separation_mps, rain_rate_mmh, mean_diameter_mm, dissipation_rate_m2s3,
  air_velocity_mps, wind_speed_mps, precipitation, precipitation_rate_mmh, attenuation_db, class,
  signal_probability_steps, rain_probability_steps, snow_probability_steps, rain_snow_probability_steps,
  reference_fraction_steps, snr_db_steps, reflectivity_dbz_steps, speed_mps_steps, speed_sd_mps_steps,
  velocity_mps_steps, width_mps_steps, width_sd_mps_steps, skewness_steps, separation_mps_steps,
  mean_diameter_mm_steps, air_velocity_mps_steps, wind_speed_mps_steps, attenuation_db_steps, position
);

CREATE FUNCTION copy_rights(source oid, target regclass) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  given record;
BEGIN
  FOR given IN
    SELECT privilege_type, grantee, '' AS columns FROM pg_class, aclexplode(relacl) WHERE oid = source
    UNION SELECT privilege_type, grantee, format('(%I)', attname) FROM pg_attribute, aclexplode(attacl)
    WHERE attrelid = source AND attname IN (SELECT attname FROM pg_attribute WHERE attrelid = target)
  LOOP
    EXECUTE format('GRANT %s %s ON %s TO %s', given.privilege_type, given.columns, target,
      CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE given.grantee::regrole::text END);
  END LOOP;
END $$;

SELECT copy_rights('dwell_rows'::regclass, 'dwells');

-- A materialized view cannot be given another query. Its rows may have outlived their dwells, so it stays under
-- another name. Filling the new one could take hours, and is left to its next refresh.
DO $$
DECLARE
  follower record;
  old_index record;
BEGIN
  FOR follower IN SELECT * FROM views_of_dwells ORDER BY is_materialized DESC, id LOOP
    IF NOT pg_has_role(follower.relowner, 'USAGE') THEN
      RAISE EXCEPTION 'the view % reads the arrays of dwells, and only % may change it; drop it, and create it again once gorelik has started',
        follower.name, follower.relowner::regrole;
    END IF;
    IF NOT follower.is_materialized THEN
      EXECUTE format('CREATE OR REPLACE VIEW %s %s AS %s', follower.name, follower.options, follower.query);
      CONTINUE;
    END IF;
    EXECUTE format('ALTER MATERIALIZED VIEW %s RENAME TO %I', follower.name, follower.old_name);
    EXECUTE format('CREATE MATERIALIZED VIEW %s %s AS %s WITH NO DATA', follower.name, follower.options, follower.query);
    EXECUTE format('ALTER MATERIALIZED VIEW %s OWNER TO %s', follower.name, follower.relowner::regrole);
    PERFORM copy_rights(follower.id, follower.name::regclass);
    FOR old_index IN SELECT * FROM indexes_of_views WHERE view_id = follower.id LOOP
      EXECUTE format('DROP INDEX %s', old_index.name);
      EXECUTE old_index.definition;
    END LOOP;
  END LOOP;
END $$;

DROP FUNCTION copy_rights;
DROP TABLE views_of_dwells, indexes_of_views;

CREATE OR REPLACE FUNCTION grant_gorelik_reader() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  readers regrole := to_regrole('gorelik_reader');
  relation regclass;
BEGIN
  IF readers IS NULL THEN RETURN; END IF;
  FOR relation IN
    WITH ours AS (
      SELECT unnest(ARRAY[
        'dwells', 'dwell_messages', 'days', 'radars', 'summaries', 'alerts', 'amounts_by_kind',
        'gates', 'present_weather', 'amounts', 'edge_reports', 'silences', 'radar_lifecycle',
        'dwell_rows', 'gate_layouts'
      ]::regclass[]) AS oid
    )
    SELECT oid FROM pg_class
    WHERE oid IN (SELECT oid FROM ours UNION SELECT inhrelid FROM pg_inherits JOIN ours ON inhparent = ours.oid)
      AND pg_has_role(relowner, 'USAGE') AND NOT has_table_privilege(readers, oid, 'SELECT')
  LOOP
    EXECUTE format('GRANT SELECT ON %s TO %s', relation, readers);
  END LOOP;
END $$;

SELECT grant_gorelik_reader();
