import type { Session } from '../database.js';
import type { Table } from './catalogue.js';
import type { Row } from './rows.js';

// What the catalogue cannot tell about joining two databases. A table that is not named here is copied all the
// same, and where both have a key the target's row stays.

/** Rows that stand for the newest of something, and the column that tells which is newer. */
const NEWER_BY: Partial<Record<string, string>> = {
  days: 'written_at',
  retention_clock: 'written_at',
  radars: 'time',
  alerts: 'resolved_at',
  edge_reports: 'received_at',
  silences: 'started_at',
  gauges: 'compared_at',
};

/** Storage may be running on the target, and must not take up this work before its dwells are there. */
const TASK_LISTS = ['stale_summaries', 'outdated_days', 'stale_overviews', 'unobserved_hours'];

/** `days` says which partitions to keep, dwells need their layouts, and summaries follow the dwells that they sum. */
export function rankOf({ parent, bounds }: Table): number {
  if (TASK_LISTS.includes(parent)) return 3;
  if (parent === 'days' || parent === 'gate_layouts') return 0;
  return bounds === null ? 2 : 1;
}

/** Null for a table whose rows have no age. */
export function isNewerCondition({ parent }: Table, orAsNew: boolean): string | null {
  const column = NEWER_BY[parent];
  return column ? `excluded.${column} ${orAsNew ? '>=' : '>'} coalesce(t.${column}, '-infinity')` : null;
}

/** A summary that the target has already does not count the dwells that come into its ten minutes. */
export async function outdateSummaries(session: Session, table: Table, rows: Row[]): Promise<void> {
  const keys = radarsAndTimesOf(table, rows);
  if (table.bounds === null || keys.length === 0) return;
  await session.query(
    `INSERT INTO stale_summaries SELECT radar, time FROM summaries WHERE (radar, time) IN (
       SELECT radar, date_bin('10 minutes', time, 'epoch') FROM unnest($1::text[], $2::timestamptz[]) AS added(radar, time)
     ) ON CONFLICT (radar, time) DO UPDATE SET radar = excluded.radar`,
    keys,
  );
}

/** An hour or a day of which both databases have an overview is summed up again, from the ten minutes of both. */
export async function outdateOverviews(session: Session, table: Table, differing: Row[]): Promise<void> {
  if (table.parent !== 'overviews' || differing.length === 0) return;
  await session.query(
    'INSERT INTO stale_overviews SELECT * FROM unnest($1::text[], $2::timestamptz[]) ON CONFLICT DO NOTHING',
    radarsAndTimesOf(table, differing),
  );
}

/** Empty for a table that lacks either. */
function radarsAndTimesOf({ columns }: Table, rows: Row[]): (string | null)[][] {
  const places = ['radar', '"time"'].map((wanted) => columns.findIndex(({ name }) => name === wanted));
  return places.includes(-1) ? [] : places.map((place) => rows.map((row) => row[place]));
}
