import type { Session } from '../../shared/database/database.js';
import type { Row } from './dwell-rows.js';

export interface Insertion {
  table: string;
  rows: Row[];
  suffix?: string;
}

/**
 * Writes to different tables in one statement. Names come from this service alone; every value travels as a
 * parameter, once for all the rows that have it in a column.
 */
export async function insert(session: Session, ...insertions: Insertion[]): Promise<void> {
  const parameters: unknown[] = [];
  const parts = insertions.map(({ table, rows, suffix = '' }) => {
    const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
    const places = columns.map(() => new Map<unknown, string>());
    const tuples = rows.map((row) =>
      columns.map((column, index) => {
        const value = row[column] ?? null;
        const place = places[index].get(value) ?? `$${parameters.push(value)}`;
        places[index].set(value, place);
        return place;
      }),
    );
    return `into_${table} AS (INSERT INTO ${table} (${columns.join(', ')}) VALUES (${tuples.join('), (')}) ${suffix})`;
  });
  await session.query(`WITH ${parts.join(', ')} SELECT`, parameters);
}
