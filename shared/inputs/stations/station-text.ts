import { open } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { GorelikError, messageOf } from '../../system/errors.js';
import { encodingOf } from '../../system/text.js';
import { NotAStationFile } from './find-tables.js';

const MAX_BYTES = 256 * 1024 * 1024;
/** Of a file that is followed, only the end is read again, for as long as this much of its start stays the same. */
const TAIL_BYTES = 128 * 1024;
const START_BYTES = 16 * 1024;
/** A last line with no line end is whole once the file has rested this long. */
const SETTLED_MS = 5000;

export interface StationText {
  text: string;
  /** Changes whenever the file does. */
  version: string;
  start: Buffer;
  isSettled: boolean;
  isTail: boolean;
}

const tooLarge = (): GorelikError =>
  new GorelikError('too_large', `a station's file may have ${MAX_BYTES / 2 ** 20} MB at most`);

/** No text if the file is still at `known.version`, and only its end if it still begins with `known.start`. */
export async function readStationText(
  path: string,
  known: { version?: string; start?: Buffer | undefined } = {},
): Promise<StationText> {
  const file = await open(path);
  try {
    const stats = await file.stat();
    const isSettled = Math.abs(Date.now() - stats.mtimeMs) > SETTLED_MS;
    const version = [stats.ino, stats.size, stats.mtimeMs, isSettled].join();
    if (version === known.version)
      return { text: '', version, start: Buffer.alloc(0), isSettled, isTail: false };
    const bytesAt = async (position: number, length: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    };
    if (known.start && stats.size > TAIL_BYTES && known.start.equals(await bytesAt(0, START_BYTES))) {
      // An even offset keeps UTF-16 in step.
      const from = 2 * Math.floor((stats.size - TAIL_BYTES) / 2);
      const text = decoded(await bytesAt(from, stats.size - from), known.start);
      return { text, version, start: known.start, isSettled, isTail: true };
    }
    if (stats.isDirectory()) throw new NotAStationFile('it is a folder');
    if (stats.size > MAX_BYTES) throw tooLarge();
    const bytes = await unpacked(await file.readFile(), path);
    const start = Buffer.from(bytes.subarray(0, START_BYTES));
    return { text: decoded(bytes, start), version, start, isSettled, isTail: false };
  } finally {
    await file.close();
  }
}

/** Bytes of a legacy code page can only be in titles and units, so they do no harm. */
function decoded(bytes: Buffer, start: Buffer): string {
  return new TextDecoder(encodingOf(start)).decode(bytes);
}

/** Meteostat hands out gzip, and the DWD a zip in which the readings lie among notes on the station. */
async function unpacked(bytes: Buffer, path: string): Promise<Buffer> {
  const magic = bytes.toString('latin1', 0, 4);
  if (magic.startsWith('\xd0\xcf')) throw new NotAStationFile('it is a spreadsheet; save it as CSV');
  if (/^(\x89HDF|CDF[^ -~])/.test(magic)) throw new NotAStationFile('it is netCDF; save its readings as CSV');
  if (magic.startsWith('\x1f\x8b')) {
    try {
      return gunzipSync(bytes, { maxOutputLength: MAX_BYTES });
    } catch (cause) {
      throw cause instanceof RangeError
        ? tooLarge()
        : new NotAStationFile(`the gzip data are damaged: ${messageOf(cause)}`);
    }
  }
  if (magic !== 'PK\x03\x04') return bytes;
  const { openZip } = await import('../recordings/archives/zip.js');
  const { members, close } = await openZip(path);
  try {
    const tables = members.filter(
      ({ name }) => /\.(csv|txt|dat|tsv)$/i.test(name) && !/Metadaten|MACOSX|readme/i.test(name),
    );
    if (tables.length !== 1)
      throw new NotAStationFile(`it is an archive of ${tables.length} tables; unpack the station's`);
    if (tables[0].bytes > MAX_BYTES) throw tooLarge();
    const chunks: Uint8Array[] = [];
    for await (const chunk of tables[0].chunks()) chunks.push(chunk);
    return Buffer.concat(chunks);
  } finally {
    close();
  }
}
