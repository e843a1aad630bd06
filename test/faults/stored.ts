import { createHash } from 'node:crypto';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openDatabase } from '../../shared/database/open.js';

/** These say when a row was written, which no two runs share. */
const CLOCK_COLUMNS = '{written_at,applied_at}';
const KEY_COLUMNS = ['radar', 'rule', 'day', 'time', 'started_at', 'first_pulse', 'precipitation'];

/** Every value of every table but those that are about clocks and edges, as a line for each row: its table, its name and a digest of all its columns. */
export async function storedRows(location) {
  const database = await openDatabase(location);
  try {
    // Storage does this within half a minute.
    await summariseChanges(database);
    return await database.transaction(async (session) => {
      const tables = await session.query(
        `SELECT relname FROM pg_class
         WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
           AND relname NOT IN ('edge_reports', 'retention_clock', 'precipitation_counters')`,
      );
      const lines = [];
      for (const { relname } of tables) {
        const rows = await session.query(
          `SELECT (to_jsonb(stored) - $1::text[])::text AS json FROM ${relname} AS stored`,
          [CLOCK_COLUMNS],
        );
        for (const { json } of rows) {
          const row = JSON.parse(json);
          const name = KEY_COLUMNS.map((column) => row[column] ?? []).filter((part) => !Array.isArray(part));
          lines.push([relname, ...name, createHash('sha256').update(json).digest('base64')].join(' '));
        }
      }
      return lines.sort();
    });
  } finally {
    await database.close();
  }
}

/** A changed row is both missing and extra. */
export function differences(clean, faulty) {
  const extra = [...faulty];
  const missing = clean.filter((line) => !extra.includes(line) || !extra.splice(extra.indexOf(line), 1));
  return { missing, extra };
}

export const NO_DIFFERENCES = { missing: [], extra: [] };
