import { statfsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

// Writing that outlasts a power cut.

/** Infinity on a file system that does not tell. */
export function freeBytesAt(folder: string): number {
  const { blocks, bavail, bsize } = statfsSync(folder);
  return blocks > 0 ? bavail * bsize : Infinity;
}

/** Makes a folder's new names last. Windows needs and allows no such thing. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}

/** A crash meanwhile may leave a part of the file. A failure leaves nothing. */
export async function createSynced(path: string, content: Buffer | string): Promise<void> {
  await removingOnFailure(path, async () => {
    await fill(path, content);
    await syncFolder(dirname(path));
  });
}

/** Whatever happens, the file has either its old content or the new. */
export async function replaceSynced(path: string, content: Buffer | string): Promise<void> {
  const partial = `${path}.partial`;
  await removingOnFailure(partial, () => fill(partial, content));
  await rename(partial, path);
  await syncFolder(dirname(path));
}

async function fill(path: string, content: Buffer | string): Promise<void> {
  const file = await open(path, 'w');
  try {
    await file.writeFile(content);
    await file.datasync();
  } finally {
    await file.close();
  }
}

async function removingOnFailure(path: string, write: () => Promise<void>): Promise<void> {
  try {
    await write();
  } catch (error) {
    await rm(path, { force: true }).catch(() => undefined);
    throw error;
  }
}
