-- What the console draws of a long period: the time measured, means and peaks, and the most dangerous kind.
CREATE TABLE overviews (
  radar text NOT NULL,
  time timestamptz NOT NULL,
  step_s integer NOT NULL, -- 600, 3600, 21600 or 86400; or 60 for the minutes of the ten from `time`
  parts bytea NOT NULL, -- those that the API's overview gives, as shared/database/overviews/packed-parts.ts packs them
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

-- The role gorelik_reader may read each table or view whose comment begins so, and its partitions.
COMMENT ON VIEW dwells IS 'gorelik: each dwell, with its numbers as arrays by gate';
COMMENT ON VIEW gates IS 'gorelik: each gate of each dwell';
COMMENT ON VIEW present_weather IS 'gorelik: the weather at the radar in each dwell';
COMMENT ON VIEW amounts IS 'gorelik: precipitation by period';
COMMENT ON TABLE dwell_rows IS 'gorelik: what the view dwells unpacks';
COMMENT ON TABLE gate_layouts IS 'gorelik: the ranges and heights that dwells share';
COMMENT ON TABLE dwell_messages IS 'gorelik: the spectra and distributions of recent dwells';
COMMENT ON TABLE days IS 'gorelik: the days that have partitions';
COMMENT ON TABLE radars IS 'gorelik: the newest result of each radar';
COMMENT ON TABLE summaries IS 'gorelik: means by gate over ten minutes';
COMMENT ON TABLE amounts_by_kind IS 'gorelik: precipitation by kind over ten minutes';
COMMENT ON TABLE overviews IS 'gorelik: what the console draws of a long period';
COMMENT ON TABLE alerts IS 'gorelik: alerts, firing and resolved';
COMMENT ON TABLE edge_reports IS 'gorelik: the last report of each edge';
COMMENT ON TABLE silences IS 'gorelik: the silences that operators have set';
COMMENT ON TABLE radar_lifecycle IS 'gorelik: radars that were retired, restored or deleted';

CREATE OR REPLACE FUNCTION grant_gorelik_reader() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  readers regrole := to_regrole('gorelik_reader');
  relation regclass;
BEGIN
  IF readers IS NULL THEN RETURN; END IF;
  FOR relation IN
    WITH ours AS (
      SELECT oid FROM pg_class
      WHERE relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'radars'::regclass)
        AND obj_description(oid, 'pg_class') LIKE 'gorelik: %'
    )
    SELECT oid FROM pg_class
    WHERE oid IN (SELECT oid FROM ours UNION SELECT inhrelid FROM pg_inherits JOIN ours ON inhparent = ours.oid)
      AND pg_has_role(relowner, 'USAGE') AND NOT has_table_privilege(readers, oid, 'SELECT')
  LOOP
    EXECUTE format('GRANT SELECT ON %s TO %s', relation, readers);
  END LOOP;
END $$;

SELECT grant_gorelik_reader();
