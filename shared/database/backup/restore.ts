import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { openEmbedded } from '../embedded.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { lastingOf, snapshotSchema, snapshotToText } from '../../pipeline/embedded/bookmark.js';
import { JOURNAL_FOLDER } from '../../pipeline/embedded/journal.js';
import { replaceSynced, syncFolder } from '../../system/disk.js';
import { LOCK_FILES, lockFolder } from '../../system/lock-folder.js';
import {
  BACKUP_FORMAT,
  DATABASE_FOLDER,
  MANIFEST,
  type Manifest,
  manifestSchema,
  unpack,
} from './archive.js';

/** Within the data folder, until the backup has been checked. */
const STAGING_FOLDER = 'restoring';
/** Prometheus and Home Assistant take a total that has fallen for a new one, and all of it for new rain. */
const ZERO_COUNTERS = `DO $$BEGIN
  IF to_regclass('precipitation_counters') IS NOT NULL THEN UPDATE precipitation_counters SET sum_mm = 0, counter_mm = 0; END IF;
END$$`;

/**
 * The work of `gorelik restore`. The database is not migrated, so the version that made it can still open it.
 * `kept` are the folder's own files that took the place of the backup's.
 */
export async function restore(
  archive: string,
  dataDir: string,
): Promise<{ time: string; radars: number; kept: string[] }> {
  const unlock = lockFolder(dataDir, '--data-dir');
  const staging = join(dataDir, STAGING_FOLDER);
  try {
    await makeRoom(dataDir, staging);
    try {
      await mkdir(staging, { mode: 0o700 });
      await unpack(archive, staging);
      const manifest = await manifestOf(archive, staging);
      const radars = await recover(archive, staging, manifest);
      await forgetRetained(staging);
      return { time: manifest.time, radars, kept: await moveIn(staging, dataDir) };
    } finally {
      await rm(staging, { recursive: true, force: true, maxRetries: 5 });
    }
  } finally {
    unlock();
  }
}

async function makeRoom(dataDir: string, staging: string): Promise<void> {
  const has = (folder: string, name: string): boolean => existsSync(join(folder, name));
  // A restore that was cut short between its last two steps has left its journal and not its database.
  const wasMovingIn =
    has(staging, MANIFEST) && has(staging, DATABASE_FOLDER) && !has(staging, JOURNAL_FOLDER);
  if (has(dataDir, DATABASE_FOLDER) || (has(dataDir, JOURNAL_FOLDER) && !wasMovingIn))
    throw new GorelikError(
      'forbidden',
      `${dataDir} holds data, which a restore never replaces; move it aside, or give another --data-dir`,
    );
  for (const path of [join(dataDir, JOURNAL_FOLDER), staging])
    await rm(path, { recursive: true, force: true });
}

async function manifestOf(archive: string, staging: string): Promise<Manifest> {
  const found = await readFile(join(staging, MANIFEST), 'utf8')
    .then((text) => JSON.parse(text) as { format?: unknown } | null)
    .catch(() => null);
  if (Number(found?.format) > BACKUP_FORMAT)
    throw new GorelikError('unknown_schema', `${archive} is the backup of a newer gorelik; upgrade gorelik`);
  const { data: manifest } = manifestSchema.safeParse(found);
  if (manifest && existsSync(join(staging, DATABASE_FOLDER, 'PG_VERSION'))) return manifest;
  throw new GorelikError('bad_recording', `${archive} was not made by gorelik backup`);
}

/** Has the database work through its log, and counts its radars. */
async function recover(archive: string, staging: string, manifest: Manifest): Promise<number> {
  try {
    const database = await openEmbedded(staging);
    const [{ radars, isWhole }] = await database
      .transaction(async (session) => {
        const rows = await session.query<{ radars: number; isWhole: boolean | null }>(
          'SELECT count(*)::integer AS radars, pg_current_wal_lsn() >= $1::pg_lsn AS "isWhole" FROM radars',
          [manifest.log_position],
        );
        await session.script(ZERO_COUNTERS);
        return rows;
      })
      .finally(() => database.close());
    if (isWhole === false) throw new Error('its log ends early');
    return radars;
  } catch (cause) {
    throw new GorelikError('unavailable', `cannot open the database in ${archive}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** MQTT's totals then start from nothing too. A damaged state is left for the server to report. */
async function forgetRetained(staging: string): Promise<void> {
  const path = join(staging, JOURNAL_FOLDER, 'state.json');
  const snapshot = await readFile(path, 'utf8')
    .then((text) => snapshotSchema.parse(JSON.parse(text)))
    .catch(() => null);
  if (!snapshot || Object.values(snapshot.bookmarks).every(({ needsEveryRun }) => !needsEveryRun)) return;
  await replaceSynced(path, snapshotToText({ ...snapshot, bookmarks: lastingOf(snapshot) }));
}

/** The database comes last, so a folder that has it has everything. */
async function moveIn(staging: string, dataDir: string): Promise<string[]> {
  const kept = [];
  const folders = [JOURNAL_FOLDER, DATABASE_FOLDER];
  const names = await readdir(staging);
  const files = names.filter((name) => ![...folders, ...LOCK_FILES, MANIFEST].includes(name));
  for (const name of [...files, ...folders.filter((folder) => names.includes(folder))]) {
    if (existsSync(join(dataDir, name))) kept.push(join(dataDir, name));
    else await rename(join(staging, name), join(dataDir, name));
    await syncFolder(dataDir);
  }
  return kept;
}
