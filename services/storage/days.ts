import { type Database, DAYS_LOCK } from '../../shared/database/database.js';
import { formatTime } from '../../shared/system/time.js';
import { dropExpiredGauges } from './gauge/tables.js';

// Dwells and their messages are partitioned by UTC day, so that retention drops a table and not rows.

export interface Retention {
  keepSpectraDays: number;
  keepProductsDays: number;
  keepSummariesDays: number;
}

export const DAY_TABLES = ['dwell_rows', 'dwell_messages'] as const;
/** What the names of each table's partitions begin with. */
const PREFIXES = { dwell_rows: 'dwells', dwell_messages: 'dwell_messages' };

export const dayOf = (timeUs: number): string => formatTime(timeUs).slice(0, 10);

/** Only digits of the day enter the SQL. */
const partitionOf = (table: keyof typeof PREFIXES, day: string): string =>
  `${PREFIXES[table]}_${day.replace(/\D/g, '')}`;

/** Makes a day's partitions if they are missing, and notes that it is being written to. */
export async function openDay(database: Database, timeUs: number): Promise<void> {
  const day = dayOf(timeUs);
  await database.transaction(async (session) => {
    await session.query('SELECT pg_advisory_xact_lock($1)', [DAYS_LOCK]);
    await session.query(
      'INSERT INTO days VALUES ($1, now()) ON CONFLICT (day) DO UPDATE SET written_at = now()',
      [day],
    );
    for (const table of DAY_TABLES) {
      const partition = partitionOf(table, day);
      const [{ exists }] = await session.query<{ exists: boolean }>(
        'SELECT to_regclass($1) IS NOT NULL AS exists',
        [partition],
      );
      // Attaching, unlike PARTITION OF, lets readers and writers go on.
      if (!exists)
        await session.script(`CREATE TABLE ${partition} (LIKE ${table} INCLUDING ALL);
          ALTER TABLE ${table} ATTACH PARTITION ${partition} FOR VALUES FROM ('${day} 00:00Z') TO ('${dayOf(timeUs + 86_400e6)} 00:00Z');
          SELECT grant_gorelik_reader()`);
    }
  });
}

/**
 * False from when the database's clock is found more than a day ahead, until it is set back or has run so for a
 * day. A long stop looks the same, and only makes retention late. `runS` is the time that has run since the last call.
 */
export async function isClockBelieved(database: Database, runS: number): Promise<boolean> {
  const isBelieved = `(now() < old.written_at + interval '1 day' OR old.doubted_s + $1 >= 86400)`;
  return database.transaction(async (session) => {
    // So that a station at rest seldom writes to its card.
    const fresh = await session.query(
      `SELECT FROM retention_clock WHERE doubted_s = 0 AND written_at BETWEEN now() - interval '10 minutes' AND now()`,
    );
    if (fresh.length > 0) return true;
    const [{ is_believed }] = await session.query<{ is_believed: boolean }>(
      `INSERT INTO retention_clock AS old VALUES (true, now(), 0) ON CONFLICT (is_only_row) DO UPDATE
       SET written_at = CASE WHEN ${isBelieved} THEN now() ELSE old.written_at END,
         doubted_s = CASE WHEN ${isBelieved} THEN 0 ELSE old.doubted_s + $1 END
       RETURNING written_at = now() AS is_believed`,
      [runS],
    );
    return is_believed;
  });
}

/**
 * A day's age counts from its last write if that is later, so an old recording is kept as long as new data. So it
 * does for a day that has yet to come, which a wrong clock has written.
 */
export async function dropExpired(database: Database, retention: Retention): Promise<void> {
  const end = `CASE WHEN day <= now()::date + 1 THEN (day + 1)::timestamp AT TIME ZONE 'UTC' END`;
  const expired = `FROM days WHERE greatest(${end}, written_at) < now() - $1 * interval '1 day'`;
  const { keepProductsDays, keepSummariesDays } = retention;
  const keepDays = {
    dwell_rows: keepProductsDays,
    dwell_messages: Math.min(retention.keepSpectraDays, keepProductsDays),
  };
  await database.transaction(async (session) => {
    await session.query('SELECT pg_advisory_xact_lock($1)', [DAYS_LOCK]);
    // A drop that waits behind a long query would hold up every write behind itself.
    await session.script(`SET LOCAL lock_timeout = '2s'`);
    for (const table of DAY_TABLES) {
      for (const { day } of await session.query<{ day: string }>(
        `SELECT to_char(day, 'YYYYMMDD') AS day ${expired}`,
        [keepDays[table]],
      ))
        await session.script(`DROP TABLE IF EXISTS ${partitionOf(table, day)}`);
    }
    await session.query(`DELETE FROM gate_layouts WHERE day IN (SELECT day ${expired})`, [keepProductsDays]);
    // An overview's minutes go with the dwells, and its longer steps with the summaries.
    await session.query(
      `DELETE FROM overviews WHERE step_s = 60 AND time < (SELECT max(day) + 2 ${expired})
         AND (time AT TIME ZONE 'UTC')::date IN (SELECT day ${expired})`,
      [keepProductsDays],
    );
    // Without its dwells, a summary that is behind would be worked out as nothing.
    await session.query(
      `DELETE FROM stale_summaries WHERE (time AT TIME ZONE 'UTC')::date IN (SELECT day ${expired})`,
      [keepProductsDays],
    );
    const keptDays = Math.max(keepSummariesDays, keepProductsDays);
    const ending = await session.query(`SELECT 1 ${expired}`, [keptDays]);
    await session.query(
      `WITH gone AS (DELETE ${expired} RETURNING day::timestamp AT TIME ZONE 'UTC' AS start),
       parts AS (DELETE FROM overviews USING gone WHERE time >= start AND time < start + interval '24 hours'),
       minutes AS (DELETE FROM observations USING gone WHERE radar = ANY (ARRAY(SELECT radar FROM radars))
         AND time >= start AND time < start + interval '24 hours' AND EXISTS (SELECT FROM gone)),
       winds AS (DELETE FROM wind_profiles USING gone WHERE radar = ANY (ARRAY(SELECT radar FROM radars))
         AND time >= start AND time < start + interval '24 hours' AND EXISTS (SELECT FROM gone)),
       amounts AS (DELETE FROM amounts_by_kind USING gone WHERE time >= start AND time < start + interval '24 hours')
       DELETE FROM summaries USING gone WHERE time >= start AND time < start + interval '24 hours'`,
      [keptDays],
    );
    if (ending.length > 0) await dropExpiredGauges(session, keptDays);
  });
}
