import type { BitReader, BitWriter, ByteReader, ByteWriter } from './streams.js';

// A double is rounded, as a component's width is, or is one of a few, as a distribution's step is, or is rare.

/** Only version 1 wrote this, for a double with no more than its top 24 bits set. A token for the 8 highest follows. */
const TOP_BYTE = 0;
const WHOLE = 1;
/** The tokens from here on name the whole ones of the same field, in the order in which they came. */
const FIRST_KNOWN = 2;
/** The tokens from here on give the exponent and sign of a rounded one, whose mantissa goes apart. */
const FIRST_ROUNDED = 128;
const ROUNDED = { leastExponent: 1023 - 48, exponents: 64, mantissaBits: 12 };

export function packDouble(
  from: DataView,
  at: number,
  known: number[],
  tokens: ByteWriter,
  rest: BitWriter,
): void {
  const low = from.getInt32(at, true);
  const high = from.getInt32(at + 4, true);
  const exponent = ((high >>> 20) & 0x7ff) - ROUNDED.leastExponent;
  // A power of two, such as a share of 1, comes again and again, so it is better known.
  const isRounded = low === 0 && (high & 255) === 0 && (high & 0xfffff) !== 0;
  if (isRounded && exponent >= 0 && exponent < ROUNDED.exponents) {
    tokens.put(FIRST_ROUNDED + 2 * exponent + (high >>> 31));
    rest.put(high >>> 8, ROUNDED.mantissaBits);
    return;
  }
  for (let index = 0; index < known.length; index += 2) {
    if (known[index] !== low || known[index + 1] !== high) continue;
    tokens.put(FIRST_KNOWN + index / 2);
    return;
  }
  tokens.put(WHOLE);
  rest.put(low, 32);
  rest.put(high, 32);
  if (FIRST_KNOWN + known.length / 2 < FIRST_ROUNDED) known.push(low, high);
}

export const unpackDouble = unpackerOf(FIRST_ROUNDED);
/** All of its higher tokens named known ones. */
export const unpackDoubleOfVersion1 = unpackerOf(256);

function unpackerOf(firstRounded: number) {
  function halvesOf(token: number, known: number[], tokens: ByteReader, rest: BitReader): number[] {
    if (token >= firstRounded) {
      const exponent = ROUNDED.leastExponent + ((token - firstRounded) >> 1);
      return [0, (token << 31) | (exponent << 20) | (rest.get(ROUNDED.mantissaBits) << 8)];
    }
    if (token === TOP_BYTE) return [0, (tokens.get() << 24) | (rest.get(16) << 8)];
    if (token === WHOLE) {
      const halves = [rest.get(32), rest.get(32)];
      if (FIRST_KNOWN + known.length / 2 < firstRounded) known.push(...halves);
      return halves;
    }
    const at = 2 * (token - FIRST_KNOWN);
    if (at >= known.length) throw new Error('it names a number that it does not hold');
    return known.slice(at, at + 2);
  }
  return (known: number[], tokens: ByteReader, rest: BitReader, out: ByteWriter): void => {
    out.reserve(8);
    for (const half of halvesOf(tokens.get(), known, tokens, rest))
      out.length = out.bytes.writeInt32LE(half, out.length);
  };
}
