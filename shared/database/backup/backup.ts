import { createWriteStream, existsSync, realpathSync, statSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { BACKUP_JOB, type Cut, PINS_FOLDER } from './holds.js';
import { expectDatabaseIn, whenFree } from '../open.js';
import { explainFileError, GorelikError } from '../../system/errors.js';
import { writeWhole } from '../../system/write-whole.js';
import { JOURNAL_FOLDER } from '../../pipeline/embedded/journal.js';
import { type Call, callServer, CONTROL_FOLDER } from '../../system/control-socket.js';
import { syncFolder } from '../../system/disk.js';
import { clearLeftovers } from '../../system/leftovers.js';
import { LOCK_FILES, lockFolder } from '../../system/lock-folder.js';
import {
  BACKUP_FORMAT,
  DATABASE_FOLDER,
  END_OF_ARCHIVE,
  MANIFEST,
  type Manifest,
  type Member,
  membersOf,
  packManifest,
  packMember,
  syncFile,
} from './archive.js';

export interface BackupOptions {
  dataDir: string;
  output: string;
  include?: string[];
  onProgress?: (share: number) => void;
}

const LOG_FOLDER = `${DATABASE_FOLDER}/pg_wal/`;
const OWN_FOLDERS = [DATABASE_FOLDER, JOURNAL_FOLDER, CONTROL_FOLDER];

/** The work of `gorelik backup`. Gives the time that it is of, and the names of the files beside the folders. */
export async function backUp(options: BackupOptions): Promise<{ time: string; settings: string[] }> {
  const { dataDir, output, onProgress = () => undefined } = options;
  expectDatabaseIn(dataDir);
  const settings = await settingsOf(options);
  refuseToWriteOver(options, settings);
  // Backups are often named by their day, so one that was killed may have had another name.
  await clearLeftovers(dirname(output), (name) => /\.(?:tar\.gz|tgz)\.(\d+)\.partial$/.exec(name)?.[1]);
  const holder = await whenFree(
    async () => (await callServer(dataDir, BACKUP_JOB)) ?? lockFolder(dataDir, '--data-dir'),
  );
  const isStopped = typeof holder === 'function';
  const release = isStopped ? holder : holder.hangUp.bind(holder);
  process.once('exit', release);
  let time = '';

  async function* archive() {
    const manifest = yield* isStopped
      ? stoppedFolder(dataDir, onProgress)
      : runningFolder(dataDir, holder, onProgress);
    time = manifest.time;
    yield* pack(settings);
    yield* packManifest(manifest);
    yield END_OF_ARCHIVE;
  }

  try {
    await writeWhole(output, async (path) => {
      // Most of it is floats, which do not repay a harder try.
      await pipeline(archive(), createGzip({ level: 1 }), createWriteStream(path, { mode: 0o600 }));
      if (path !== output) await syncFile(path);
    });
    if ((await stat(output)).isFile()) await syncFolder(dirname(output));
  } catch (error) {
    throw explainFileError(error, (error as NodeJS.ErrnoException).syscall === 'read' ? dataDir : output);
  } finally {
    process.off('exit', release);
    release();
  }
  return { time, settings: settings.map(({ name }) => name) };
}

async function* pack(members: Member[], onProgress?: (share: number) => void): AsyncGenerator<Buffer> {
  const total = members.reduce((sum, { bytes }) => sum + bytes, 0);
  let done = 0;
  for (const member of members) {
    for await (const chunk of packMember(member)) {
      onProgress?.(Math.min(1, (done += chunk.length) / total));
      yield chunk;
    }
  }
}

async function* stoppedFolder(
  dataDir: string,
  onProgress: (share: number) => void,
): AsyncGenerator<Buffer, Manifest> {
  const time = new Date().toISOString();
  yield* pack(await membersOf(dataDir, DATABASE_FOLDER), onProgress);
  yield* pack(await membersOf(dataDir, JOURNAL_FOLDER));
  return { format: BACKUP_FORMAT, time, log_position: null };
}

async function* runningFolder(
  dataDir: string,
  server: Call,
  onProgress: (share: number) => void,
): AsyncGenerator<Buffer, Manifest> {
  const ask = async <Answer>(step: 'begin' | 'cut' | 'end'): Promise<Answer> => {
    await server.send(step);
    return server.receive<Answer>();
  };
  const isLogFile = ({ name }: Member): boolean => name.startsWith(LOG_FOLDER) && !name.endsWith('/');

  await ask('begin');
  const tables = (await membersOf(dataDir, DATABASE_FOLDER)).filter((member) => !isLogFile(member));
  yield* pack(
    tables.map((member) => ({ ...member, mayShrink: true })),
    onProgress,
  );

  const cut = await ask<Cut>('cut');
  const [first, last] = cut.logFiles.map((file) => LOG_FOLDER + file);
  const log = await membersOf(dataDir, LOG_FOLDER.slice(0, -1));
  const journal = cut.journalFiles.map(({ name, bytes }) => ({
    name: `${JOURNAL_FOLDER}/${name}`,
    path: join(dataDir, PINS_FOLDER, cut.journalFolder, name),
    bytes,
  }));
  try {
    yield* pack(log.filter((member) => isLogFile(member) && member.name >= first && member.name <= last));
    if (journal.length > 0) yield* pack([{ name: `${JOURNAL_FOLDER}/`, path: '', bytes: 0 }, ...journal]);
  } finally {
    // If a file has gone, this tells why.
    await ask('end');
  }
  return { format: BACKUP_FORMAT, time: new Date(cut.timeMs).toISOString(), log_position: cut.logPosition };
}

/** Early 0.1.0 kept its state in JSON files at the top of the folder, and users keep their settings there. */
async function settingsOf({ dataDir, include = [] }: BackupOptions): Promise<Member[]> {
  const members: Member[] = [];
  for (const name of await readdir(dataDir))
    if (/\.(json|ya?ml)$/i.test(name) && name !== MANIFEST)
      members.push(...(await membersOf(dataDir, name)).filter((member) => member.name === name));
  for (const path of include) {
    const [name, found] = [basename(path), await stat(path)];
    if (!found.isFile()) throw new GorelikError('bad_argument', `--include takes files, and ${path} is none`);
    const namesake = members.find((member) => member.name === name);
    if (namesake && realpathSync(namesake.path) === realpathSync(path)) continue;
    if (namesake || [...OWN_FOLDERS, ...LOCK_FILES, MANIFEST].includes(name))
      throw new GorelikError(
        'bad_argument',
        `cannot include ${path}: the name ${name} is taken in the backup`,
      );
    members.push({ name, path, bytes: found.size });
  }
  return members;
}

function refuseToWriteOver({ dataDir, output }: BackupOptions, settings: Member[]): void {
  const real = (path: string): string =>
    existsSync(path) ? realpathSync(path) : join(real(dirname(resolve(path))), basename(path));
  // A pipe has no real path.
  if (statSync(output, { throwIfNoEntry: false })?.isFile() === false) return;
  const target = real(output);
  if (
    OWN_FOLDERS.some((name) => (target + sep).startsWith(real(join(dataDir, name)) + sep)) ||
    settings.some(({ path }) => real(path) === target)
  )
    throw new GorelikError('bad_argument', `${output} is among what is backed up; choose another --output`);
}
