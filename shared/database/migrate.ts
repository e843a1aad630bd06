import { readdirSync, readFileSync } from 'node:fs';
import { GorelikError } from '../system/errors.js';
import { packagePath } from '../system/package-root.js';
import type { Database } from './database.js';

/** Any number, as long as every replica takes the same one. */
const MIGRATION_LOCK = 1961;

/**
 * Applies the numbered migrations that the database lacks, all or none. `mustExist` refuses to start from
 * nothing, and `isBorrowed` to change the tables under the server that has them open.
 */
export async function migrate(
  database: Database,
  { mustExist = false, isBorrowed = false, folder = packagePath('shared', 'database', 'migrations') } = {},
): Promise<void> {
  const files = readdirSync(folder)
    .filter((file) => /^\d{4}-.+\.sql$/.test(file))
    .sort();
  await database.transaction(async (session) => {
    await session.query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
    await session.script(`CREATE TABLE IF NOT EXISTS schema_migrations (
      version integer PRIMARY KEY, name text NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())`);
    const [{ version }] = await session.query<{ version: number }>(
      'SELECT coalesce(max(version), 0) AS version FROM schema_migrations',
    );
    if (version === 0 && mustExist)
      throw new GorelikError(
        'not_found',
        "the database has none of gorelik's tables; check --database-url or --data-dir",
      );
    if (version > parseInt(files[files.length - 1])) {
      throw new GorelikError(
        'unavailable',
        `the database is at migration ${version}, newer than this gorelik; upgrade gorelik`,
      );
    }
    for (const file of files.filter((name) => parseInt(name) > version)) {
      if (isBorrowed)
        throw new GorelikError('unavailable', 'the running server is an older gorelik; restart it first');
      await session.script(readFileSync(`${folder}/${file}`, 'utf8'));
      await session.query('INSERT INTO schema_migrations (version, name) VALUES ($1, $2)', [
        parseInt(file),
        file,
      ]);
    }
  });
}
