import { traitsOf } from '../../../science/detectors.js';
import { type ByteRange, readBytes } from '../../../system/byte-range.js';
import { tidiedDetector } from '../../radar/resolve.js';
import type { ReadContext } from '../recording.js';
import type { WavFormat } from './format.js';

// A 24-bit converter fills one end of a 32-bit word, and recorders often state the wrong one, or all 32 bits.

const PROBES = { count: 16, bytes: 16_384 };
const MIN_WORDS = 64;
/** Sound that is read without its sign jumps by the whole range at each zero crossing. */
const ROUGHER_WITHOUT_SIGN = 2;

const hasWideWords = ({ bytes, isFloat }: WavFormat): boolean => bytes === 4 && !isFloat;

/** The stated format, unless samples from all over the file show that it has 24 bits at the other end of its words. */
export async function formatOfContent(
  stated: WavFormat,
  data: ByteRange,
  { description, warn }: ReadContext,
): Promise<WavFormat> {
  const { isSigned } = traitsOf({ detector: tidiedDetector(description.detector) });
  if (!hasWideWords(stated) || !isSigned) return stated;
  const step = 4 * Math.max(PROBES.bytes / 4, Math.ceil(data.length / 4 / PROBES.count));
  const probes: Buffer[] = [];
  for (let at = 0; at < data.length; at += step) probes.push(await readBytes(data, at, PROBES.bytes));
  const format = realigned(stated, Buffer.concat(probes));
  if (format.isLowAligned && !stated.isLowAligned)
    warn('its words of 32 bits hold 24-bit samples, padded with zeros, and are read as such');
  return format;
}

/** The format that these samples, which swing about zero, show. It is `stated` unless they contradict that. */
export function realigned(stated: WavFormat, samples: Buffer): WavFormat {
  const count = Math.floor(samples.length / 4);
  if (!hasWideWords(stated) || count < MIN_WORDS) return stated;
  const wordAt = (index: number): number =>
    samples[stated.isBigEndian ? 'readInt32BE' : 'readInt32LE'](4 * index);
  if (stated.isLowAligned) {
    let usedBits = 0;
    for (let index = 0; index < count; index++) usedBits |= wordAt(index);
    return usedBits !== 0 && (usedBits & 0xff) === 0 && usedBits >> 24 !== 0
      ? { ...stated, isLowAligned: false }
      : stated;
  }
  let [plainSteps, signedSteps] = [0, 0];
  for (let index = stated.channels; index < count; index++) {
    const [word, before] = [wordAt(index), wordAt(index - stated.channels)];
    if (word >> 24 !== 0) return stated;
    plainSteps += (word - before) ** 2;
    signedSteps += (((word << 8) >> 8) - ((before << 8) >> 8)) ** 2;
  }
  return plainSteps > ROUGHER_WITHOUT_SIGN * signedSteps ? { ...stated, isLowAligned: true } : stated;
}
