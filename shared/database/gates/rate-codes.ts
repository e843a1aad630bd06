import { published } from '../../results/gates/gate-fields.js';

// A rate in 16 bits. The database's `from_rate_code` undoes this too, so a change here needs a migration.

const MOST_CODE = 2 ** 15 - 1;
/** The code of a rate that is missing, or is held as it is. */
export const UNCODED = -(2 ** 15);
/** A rate's code is a 32-bit float without its sign, its top bits of exponent and the bits that rounding has cleared. */
const RATE_CODE = { clearedBits: 11, bitsOfCode0: 0x3f000000 };

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** Of a published rate. A rate of 0 has no code, which is NaN here. */
export function codeOfRate(mmh: number | null): number {
  if (mmh === null) return UNCODED;
  if (mmh === 0) return NaN;
  float[0] = mmh;
  const code = Math.round((floatBits[0] - RATE_CODE.bitsOfCode0) / 2 ** RATE_CODE.clearedBits);
  return Math.abs(code) <= MOST_CODE && rateOfCode(code, null) === mmh ? code : UNCODED;
}

export function rateOfCode(code: number, uncodedMmh: number | null): number | null {
  if (code === UNCODED) return uncodedMmh;
  if (Number.isNaN(code)) return 0;
  floatBits[0] = RATE_CODE.bitsOfCode0 + (code << RATE_CODE.clearedBits);
  return published(float[0]);
}
