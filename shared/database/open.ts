import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BackupHolds } from './backup/holds.js';
import { explainFileError, GorelikError, messageOf } from '../system/errors.js';
import { FolderInUse } from '../system/lock-folder.js';
import type { Logger } from '../system/logger.js';
import { retry } from '../system/retry.js';
import type { Database } from './database.js';
import { borrowDatabase, lendDatabase } from './lending.js';
import { migrate } from './migrate.js';

export type DatabaseLocation = { url: string } | { folder: string };

/** A server holds its folder for a moment before it answers, and after. */
const STARTING_MS = 10_000;

/** Opens a server or an embedded database, loading only the driver that it needs, and migrates it. */
export async function openDatabase(
  location: DatabaseLocation,
  { mustExist = false, mayCheckpoint = (): boolean => true } = {},
): Promise<Database> {
  let database: Database | undefined;
  try {
    database =
      'url' in location
        ? (await import('./server.js')).connectToServer(location.url)
        : await (await import('./embedded.js')).openEmbedded(location.folder, mayCheckpoint);
    await migrate(database, { mustExist });
    return database;
  } catch (cause) {
    await database?.close();
    if (cause instanceof GorelikError) throw cause;
    // The URL may hold a password, so it is not repeated.
    const where = 'url' in location ? 'PostgreSQL' : `the database in ${location.folder}`;
    throw new GorelikError('unavailable', `cannot open ${where}: ${messageOf(cause)}`, { cause });
  }
}

/** For a command: a database that exists already, be it on a server, at rest, or open in a running gorelik. */
export async function reachDatabase(location: DatabaseLocation): Promise<Database> {
  if ('url' in location) return openDatabase(location, { mustExist: true });
  return whenFree(async () => {
    const borrowed = await borrowDatabase(location.folder);
    if (borrowed) return migrate(borrowed, { isBorrowed: true }).then(() => borrowed);
    expectDatabaseIn(location.folder);
    return openDatabase(location, { mustExist: true });
  });
}

export function expectDatabaseIn(folder: string): void {
  if (!existsSync(join(folder, 'postgres')) || existsSync(join(folder, 'postgres.unfinished')))
    throw new GorelikError('not_found', `${folder} holds no database; give --data-dir or --database-url`);
}

/** Tries again for a while if the folder is held by a process that does not answer. */
export async function whenFree<Result>(attempt: () => Promise<Result>): Promise<Result> {
  const endMs = performance.now() + STARTING_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof FolderInUse) || performance.now() > endMs) throw error;
    }
    await sleep(250);
  }
}

/**
 * For a service. Waits for a server that is down, as it may be at any restart; a wrong setting is still an
 * error. An embedded database is shared with commands until it is closed.
 */
export function waitForDatabase(location: DatabaseLocation, logger: Logger): Promise<Database> {
  if ('folder' in location) return openShared(location.folder, logger);
  return retry(
    () => openDatabase(location),
    (error) => {
      if (!mayPass((error as Error).cause)) throw error;
      logger.warn({ cause: messageOf(error) }, 'waiting for PostgreSQL');
    },
  );
}

/**
 * For services that share a process with others, which must not wait for a server that is down. Its transactions
 * fail until it is up. `onRefusal` hears of a wrong setting that shows only then.
 */
export async function openOrKeepTrying(
  location: DatabaseLocation,
  logger: Logger,
  onRefusal: (error: unknown) => void,
): Promise<Database> {
  if ('folder' in location) return openShared(location.folder, logger);
  let opening: Promise<Database> | undefined;
  const open = (): Promise<Database> =>
    (opening ??= openDatabase(location).catch((error: unknown) => {
      opening = undefined;
      if (!mayPass((error as Error).cause)) onRefusal(error);
      throw error;
    }));
  await open().catch((error: unknown) => {
    if (!mayPass((error as Error).cause)) throw error;
    logger.warn({ cause: messageOf(error) }, 'waiting for PostgreSQL');
  });
  return {
    transaction: async (work) => (await open()).transaction(work),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}

async function openShared(folder: string, logger: Logger): Promise<Database> {
  const backups = new BackupHolds(folder);
  const database = await openDatabase({ folder }, { mayCheckpoint: backups.mayCheckpoint });
  const stops: (() => Promise<void>)[] = [];
  try {
    stops.push(await lendDatabase(database, folder));
    stops.push(await backups.answer(database));
  } catch (error) {
    const cause = messageOf(explainFileError(error));
    logger.warn({ cause }, 'commands cannot reach the database while this server runs');
  }
  return {
    ...database,
    async close() {
      await Promise.allSettled(stops.map((stop) => stop()));
      await database.close();
    },
  };
}

function mayPass(cause: unknown): boolean {
  if (cause instanceof AggregateError) return cause.errors.some(mayPass);
  if (!(cause instanceof Error)) return false;
  const { severity, code = '', syscall } = cause as NodeJS.ErrnoException & { severity?: string };
  // Only a server's answer has a severity. These classes are of connections, resources and shutdown.
  if (severity !== undefined) return /^(08|53|57)/.test(code);
  // A certificate's file fails to open. Any other call is the network's.
  if (syscall !== undefined) return syscall !== 'open';
  // pg's own errors have no code, be they of a lost connection or of a missing password.
  return code === 'ECONNRESET' || /terminated|timeout|not queryable|error establishing/.test(cause.message);
}
