import { freeBytesAt } from '../runtime/disk.js';
import { lockFolder } from '../runtime/lock-folder.js';
import type { Database } from './database.js';
import { type Postgres, startPglite } from './pglite.js';

const UPKEEP_MS = 300_000;
/** A new file of the log, and a little for the tables. */
const RECOVERY_BYTES = 20 * 1024 * 1024;

/** After a fatal error the database starts again by itself, at its next use that finds room on the disk. */
export async function openEmbedded(folder: string): Promise<Database> {
  // PGlite takes no lock of its own, and two writers would corrupt the folder.
  const unlock = lockFolder(folder, '--data-dir');
  let postgres = await startPglite(folder).catch((error: unknown) => {
    unlock();
    throw error;
  });
  let restarting: Promise<Postgres> | undefined;
  let isClosed = false;
  const running = async (): Promise<Postgres['pglite']> => {
    if (postgres.failure) {
      if (isClosed || freeBytesAt(folder) < RECOVERY_BYTES) throw postgres.failure;
      postgres = await (restarting ??= startPglite(folder).finally(() => (restarting = undefined)));
    }
    return postgres.pglite;
  };
  // PGlite has no autovacuum and no checkpointer, so dead rows and the log would grow until the disk is full.
  const upkeep = setInterval(() => {
    // One that fails is tried at the next turn, and a lasting cause also fails the writes.
    for (const sql of ['VACUUM', 'CHECKPOINT']) postgres.pglite.exec(sql).catch(() => undefined);
  }, UPKEEP_MS).unref();
  return {
    transaction: async (work) =>
      (await running()).transaction((transaction) =>
        work({
          query: async <Row>(sql: string, parameters?: unknown[]) =>
            (await transaction.query<Row>(sql, parameters)).rows,
          script: (sql) => transaction.exec(sql),
        }),
      ),
    async close() {
      clearInterval(upkeep);
      isClosed = true;
      const { pglite, failure } = (await restarting?.catch(() => undefined)) ?? postgres;
      if (!failure) await pglite.close();
      unlock();
    },
  };
}
