-- The last EdgeReport of each radar's edge.
CREATE TABLE edge_reports (
  radar text PRIMARY KEY,
  received_at timestamptz NOT NULL,
  report jsonb NOT NULL
);

CREATE TABLE silences (
  radar text NOT NULL,
  rule text NOT NULL, -- empty for all of the radar's rules
  started_at timestamptz NOT NULL,
  ends_at timestamptz NOT NULL,
  reason text NOT NULL,
  PRIMARY KEY (radar, rule)
);

-- A row for each radar that has ever been retired or deleted. It is all that a deletion leaves.
CREATE TABLE radar_lifecycle (
  radar text PRIMARY KEY,
  retired_at timestamptz, -- NULL while it is in service
  retired_reason text,
  restored_at timestamptz,
  deleted_at timestamptz,
  is_purging boolean NOT NULL DEFAULT false -- the rows of a deleted radar are still being removed
);

-- Takes the radar's lock, and says whether a result of that time may be stored. What was on its way at a
-- deletion must not bring the radar back. Such results are older, unless their clock is ahead.
CREATE FUNCTION may_store(id text, data_time timestamptz) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext(id), 0);
  RETURN NOT EXISTS (
    SELECT FROM radar_lifecycle
    WHERE radar = id AND deleted_at > coalesce(restored_at, '-infinity')
      AND (is_purging OR data_time <= deleted_at OR data_time > now() AND now() < deleted_at + interval '10 minutes')
  );
END $$;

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
        'gates', 'present_weather', 'amounts', 'edge_reports', 'silences', 'radar_lifecycle'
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
