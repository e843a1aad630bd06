-- Lets the role gorelik_reader, if there is one, read gorelik's tables and their partitions, and no others.
-- A migration that adds a table or a view states this function again, and calls it.
CREATE FUNCTION grant_gorelik_reader() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  readers regrole := to_regrole('gorelik_reader');
  relation regclass;
BEGIN
  IF readers IS NULL THEN RETURN; END IF;
  FOR relation IN
    WITH ours AS (
      SELECT unnest(ARRAY[
        'dwells', 'dwell_messages', 'days', 'radars', 'summaries', 'alerts', 'amounts_by_kind',
        'gates', 'present_weather', 'amounts'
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
