import type { Session } from '../database.js';
import { GorelikError } from '../../system/errors.js';

// What a database holds, as PostgreSQL itself lists it, so that a new migration needs no change here.
// Every name is quoted for SQL already.

export interface Column {
  name: string;
  type: string;
  isKey: boolean;
}

/** A table that holds rows: a plain one, or one partition. */
export interface Table {
  name: string;
  /** Its partitioned table, or else itself. */
  parent: string;
  /** A partition's `FOR VALUES` clause. */
  bounds: string | null;
  /** What its `WITH` clause holds. */
  storage: string | null;
  columns: Column[];
  /** The tables that its foreign keys point to. */
  needs: string[];
}

const TABLES = `
  SELECT c.oid::regclass::text AS name, root.oid::regclass::text AS parent,
    pg_get_expr(c.relpartbound, c.oid) AS bounds, array_to_string(c.reloptions, ', ') AS storage,
    (SELECT json_agg(json_build_object('name', quote_ident(attname), 'type', format_type(atttypid, atttypmod),
       'isKey', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND attnum = ANY (indkey)))
       ORDER BY attnum)
     FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns,
    ARRAY(SELECT confrelid::regclass::text FROM pg_constraint
      WHERE conrelid = root.oid AND contype = 'f' AND conparentid = 0 AND confrelid <> root.oid) AS needs
  FROM pg_class c, LATERAL (SELECT coalesce(pg_partition_root(c.oid)::oid, c.oid) AS oid) AS root
  WHERE c.relkind = 'r' AND c.relnamespace = current_schema()::regnamespace AND c.relname <> 'schema_migrations'
  ORDER BY 2, 1`;

/** Tables come by `rankOf`, except that none comes before one that it points to. */
export async function listTables(session: Session, rankOf: (table: Table) => number): Promise<Table[]> {
  const waiting = (await session.query<Table>(TABLES)).sort((a, b) => rankOf(a) - rankOf(b));
  const keyless = waiting.find(({ columns }) => !columns.some(({ isKey }) => isKey));
  if (keyless)
    throw new GorelikError('unavailable', `cannot copy ${keyless.parent}, since it has no primary key`);
  const ordered: Table[] = [];
  while (waiting.length > 0) {
    const ready = waiting.findIndex(({ needs }) => !waiting.some(({ parent }) => needs.includes(parent)));
    // In a circle any will do, and PostgreSQL names the row that it cannot take.
    ordered.push(...waiting.splice(Math.max(0, ready), 1));
  }
  return ordered;
}

/** Those that have given out a number. */
export function listSequences(session: Session): Promise<{ name: string; last: string }[]> {
  return session.query(
    `SELECT quote_ident(sequencename) AS name, last_value::text AS last FROM pg_sequences
     WHERE schemaname = current_schema() AND last_value IS NOT NULL`,
  );
}
