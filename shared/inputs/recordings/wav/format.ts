import { GorelikError } from '../../../system/errors.js';
import type { SampleFormat } from '../../../pipeline/messages/messages.generated.js';

/** What the `fmt ` chunk says. */
export interface WavFormat {
  channels: number;
  rateHz: number;
  isFloat: boolean;
  isBigEndian: boolean;
  /** That one sample takes. */
  bytes: number;
  /** ALSA's S24_LE: 24 bits at the low end of four bytes. Every other depth is at the high end. */
  isLowAligned: boolean;
}

export interface ChunkHeader {
  id: string;
  size: number;
}

export const RIFF_HEADER_BYTES = 12;
export const CHUNK_HEADER_BYTES = 8;
/** No recorder writes nearly as many, and a damaged file must not be walked for ever. */
export const MAX_CHUNKS = 10_000;
/** What recorders put after the samples. */
export const TRAILING_CHUNKS =
  /^(LIST|list|id3 |ID3 |cue |smpl|bext|iXML|axml|auxi|_PMX|JUNK|junk|PAD |FLLR|fact|PEAK)$/;

const TAGS = { pcm: 1, float: 3, extensible: 0xfffe };
const COMPRESSIONS = new Map([
  [2, 'ADPCM'],
  [6, 'A-law'],
  [7, 'µ-law'],
  [0x11, 'ADPCM'],
  [0x31, 'GSM'],
  [0x55, 'MP3'],
]);

export const badWav = (reason: string): GorelikError => new GorelikError('bad_recording', reason);

export function isWav(head: Buffer): boolean {
  return /^(RIFF|RIFX|RF64|BW64)[^]{4}WAVE/.test(head.toString('latin1', 0, RIFF_HEADER_BYTES));
}

export function isBigEndianWav(head: Buffer): boolean {
  return head.toString('latin1', 0, 4) === 'RIFX';
}

export function chunkHeaderOf(bytes: Buffer, isBigEndian: boolean): ChunkHeader {
  return {
    id: bytes.toString('latin1', 0, 4),
    size: isBigEndian ? bytes.readUInt32BE(4) : bytes.readUInt32LE(4),
  };
}

export function parseFormat(chunk: Buffer, isBigEndian: boolean): WavFormat {
  if (chunk.length < 16) throw badWav('the WAV header is damaged: its format is cut off');
  const field = (at: number, bytes: number): number =>
    isBigEndian ? chunk.readUIntBE(at, bytes) : chunk.readUIntLE(at, bytes);
  const isExtensible = field(0, 2) === TAGS.extensible && chunk.length >= 28;
  const tag = isExtensible ? field(24, 2) || field(26, 2) : field(0, 2);
  const [channels, rateHz, frameBytes, bits] = [field(2, 2), field(4, 4), field(12, 2), field(14, 2)];
  if (tag !== TAGS.pcm && tag !== TAGS.float)
    throw badWav(
      `its sound is compressed (${COMPRESSIONS.get(tag) ?? `format ${tag}`}); record or save it as PCM WAV`,
    );
  const isFloat = tag === TAGS.float;
  // Some programs leave the size of a frame at 0, or state that of one sample.
  const fitting = Math.ceil(bits / 8);
  const bytes =
    frameBytes % channels === 0 && frameBytes / channels > fitting ? frameBytes / channels : fitting;
  if (channels === 0 || !(isFloat ? [4, 8] : [1, 2, 3, 4, 8]).includes(bytes))
    throw badWav(
      `the WAV header is damaged: it states ${channels} channels of ${bits} bits in frames of ${frameBytes} bytes`,
    );
  const isLowAligned = !isFloat && !isExtensible && bits === 24 && bytes === 4;
  return { channels, rateHz, isFloat, isBigEndian, bytes, isLowAligned };
}

/** The type in which samples travel, which for 24 and 64 bits is not the file's own. */
export function sampleFormatOf({ isFloat, isBigEndian, bytes, isLowAligned }: WavFormat): SampleFormat {
  if (bytes === 1) return 'u8';
  if (bytes === 3 || isLowAligned) return 'i32le';
  if (bytes === 8 && !isFloat) return 'f64le';
  return `${isFloat ? 'f' : 'i'}${8 * bytes}${isBigEndian ? 'be' : 'le'}` as SampleFormat;
}

/** Whole samples in `sampleFormatOf`. Widened sound keeps its share of the full scale, and all else its counts. */
export function widened(samples: Buffer, format: WavFormat, isSound: boolean): Buffer {
  const { isFloat, isBigEndian, bytes, isLowAligned } = format;
  const count = samples.length / bytes;
  if (bytes === 8 && !isFloat) {
    const values = Float64Array.from({ length: count }, (_, at) => {
      const counts = Number(isBigEndian ? samples.readBigInt64BE(8 * at) : samples.readBigInt64LE(8 * at));
      return isSound ? counts / 2 ** 63 : counts;
    });
    return Buffer.from(values.buffer);
  }
  if (bytes !== 3 && !isLowAligned) return samples;
  const values = new Int32Array(count);
  const [low, middle, high] = isBigEndian ? [bytes - 1, bytes - 2, bytes - 3] : [0, 1, 2];
  const shift = isSound ? 0 : 8;
  for (let index = 0, at = 0; index < count; index++, at += bytes)
    values[index] =
      ((samples[at + high] << 24) | (samples[at + middle] << 16) | (samples[at + low] << 8)) >> shift;
  return Buffer.from(values.buffer);
}
