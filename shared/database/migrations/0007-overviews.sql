-- What the console draws of a long period: the time measured, means and peaks, and the most dangerous kind.
CREATE TABLE overviews (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  step_s integer NOT NULL, -- 600, 3600, 21600 or 86400; or 60 for the minutes of the ten from `time`
  parts bytea NOT NULL, -- a deflated JSON list of the parts that the API's overview gives
  PRIMARY KEY (radar, step_s, time)
);

CREATE INDEX overviews_by_radar ON overviews (radar, time);
CREATE INDEX overviews_of_minutes ON overviews (time) WHERE step_s = 60;

-- The ten minutes whose overviews storage has yet to work out.
CREATE TABLE stale_overviews (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  PRIMARY KEY (radar, time)
);

CREATE INDEX stale_overviews_by_time ON stale_overviews (time);

INSERT INTO stale_overviews SELECT radar, time FROM summaries;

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
        'dwell_rows', 'gate_layouts', 'overviews'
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
