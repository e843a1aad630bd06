import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import {
  badWav,
  CHUNK_HEADER_BYTES,
  type ChunkHeader,
  chunkHeaderOf,
  isBigEndianWav,
  MAX_CHUNKS,
  parseFormat,
  RIFF_HEADER_BYTES,
  TRAILING_CHUNKS,
  type WavFormat,
} from './format.js';

const FORMAT_BYTES = 40;
/** In RF64, this size stands for the one in the `ds64` chunk. */
const SIZE_ELSEWHERE = 0xffff_ffff;
/** Tags of this size, or with this start, follow the last chunk in files that a music player has seen. */
const ID3 = { firstVersionBytes: 128, start: /^(TAG|ID3[^ ])/ };

/** Finds the format and the samples among a WAV file's chunks, whatever the header says of their length. */
export async function findSamples(
  file: ByteRange,
  warn: (message: string) => void,
): Promise<{ format: WavFormat; data: ByteRange }> {
  const isBigEndian = isBigEndianWav(await readBytes(file, 0, 4));
  const headerAt = async (offset: number): Promise<ChunkHeader | null> => {
    const bytes = await readBytes(file, offset, CHUNK_HEADER_BYTES);
    const header = bytes.length === CHUNK_HEADER_BYTES ? chunkHeaderOf(bytes, isBigEndian) : null;
    return header && /^[\w ]{4}$/.test(header.id) ? header : null;
  };
  // A chunk of an odd size is followed by a byte of padding, which some programs forget.
  const after = async (end: number, size: number): Promise<number> =>
    size % 2 && ((await readBytes(file, end, 1))[0] === 0 || !(await headerAt(end))) ? end + 1 : end;
  const endsSamples = async (end: number, size: number): Promise<boolean> => {
    const next = await after(end, size);
    const [header, left] = [await headerAt(next), file.length - next];
    if (header && (TRAILING_CHUNKS.test(header.id) || header.size <= left - CHUNK_HEADER_BYTES)) return true;
    const tag = ID3.start.exec((await readBytes(file, next, 4)).toString('latin1'))?.[0];
    return left < CHUNK_HEADER_BYTES || (tag === 'TAG' ? left === ID3.firstVersionBytes : tag !== undefined);
  };

  let format: WavFormat | undefined;
  let data: ByteRange | undefined;
  let longSize: number | undefined;
  for (let offset = RIFF_HEADER_BYTES, count = 0; !(format && data) && count < MAX_CHUNKS; count++) {
    const header = await headerAt(offset);
    if (!header) break;
    const start = offset + CHUNK_HEADER_BYTES;
    let { size } = header;
    if (header.id === 'fmt ') {
      format = parseFormat(await readBytes(file, start, Math.min(size, FORMAT_BYTES)), isBigEndian);
    } else if (header.id === 'ds64' && start + 16 <= file.length) {
      longSize = Number((await readBytes(file, start + 8, 8)).readBigUInt64LE());
    } else if (header.id === 'data') {
      if (size === SIZE_ELSEWHERE) size = longSize ?? size;
      const room = file.length - start;
      // Past 4 GiB, a plain header's size wraps round.
      const wrapped = size + 2 ** 32 * Math.max(0, Math.floor((room - size) / 2 ** 32));
      const isRight = wrapped <= room && (await endsSamples(start + wrapped, wrapped));
      if (!isRight)
        warn(`its header states ${size} bytes of samples, and ${room} follow; all of those are read`);
      size = isRight ? wrapped : room;
      data = { ...file, start: file.start + start, length: size };
    }
    offset = await after(start + size, size);
  }
  if (!format || !data)
    throw badWav(`the WAV file is damaged or cut off: it has no ${format ? 'samples' : 'format'}`);
  return { format, data };
}
