import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { type ByteRange, readBytes, readChunks, wholeFile } from '../../../system/byte-range.js';
import type { Recording } from '../recording.js';
import { type Allowance, withTemporaryFolder } from './unpacking.js';

const GZIP_MAGIC = '\x1f\x8b\x08';
const XZ_MAGIC = '\xfd7zXZ\0';
/** Deflate packs no tighter, so a stated size beyond this is the garbage at the end of a cut-off file. */
const MAX_RATIO = 1032;

export function isCompressed(head: Buffer): boolean {
  return [GZIP_MAGIC, XZ_MAGIC].some((magic) => head.toString('latin1', 0, magic.length) === magic);
}

/** Reads what a gzip or an xz file unpacks to. Of one that is cut off, all that can be had is read. */
export function withDecompressed(
  file: ByteRange,
  warn: (message: string) => void,
  read: (plain: ByteRange) => Recording,
  allowance: Allowance,
): Recording {
  return withTemporaryFolder(async function* (folder) {
    const isGzip = (await readBytes(file, 0, GZIP_MAGIC.length)).toString('latin1') === GZIP_MAGIC;
    const state = { isCutOff: false };
    const chunks = isGzip ? gunzipped(file, allowance, state) : (await import('./xz.js')).unxz(file, state);
    await allowance.write(chunks, join(folder, 'plain'));
    const plain = await wholeFile(join(folder, 'plain'));
    const cutOff = `the ${isGzip ? 'gzip' : 'xz'} data are cut off after ${plain.length} unpacked bytes`;
    if (state.isCutOff && plain.length === 0) throw new GorelikError('bad_recording', cutOff);
    if (state.isCutOff) warn(cutOff);
    yield* read(plain);
  });
}

async function* gunzipped(
  file: ByteRange,
  allowance: Allowance,
  state: { isCutOff: boolean },
): AsyncGenerator<Buffer> {
  const statedBytes = file.length < 4 ? 0 : (await readBytes(file, file.length - 4, 4)).readUInt32LE();
  if (statedBytes < MAX_RATIO * file.length) allowance.expect(statedBytes);
  const gunzip = createGunzip({ chunkSize: 1024 * 1024 });
  pipeline(readChunks(file), gunzip).catch(() => undefined);
  try {
    yield* gunzip as AsyncIterable<Buffer>;
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    if (!code.startsWith('Z_')) throw cause;
    if (code !== 'Z_BUF_ERROR')
      throw new GorelikError('bad_recording', `the gzip data are damaged: ${messageOf(cause)}`, { cause });
    state.isCutOff = true;
  }
}
