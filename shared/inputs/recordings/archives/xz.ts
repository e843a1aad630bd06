import { ReadableStream } from 'node:stream/web';
import xz from 'xz-decompress';
import { GorelikError, messageOf } from '../../../system/errors.js';
import { type ByteRange, readBytes, readChunks } from '../../../system/byte-range.js';

/** The decoder's codes. Any other is damage. */
const CAUSES: Partial<Record<string, string>> = {
  2: 'its kind of checksum is not read',
  3: 'its dictionary is too large',
  4: 'its dictionary is too large',
  6: 'its filters or its kind of checksum are not read',
};
const CUT_OFF = '8';
/** The header and the footer of a stream each have this many bytes. */
const FRAME_BYTES = 12;
const MAX_STREAMS = 10_000;
const MAX_INDEX_BYTES = 16 * 1024 * 1024;

/** What an xz file unpacks to. Sets `isCutOff` where it ends too soon. */
export async function* unxz(file: ByteRange, state: { isCutOff: boolean }): AsyncGenerator<Uint8Array> {
  const { streams, isWhole } = await streamsOf(file);
  state.isCutOff = !isWhole;
  for (const stream of streams) {
    try {
      yield* new xz.XzReadableStream(ReadableStream.from(readChunks(stream)));
    } catch (cause) {
      if (cause instanceof GorelikError) throw cause;
      const code = /error code (\d+)/.exec(messageOf(cause))?.[1] ?? '';
      const reason = CAUSES[code];
      if (code !== CUT_OFF)
        throw new GorelikError(
          'bad_recording',
          reason
            ? `the xz data cannot be unpacked, since ${reason}; unpack them first`
            : 'the xz data are damaged',
          { cause },
        );
      state.isCutOff = true;
    }
  }
}

/**
 * Files that were joined are several streams, and the decoder would stop in silence after the first.
 * Each ends with an index of its blocks, which leads back to its start.
 */
async function streamsOf(file: ByteRange): Promise<{ streams: ByteRange[]; isWhole: boolean }> {
  const streams: ByteRange[] = [];
  let end = file.length;
  while (end > 0) {
    const start = await startOfStream(file, end);
    if (start === null || streams.length >= MAX_STREAMS) break;
    streams.push({ ...file, start: file.start + start, length: end - start });
    end = start;
  }
  // With no sound end to go by, only the first stream can be found.
  if (end > 0) streams.push({ ...file, length: end });
  return { streams: streams.reverse(), isWhole: end === 0 };
}

async function startOfStream(file: ByteRange, paddedEnd: number): Promise<number | null> {
  const tail = await readBytes(file, Math.max(0, paddedEnd - 4096), Math.min(paddedEnd, 4096));
  const length = tail.findLastIndex((byte) => byte !== 0) + 1;
  if (length < FRAME_BYTES || tail.toString('latin1', length - 2, length) !== 'YZ') return null;
  const indexBytes = 4 * (tail.readUInt32LE(length - 8) + 1);
  const indexStart = paddedEnd - (tail.length - length) - FRAME_BYTES - indexBytes;
  if (indexStart < FRAME_BYTES || indexBytes > MAX_INDEX_BYTES) return null;
  const index = await readBytes(file, indexStart, indexBytes);
  let at = 1;
  const number = (): number => {
    let value = 0;
    for (let scale = 1; at < index.length; scale *= 128) {
      value += scale * (index[at] & 127);
      if (index[at++] < 128) break;
    }
    return value;
  };
  let start = indexStart - FRAME_BYTES;
  for (let blocks = number(); blocks > 0 && at < index.length; blocks--) {
    start -= 4 * Math.ceil(number() / 4);
    // Its unpacked size.
    number();
  }
  return start >= 0 ? start : null;
}
