import { createHash } from 'node:crypto';
import type { Session } from '../database.js';
import type { Table } from './catalogue.js';

// Rows travel as PostgreSQL's own text for each value, which loses nothing and is the same in every version.

export type Row = (string | null)[];
export type Presence = 'missing' | 'same' | 'different';

/** Under these a value has one text, whatever a server's own settings are. */
export const TEXT_SETTINGS = `SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO, MDY';
  SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex`;

const BATCH = { rows: 200, bytes: 2 * 1024 * 1024 };
const [BETWEEN, NULL] = ['\x1f', '\x1e'];

/** The sizes are read first, since one row can be a thousand times the size of the last. */
export async function* readRows(session: Session, { name, columns }: Table): AsyncGenerator<Row[]> {
  const sizes = columns.map((column) => `coalesce(pg_column_size(${column.name}), 0)`);
  const texts = columns.map((column, index) => `${column.name}::text AS c${index}`);
  const read = async (places: string[]): Promise<Row[]> => {
    const sql = `SELECT ${texts.join()} FROM ${name} WHERE ctid = ANY ($1::text[]::tid[])`;
    return (await session.query<Record<string, string | null>>(sql, [places])).map(
      Object.values<string | null>,
    );
  };
  // The planner may think a table small, and would then go through all of it for each batch.
  await session.script(`SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off;
    DECLARE places NO SCROLL CURSOR FOR SELECT ctid::text AS place, ${sizes.join(' + ')} AS bytes FROM ${name}`);
  for (let isMore = true; isMore;) {
    const found = await session.query<{ place: string; bytes: number }>(`FETCH ${BATCH.rows} FROM places`);
    isMore = found.length === BATCH.rows;
    while (found.length > 0) {
      let total = 0;
      const count = found.findIndex(({ bytes }) => (total += bytes) >= BATCH.bytes) + 1 || found.length;
      yield await read(found.splice(0, count).map(({ place }) => place));
    }
  }
  await session.script('CLOSE places');
}

/** Looks up each row by its key, and compares the SHA-256 of all its values. */
export async function findRows(session: Session, table: Table, rows: Row[]): Promise<Presence[]> {
  const keys = table.columns.flatMap((column, index) => (column.isKey ? { ...column, index } : []));
  const texts = table.columns.map(({ name }) => `t.${name}::text`);
  const found = await session.query<{ digest: string | null }>(
    `SELECT (
       SELECT encode(sha256(convert_to(array_to_string(ARRAY[${texts.join()}], $1, $2), 'UTF8')), 'hex')
       FROM ${table.name} t WHERE ${keys.map(({ name, type, index }) => `t.${name} = asked.c${index}::${type}`).join(' AND ')}
     ) AS digest
     FROM unnest(${keys.map((_, at) => `$${at + 3}::text[]`).join()})
       WITH ORDINALITY AS asked(${keys.map(({ index }) => `c${index}`).join()}, position)
     ORDER BY position`,
    [BETWEEN, NULL, ...keys.map(({ index }) => rows.map((row) => row[index]))],
  );
  return found.map(({ digest }, at) => {
    if (digest === null) return 'missing';
    const text = rows[at].map((value) => value ?? NULL).join(BETWEEN);
    return digest === createHash('sha256').update(text).digest('hex') ? 'same' : 'different';
  });
}

/**
 * Adds rows. One whose key is taken replaces the other where the condition `replaceIf` holds, in which they are
 * `excluded` and `t`. Gives the number of rows that were written.
 */
export async function writeRows(
  session: Session,
  table: Table,
  rows: Row[],
  replaceIf: string,
): Promise<number> {
  const { columns } = table;
  const names = (some: typeof columns): string => some.map(({ name }) => name).join();
  const values = rows.map(
    (_, row) => `(${columns.map((_, at) => `$${row * columns.length + at + 1}`).join()})`,
  );
  const changes = columns.filter(({ isKey }) => !isKey).map(({ name }) => `${name} = excluded.${name}`);
  const written = await session.query(
    `INSERT INTO ${table.name} AS t (${names(columns)}) OVERRIDING SYSTEM VALUE VALUES ${values.join()}
     ON CONFLICT (${names(columns.filter(({ isKey }) => isKey))})
     DO ${changes.length > 0 ? `UPDATE SET ${changes.join()} WHERE ${replaceIf}` : 'NOTHING'} RETURNING 1`,
    rows.flat(),
  );
  return written.length;
}
