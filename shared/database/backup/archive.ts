import { createReadStream } from 'node:fs';
import { type FileHandle, open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Header, Pax, Unpack } from 'tar';
import { z } from 'zod';
import { explainFileError, GorelikError, messageOf } from '../../system/errors.js';
import { JOURNAL_FOLDER } from '../../pipeline/embedded/journal.js';
import { syncFolder } from '../../system/disk.js';
import { GENERATOR } from '../../system/version.js';

// A backup is a data folder as .tar.gz, with a manifest as its last file. gzip's checksum covers all of it.

export const MANIFEST = 'gorelik-backup.json';
export const BACKUP_FORMAT = 1;
export const DATABASE_FOLDER = 'postgres';

export const manifestSchema = z.object({
  format: z.number(),
  time: z.string(),
  /** How far the database must get as it recovers. Null if no server was running. */
  log_position: z.string().nullable(),
});
export type Manifest = z.infer<typeof manifestSchema>;

export interface Member {
  /** In the archive, with `/` at the end of a folder's. */
  name: string;
  path: string;
  bytes: number;
  /** A running database deletes and shortens its files, and its log says so. */
  mayShrink?: boolean;
}

const BLOCK_BYTES = 512;
const CHUNK_BYTES = 262_144;

export const END_OF_ARCHIVE = Buffer.alloc(2 * BLOCK_BYTES);

function unlessGone(error: unknown): null {
  if ((error as NodeJS.ErrnoException).code === 'ENOENT') return null;
  throw error;
}

/** A file, or a folder and all that is in it. Nothing if it is not there. */
export async function membersOf(dataDir: string, name: string): Promise<Member[]> {
  const path = join(dataDir, name);
  const found = await stat(path).catch(unlessGone);
  if (!found?.isDirectory()) return found?.isFile() ? [{ name, path, bytes: found.size }] : [];
  const members = [{ name: `${name}/`, path, bytes: 0 }];
  for (const child of (await readdir(path).catch(unlessGone)) ?? [])
    members.push(...(await membersOf(dataDir, `${name}/${child}`)));
  return members;
}

/** tar's own packer fails on a file that changes while it is read. */
export async function* packMember({ name, path, bytes, mayShrink }: Member): AsyncGenerator<Buffer> {
  if (name.endsWith('/')) return yield* headerOf(name, 0);
  const file = await open(path).catch((error: unknown) => {
    if (!mayShrink) throw error;
    return unlessGone(error);
  });
  if (!file) return;
  try {
    yield* headerOf(name, bytes);
    for (let at = 0; at < bytes; at += CHUNK_BYTES) {
      const chunk = Buffer.alloc(Math.min(CHUNK_BYTES, bytes - at));
      if (!(await fill(chunk, file, at)) && !mayShrink)
        throw new GorelikError('unavailable', `${path} changed during the backup; run it again`);
      yield chunk;
    }
    yield paddingOf(bytes);
  } finally {
    await file.close();
  }
}

async function fill(chunk: Buffer, file: FileHandle, position: number): Promise<boolean> {
  for (let have = 0; have < chunk.length;) {
    const { bytesRead } = await file.read(chunk, have, chunk.length - have, position + have);
    if (bytesRead === 0) return false;
    have += bytesRead;
  }
  return true;
}

export function packManifest(manifest: Manifest): Buffer[] {
  const text = Buffer.from(`${JSON.stringify({ ...manifest, made_by: GENERATOR })}\n`);
  return [...headerOf(MANIFEST, text.length), text, paddingOf(text.length)];
}

const paddingOf = (bytes: number): Buffer =>
  Buffer.alloc((BLOCK_BYTES - (bytes % BLOCK_BYTES)) % BLOCK_BYTES);

function headerOf(path: string, size: number): Buffer[] {
  const isFolder = path.endsWith('/');
  const type = isFolder ? 'Directory' : 'File';
  const block = Buffer.alloc(BLOCK_BYTES);
  const header = new Header({ path, size, type, mode: isFolder ? 0o700 : 0o600, mtime: new Date() });
  return header.encode(block) ? [new Pax({ path, size }).encode(), block] : [block];
}

/** Writes plain files and folders within `folder` and nothing else, and has them on the disk when it returns. */
export async function unpack(archive: string, folder: string): Promise<void> {
  const written: string[] = [];
  const unpacker = new Unpack({
    cwd: folder,
    strict: true,
    preserveOwner: false,
    filter(path, entry) {
      const [top, ...rest] = path.split('/');
      const isPlain = 'type' in entry && ['File', 'Directory'].includes(entry.type);
      const isOurs = isPlain && (rest.length === 0 || [DATABASE_FOLDER, JOURNAL_FOLDER].includes(top));
      if (isOurs) written.push(path);
      return isOurs;
    },
  });
  const closed = new Promise((resolve, reject) => unpacker.once('close', resolve).on('error', reject));
  try {
    // Its own unzipping takes a file that is cut short for whole.
    await Promise.all([pipeline(createReadStream(archive), createGunzip(), unpacker), closed]);
  } catch (cause) {
    const error = explainFileError(
      cause,
      (cause as NodeJS.ErrnoException).syscall === 'read' ? archive : folder,
    );
    if (error instanceof GorelikError) throw error;
    throw new GorelikError('bad_recording', `${archive} is damaged, or is no backup: ${messageOf(cause)}`);
  }
  for (const path of written) {
    if (path.endsWith('/')) await syncFolder(join(folder, path));
    else await syncFile(join(folder, path));
  }
}

export async function syncFile(path: string): Promise<void> {
  const file = await open(path, 'r+');
  await file.sync().finally(() => file.close());
}
