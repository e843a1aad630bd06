import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { freeBytesAt } from '../system/disk.js';
import { lockFolder } from '../system/lock-folder.js';
import type { Database } from './database.js';
import { type Postgres, startPglite } from './pglite.js';

const UPKEEP_MS = 300_000;
/** Less of the log than this since the last checkpoint is not worth an upkeep, which writes too. */
const LEAST_LOG_BYTES = 128 * 1024;
const HAS_WORK = `SELECT FROM pg_control_checkpoint() WHERE pg_current_wal_insert_lsn() - redo_lsn >= ${LEAST_LOG_BYTES}`;
/** A new file of the log, and a little for the tables. */
const RECOVERY_BYTES = 20 * 1024 * 1024;

/**
 * After a fatal error the database starts again by itself, at its next use that finds room on the disk.
 * `mayCheckpoint` is false while the log must be kept.
 */
export async function openEmbedded(folder: string, mayCheckpoint = (): boolean => true): Promise<Database> {
  // PGlite takes no lock of its own, and two writers would corrupt the folder.
  const unlock = lockFolder(folder, '--data-dir');
  let postgres = await startPglite(folder).catch((error: unknown) => {
    unlock();
    throw error;
  });
  // PGlite lets everyone write to its files. Some file systems have no modes.
  await chmod(join(folder, 'postgres'), 0o700).catch(() => undefined);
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
  const tidy = async (): Promise<void> => {
    if ((await postgres.pglite.query(HAS_WORK)).rows.length === 0) return;
    const statements = mayCheckpoint() ? ['VACUUM', 'CHECKPOINT'] : ['VACUUM'];
    await Promise.allSettled(statements.map((sql) => postgres.pglite.exec(sql)));
  };
  let tidying: Promise<unknown> | undefined;
  const upkeep = setInterval(() => {
    // One that fails is tried at the next turn, and a lasting cause also fails the writes.
    tidying ??= tidy()
      .catch(() => undefined)
      .finally(() => (tidying = undefined));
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
      await tidying;
      const { pglite, failure } = (await restarting?.catch(() => undefined)) ?? postgres;
      if (!failure) await pglite.close();
      unlock();
    },
  };
}
