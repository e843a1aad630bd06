import { writeFile } from 'node:fs/promises';
import { GorelikError } from '../../system/errors.js';
import { writeWhole } from '../../system/write-whole.js';

const SAMPLE_BYTES = 2;
const HEADER_BYTES = 44;

/** Writes 16-bit PCM. The pieces hold `frames` frames in all. */
export async function writeWav(
  path: string,
  { channels, rateHz, frames }: { channels: number; rateHz: number; frames: number },
  pieces: Iterable<Int16Array>,
): Promise<void> {
  const dataBytes = frames * channels * SAMPLE_BYTES;
  if (HEADER_BYTES + dataBytes >= 2 ** 32)
    throw new GorelikError('too_large', 'a WAV file holds 4 GiB at most; ask for fewer seconds');
  function* bytes(): Generator<Uint8Array> {
    yield wavHeader({ channels, rateHz }, dataBytes);
    for (const { buffer, byteOffset, byteLength } of pieces)
      yield new Uint8Array(buffer, byteOffset, byteLength);
  }
  await writeWhole(path, (partial) => writeFile(partial, bytes()));
}

/** Of 16-bit PCM. */
export function wavHeader(
  { channels, rateHz }: { channels: number; rateHz: number },
  dataBytes: number,
): Buffer {
  const header = Buffer.from('RIFF....WAVEfmt ....................data....', 'latin1');
  header.writeUInt32LE(HEADER_BYTES - 8 + dataBytes, 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(rateHz, 24);
  header.writeUInt32LE(rateHz * channels * SAMPLE_BYTES, 28);
  header.writeUInt16LE(channels * SAMPLE_BYTES, 32);
  header.writeUInt16LE(8 * SAMPLE_BYTES, 34);
  header.writeUInt32LE(dataBytes, 40);
  return header;
}
