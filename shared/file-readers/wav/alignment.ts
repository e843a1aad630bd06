import type { WavFormat } from './format.js';

// A 24-bit converter fills one end of a 32-bit word, and recorders often state the wrong one, or all 32 bits.

const MIN_WORDS = 64;
/** Sound that is read without its sign jumps by the whole range at each zero crossing. */
const ROUGHER_WITHOUT_SIGN = 2;

export const hasWideWords = ({ bytes, isFloat }: WavFormat): boolean => bytes === 4 && !isFloat;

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
