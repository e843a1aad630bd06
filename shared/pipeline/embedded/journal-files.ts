import { closeSync, fdatasync, fsync, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { createSynced } from '../../system/disk.js';

// For a small file, a trip to Node's threads costs more than the call that it makes. So only the calls that wait
// for the disk go there.

const SMALL_BYTES = 256 * 1024;

/** As `createSynced`. */
export async function createRecordFile(path: string, content: Buffer): Promise<void> {
  // Windows cannot sync a folder.
  if (content.length > SMALL_BYTES || process.platform === 'win32') return createSynced(path, content);
  const opened: number[] = [];
  try {
    opened.push(openSync(path, 'w'));
    opened.push(openSync(dirname(path), 'r'));
    const [file, folder] = opened;
    writeFileSync(file, content);
    await promisify(fdatasync)(file);
    await promisify(fsync)(folder);
  } catch (error) {
    await rm(path, { force: true }).catch(() => undefined);
    throw error;
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}

/** It never fails. */
export async function removeRecordFile(path: string, bytes: number): Promise<void> {
  try {
    if (bytes > SMALL_BYTES) await rm(path);
    else unlinkSync(path);
  } catch {
    return;
  }
}
