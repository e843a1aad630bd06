import type { BitReader, BitWriter, ByteReader, ByteWriter } from './streams.js';

// A float's bits, read as a whole number, rise with its logarithm. So without the low bits that rounding has
// cleared, neighbours in a spectrum differ by a small number. That number is a token, one byte for deflate to
// shorten. A large one has a token for its length, and its bits go apart, since they would not compress.
// An array starts with a token of its own: the bits cleared, and whether it is predicted by its slope.

const ZERO = 0;
const NOT_A_NUMBER = 1;
/** All 32 bits follow, for the one value of an array that is not rounded as the rest are. */
const WHOLE = 2;
const FIRST_SMALL = 3;
const SMALL_BITS = 5;
const FIRST_LARGE = FIRST_SMALL + 2 ** SMALL_BITS;
const BY_SLOPE = 32;

const MANTISSA_BITS = 23;
const NAN_BITS = 0x7fc00000;
/** Without its sign, a NaN is more than this. */
const INFINITY_BITS = 0x7f800000;
const UNSIGNED = 0x7fffffff;

/** Nothing is lost but which kind of NaN a value was. */
export function packFloats(
  floats: DataView,
  start: number,
  end: number,
  tokens: ByteWriter,
  rest: BitWriter,
): void {
  const plan = planOf(floats, start, end);
  const cleared = plan % BY_SLOPE;
  const slopeMask = plan < BY_SLOPE ? 0 : -1;
  tokens.put(plan);
  tokens.reserve((end - start) / 4);
  const { bytes } = tokens;
  let { length } = tokens;
  for (let at = start, last = 0, slope = 0; at < end; at += 4) {
    const bits = floats.getInt32(at, true);
    const level = bits >> cleared;
    if (bits === 0) bytes[length++] = ZERO;
    else if ((bits & UNSIGNED) > INFINITY_BITS) bytes[length++] = NOT_A_NUMBER;
    else if (level << cleared !== bits) {
      bytes[length++] = WHOLE;
      rest.put(bits, 32);
      last = (last + slope) | 0;
    } else {
      const miss = (level - last - slope) | 0;
      bytes[length++] = tokenOf((miss << 1) ^ (miss >> 31), rest);
      slope = last === 0 ? 0 : (level - last) & slopeMask;
      last = level;
    }
  }
  tokens.length = length;
}

export function unpackFloats(count: number, tokens: ByteReader, rest: BitReader, out: ByteWriter): void {
  const plan = tokens.get();
  const cleared = plan % BY_SLOPE;
  const slopeMask = plan < BY_SLOPE ? 0 : -1;
  const first = tokens.skip(count);
  out.reserve(4 * count);
  for (let index = 0, last = 0, slope = 0; index < count; index++) {
    const token = tokens.bytes[first + index];
    let bits = token === NOT_A_NUMBER ? NAN_BITS : 0;
    if (token === WHOLE) {
      bits = rest.get(32);
      last = (last + slope) | 0;
    } else if (token >= FIRST_SMALL) {
      const folded = foldedMissOf(token, rest);
      const level = (last + slope + ((folded >>> 1) ^ -(folded & 1))) | 0;
      slope = last === 0 ? 0 : (level - last) & slopeMask;
      last = level;
      bits = level << cleared;
    }
    out.length = out.bytes.writeInt32LE(bits, out.length);
  }
}

function planOf(floats: DataView, start: number, end: number): number {
  let [setOnce, setTwice, missByLevel, missBySlope] = [0, 1 << MANTISSA_BITS, 0, 0];
  for (let at = start, last = 0, slope = 0; at < end; at += 4) {
    const bits = floats.getInt32(at, true);
    if (bits === 0 || (bits & UNSIGNED) > INFINITY_BITS) continue;
    setTwice |= setOnce & bits;
    setOnce |= bits;
    // A miss costs about as many bits as it has.
    const step = last === 0 ? 0 : (bits - last) | 0;
    missByLevel -= Math.clz32(Math.abs(step) | 0x7fff);
    missBySlope -= Math.clz32(Math.abs((step - slope) | 0) | 0x7fff);
    slope = step;
    last = bits;
  }
  return 31 - Math.clz32(setTwice & -setTwice) + (missBySlope < missByLevel ? BY_SLOPE : 0);
}

function tokenOf(foldedMiss: number, rest: BitWriter): number {
  const belowTop = 31 - Math.clz32(foldedMiss);
  if (belowTop < SMALL_BITS) return FIRST_SMALL + foldedMiss;
  rest.put(foldedMiss, belowTop);
  return FIRST_LARGE + belowTop - SMALL_BITS;
}

function foldedMissOf(token: number, rest: BitReader): number {
  if (token < FIRST_LARGE) return token - FIRST_SMALL;
  const belowTop = token - FIRST_LARGE + SMALL_BITS;
  return (1 << belowTop) | rest.get(belowTop);
}
