import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Database, Session } from './database.js';

// The tables are named and not looked up, so that a user's own in the same database is never touched.

/** These hold few rows of a radar, and are all that puts it on view. */
const SMALL_TABLES = [
  'radars',
  'alerts',
  'edge_reports',
  'silences',
  'outdated_days',
  'gauges',
  'gauge_corrections',
  'precipitation_counters',
];
/** Each has an index on radar and time. Those that are worked out from others come after them. */
const LARGE_TABLES = [
  'dwell_messages',
  'dwells',
  'wind_profiles',
  'stale_summaries',
  'summaries',
  'amounts_by_kind',
  'unobserved_hours',
  'observations',
  'stale_overviews',
  'overviews',
  'gauge_readings',
  'gauge_events',
];
/** Few enough that the embedded database, which does one thing at a time, holds nothing up for long. */
const BATCH_ROWS = 200;

/** The lock that storage holds while it writes a radar's result. */
export async function lockRadar(session: Session, radar: string): Promise<void> {
  await session.query('SELECT pg_advisory_xact_lock(hashtext($1), 0)', [radar]);
}

/** Takes a radar out of view, and leaves the bulk of its rows to `purgeRadar`. The caller holds its lock. */
export async function markDeleted(session: Session, radar: string): Promise<void> {
  await session.query(
    `INSERT INTO radar_lifecycle (radar, deleted_at, is_purging) VALUES ($1, clock_timestamp(), true)
     ON CONFLICT (radar) DO UPDATE
     SET deleted_at = excluded.deleted_at, is_purging = true, retired_at = NULL, retired_reason = NULL`,
    [radar],
  );
  for (const table of SMALL_TABLES) await session.query(`DELETE FROM ${table} WHERE radar = $1`, [radar]);
}

/** Removes a deleted radar's rows in short transactions. Several may do so at once, and any takes up what one has left. */
export async function purgeRadar(database: Database, radar: string, signal?: AbortSignal): Promise<void> {
  /** Gives nothing once another has finished, since any rows are then new ones. */
  const whilePurging = <Row>(work: (session: Session) => Promise<Row[]>): Promise<Row[]> =>
    database.transaction(async (session) => {
      await lockRadar(session, radar);
      const due = await session.query('SELECT 1 FROM radar_lifecycle WHERE radar = $1 AND is_purging', [
        radar,
      ]);
      return due.length > 0 ? work(session) : [];
    });
  for (const table of LARGE_TABLES) {
    // Each batch starts where the last ended, so as not to walk over dead rows again.
    for (let from: string | null = '-infinity'; from !== null;) {
      if (signal?.aborted) return;
      const start: string = from;
      const ends: { time: string | null }[] = await whilePurging((session) =>
        deleteBatch(session, table, radar, start),
      );
      from = ends.at(0)?.time ?? null;
      await yieldToOthers();
    }
  }
  await whilePurging(async (session) => {
    for (const table of SMALL_TABLES) await session.query(`DELETE FROM ${table} WHERE radar = $1`, [radar]);
    return session.query('UPDATE radar_lifecycle SET is_purging = false WHERE radar = $1', [radar]);
  });
}

/** Gives the time of the last row that it has deleted, or null if none was left. */
async function deleteBatch(
  session: Session,
  table: string,
  radar: string,
  from: string,
): Promise<{ time: string | null }[]> {
  const rest = `FROM ${table} WHERE radar = $1 AND time >= $2::text::timestamptz`;
  const ends = await session.query<{ time: string | null }>(
    `SELECT to_json(max(time)) #>> '{}' AS time FROM (SELECT time ${rest} ORDER BY time LIMIT ${BATCH_ROWS}) AS batch`,
    [radar, from],
  );
  await session.query(`DELETE ${rest} AND time <= $3::text::timestamptz`, [radar, from, ends[0].time]);
  return ends;
}
