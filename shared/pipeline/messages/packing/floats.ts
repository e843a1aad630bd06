import type { BitReader, BitWriter, ByteReader, ByteWriter } from './streams.js';
import { Trend } from './trend.js';

// A float's bits, read as a whole number, rise with its logarithm. Without the low bits that rounding has cleared
// they are its level, which misses the trend of its neighbours by a small number. That number is a token, one byte
// for deflate to shorten. A large one has a token for its length, and its bits go apart, since they would not compress.
// An array starts with a token of its own: the bits cleared.

const ZERO = 0;
const NOT_A_NUMBER = 1;
/** For the one value of an array that is not rounded as the rest are. Its low bits go apart, and its level follows. */
const UNROUNDED = 2;
const FIRST_SMALL = 3;
const SMALL_BITS = 5;
const FIRST_LARGE = FIRST_SMALL + 2 ** SMALL_BITS;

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
  const shared = sharedBitsOf(floats, start, end);
  // The low bits, of which none is set in two values.
  const cleared = 31 - Math.clz32(shared & -shared);
  tokens.put(cleared);
  // No two unrounded values share a low bit, so there are no more of them than such bits.
  tokens.reserve((end - start) / 4 + cleared);
  tokens.length = putTokens(floats, start, end, cleared, tokens, rest);
}

// The two long loops end their functions. What followed would first run after they were compiled, and undo that.

/** Gives the new length of the tokens. */
function putTokens(
  floats: DataView,
  start: number,
  end: number,
  cleared: number,
  { bytes, length }: ByteWriter,
  rest: BitWriter,
): number {
  const trend = new Trend();
  for (let at = start; at < end; at += 4) {
    const bits = floats.getInt32(at, true);
    if (bits === 0) bytes[length++] = ZERO;
    else if ((bits & UNSIGNED) > INFINITY_BITS) bytes[length++] = NOT_A_NUMBER;
    else {
      const level = bits >> cleared;
      if (level << cleared !== bits) {
        bytes[length++] = UNROUNDED;
        rest.put(bits, cleared);
      }
      bytes[length++] = tokenOf((level - nearestLevel(trend.next(), cleared)) | 0, rest);
      trend.follow(bits);
    }
  }
  return length;
}

/** The bits that are set in two values or more, and the lowest of the exponent. */
function sharedBitsOf(floats: DataView, start: number, end: number): number {
  let setOnce = 0;
  let setTwice = 1 << MANTISSA_BITS;
  for (let at = start; at < end; at += 4) {
    const bits = floats.getInt32(at, true);
    if ((bits & UNSIGNED) > INFINITY_BITS) continue;
    setTwice |= setOnce & bits;
    setOnce |= bits;
  }
  return setTwice;
}

export function unpackFloats(count: number, tokens: ByteReader, rest: BitReader, out: ByteWriter): void {
  const cleared = tokens.get();
  if (count < 0 || count > tokens.bytes.length) throw new Error('it is cut short');
  out.reserve(4 * count);
  const trend = new Trend();
  for (let index = 0; index < count; index++) {
    let token = tokens.get();
    let bits = token === NOT_A_NUMBER ? NAN_BITS : 0;
    if (token === UNROUNDED) {
      bits = rest.get(cleared);
      token = tokens.get();
    }
    if (token >= FIRST_SMALL) {
      bits |= (nearestLevel(trend.next(), cleared) + missOf(token, rest)) << cleared;
      trend.follow(bits);
    }
    out.length = out.bytes.writeInt32LE(bits, out.length);
  }
}

/** Version 1 foretold a level by the last one, or by the slope of the last two, as the first token says. */
export function unpackFloatsOfVersion1(
  count: number,
  tokens: ByteReader,
  rest: BitReader,
  out: ByteWriter,
): void {
  const plan = tokens.get();
  const cleared = plan % 32;
  const slopeMask = plan < 32 ? 0 : -1;
  const first = tokens.skip(count);
  out.reserve(4 * count);
  for (let index = 0, last = 0, slope = 0; index < count; index++) {
    const token = tokens.bytes[first + index];
    let bits = token === NOT_A_NUMBER ? NAN_BITS : 0;
    if (token === UNROUNDED) {
      bits = rest.get(32);
      last = (last + slope) | 0;
    } else if (token >= FIRST_SMALL) {
      const level = (last + slope + missOf(token, rest)) | 0;
      slope = last === 0 ? 0 : (level - last) & slopeMask;
      last = level;
      bits = level << cleared;
    }
    out.length = out.bytes.writeInt32LE(bits, out.length);
  }
}

const nearestLevel = (bits: number, cleared: number): number => (bits + ((1 << cleared) >> 1)) >> cleared;

function tokenOf(miss: number, rest: BitWriter): number {
  const folded = (miss << 1) ^ (miss >> 31);
  const belowTop = 31 - Math.clz32(folded);
  if (belowTop < SMALL_BITS) return FIRST_SMALL + folded;
  rest.put(folded, belowTop);
  return FIRST_LARGE + belowTop - SMALL_BITS;
}

function missOf(token: number, rest: BitReader): number {
  const belowTop = token - FIRST_LARGE + SMALL_BITS;
  const folded = token < FIRST_LARGE ? token - FIRST_SMALL : (1 << belowTop) | rest.get(belowTop);
  return (folded >>> 1) ^ -(folded & 1);
}
