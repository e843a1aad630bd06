import { closeSync, openSync, readSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { GorelikError } from './errors.js';
import { LIMITS } from './limits.js';

const CHUNK_BYTES = 256 * 1024;

/** A file, or a member of an archive. */
export interface ByteRange {
  path: string;
  start: number;
  length: number;
}

export async function wholeFile(path: string): Promise<ByteRange> {
  const stats = await stat(path);
  if (!stats.isFile())
    throw new GorelikError(
      'bad_recording',
      `${path} is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}`,
    );
  return { path, start: 0, length: stats.size };
}

/** Up to `length` bytes from `offset` within the range. */
export async function readBytes(range: ByteRange, offset: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, range.length - offset)));
  const file = await open(range.path);
  try {
    for (let filled = 0; filled < bytes.length;) {
      const { bytesRead } = await file.read(
        bytes,
        filled,
        bytes.length - filled,
        range.start + offset + filled,
      );
      if (bytesRead === 0) throw shrank(range);
      filled += bytesRead;
    }
  } finally {
    await file.close();
  }
  return bytes;
}

/**
 * Fills `bytes` from `offset` within the range, and blocks the thread meanwhile. That takes far less CPU than
 * handing each step to another thread, and suits a job that has nothing else to do.
 */
export async function readInto(bytes: Buffer, range: ByteRange, offset: number): Promise<Buffer> {
  // Signals and other threads' messages get their turn.
  await setImmediate();
  const file = openSync(range.path, 'r');
  try {
    for (let filled = 0; filled < bytes.length;) {
      const bytesRead = readSync(file, bytes, filled, bytes.length - filled, range.start + offset + filled);
      if (bytesRead === 0) throw shrank(range);
      filled += bytesRead;
    }
  } finally {
    closeSync(file);
  }
  return bytes;
}

function shrank({ path }: ByteRange): GorelikError {
  return new GorelikError('bad_recording', `${path} shrank while it was being read`);
}

export async function* readChunks(range: ByteRange, from = 0): AsyncGenerator<Buffer> {
  for (let offset = from; offset < range.length; offset += CHUNK_BYTES)
    yield await readBytes(range, offset, CHUNK_BYTES);
}

/** All of a file that must be small enough to hold in memory. */
export function readSmall(range: ByteRange): Promise<Buffer> {
  if (range.length > LIMITS.metadataBytes)
    throw new GorelikError(
      'too_large',
      `metadata may have at most ${LIMITS.metadataBytes} bytes, not ${range.length}`,
    );
  return readBytes(range, 0, range.length);
}
