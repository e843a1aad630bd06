import { type Database, DAYS_LOCK, type Session } from '../database.js';
import { migrate } from '../migrate.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { listSequences, listTables, type Table } from './catalogue.js';
import { isNewerCondition, outdateOverviews, outdateSummaries, rankOf } from './merging.js';
import { findRows, readRows, type Row, TEXT_SETTINGS, writeRows } from './rows.js';

/** What became of a table's rows. */
export interface Outcome {
  copied: number;
  /** The target had the same, or a newer one. */
  there: number;
  /** The target has other values under the same key, and keeps them. */
  kept: number;
}

export interface CopyOptions {
  replace?: boolean;
  onProgress?: (share: number) => void;
}

class RollBack extends Error {}

/**
 * Gives `target`, which is migrated, every row of `source` that it lacks, and reads each one back. It keeps no record
 * of how far it got, since it asks the target about every row. The source is left as it was.
 */
export async function copyDatabase(
  source: Database,
  target: Database,
  options: CopyOptions = {},
): Promise<Map<string, Outcome>> {
  const outcomes = new Map<string, Outcome>();
  await source
    .transaction(async (session) => {
      // An older database is migrated only within this transaction, so its own gorelik can still open it.
      await migrate({ ...source, transaction: (work) => work(session) }, { mustExist: true });
      await copyTables(session, withTextSettings(target), options, outcomes);
      throw new RollBack();
    })
    .catch((error: unknown) => {
      if (!(error instanceof RollBack)) throw error;
    });
  return outcomes;
}

const withTextSettings = (database: Database): Database => ({
  ...database,
  transaction: (work) =>
    database.transaction((session) => session.script(TEXT_SETTINGS).then(() => work(session))),
});

async function copyTables(
  source: Session,
  target: Database,
  { replace = false, onProgress }: CopyOptions,
  outcomes: Map<string, Outcome>,
): Promise<void> {
  await source.script(TEXT_SETTINGS);
  const tables = [];
  for (const table of await listTables(source, rankOf)) {
    const [size] = await source.query<{ rows: number; bytes: number }>(
      `SELECT count(*)::float8 AS rows, pg_table_size($1::text::regclass)::float8 AS bytes FROM ${table.name}`,
      [table.name],
    );
    tables.push({ ...table, ...size });
  }
  const totalBytes = tables.reduce((total, { bytes }) => total + bytes, 0);
  let doneBytes = 0;
  for (const table of tables) {
    const outcome = outcomes.get(table.parent) ?? { copied: 0, there: 0, kept: 0 };
    outcomes.set(table.parent, outcome);
    try {
      await target.transaction((session) => addPartition(session, table));
      let seen = 0;
      for await (const rows of readRows(source, table)) {
        const batch = await target.transaction((session) => copyRows(session, table, rows, replace));
        for (const name of ['copied', 'there', 'kept'] as const) outcome[name] += batch[name];
        seen += rows.length;
        onProgress?.((doneBytes += (table.bytes * rows.length) / table.rows) / totalBytes);
      }
      if (seen !== table.rows) throw new Error(`only ${seen} of its ${table.rows} rows could be read`);
      await target.transaction((session) => session.script(`ANALYZE ${table.name}`));
    } catch (cause) {
      throw new GorelikError(
        'unavailable',
        `cannot copy ${table.name}: ${messageOf(cause)}; what was copied stays, and the same command goes on from there`,
        { cause },
      );
    }
  }
  for (const { name, last } of await listSequences(source))
    await target.transaction((session) =>
      session.query(`SELECT setval($1, greatest($2::bigint, last_value)) FROM ${name}`, [name, last]),
    );
}

async function addPartition(session: Session, { name, parent, bounds, storage }: Table): Promise<void> {
  if (bounds === null) return;
  await session.query('SELECT pg_advisory_xact_lock($1)', [DAYS_LOCK]);
  if ((await session.query('SELECT WHERE to_regclass($1) IS NOT NULL', [name])).length > 0) return;
  await session.script(`CREATE TABLE ${name} (LIKE ${parent} INCLUDING ALL) ${storage ? `WITH (${storage})` : ''};
    ALTER TABLE ${parent} ATTACH PARTITION ${name} ${bounds};
    SELECT grant_gorelik_reader()`);
}

/** In one transaction, so that rows which fail the check are not left behind. */
async function copyRows(session: Session, table: Table, rows: Row[], replace: boolean): Promise<Outcome> {
  const isNewer = isNewerCondition(table, replace);
  const before = await findRows(session, table, rows);
  const offered = rows.filter(
    (_, at) => before[at] === 'missing' || (before[at] === 'different' && (replace || isNewer)),
  );
  let copied = 0;
  if (offered.length > 0) {
    copied = await writeRows(session, table, offered, isNewer ?? String(replace));
    const after = await findRows(session, table, offered);
    if (after.includes('missing') || after.filter((presence) => presence === 'same').length < copied)
      throw new Error('rows that were written read back with other values');
    await outdateSummaries(session, table, offered);
  }
  const differing = rows.filter((_, at) => before[at] === 'different');
  await outdateOverviews(session, table, differing);
  const kept = replace || isNewer ? 0 : differing.length;
  return { copied, there: rows.length - copied - kept, kept };
}
