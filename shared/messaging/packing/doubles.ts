import type { BitReader, BitWriter, ByteReader, ByteWriter } from './streams.js';

// A double is rounded, as a component's width is, or is one of a few, as a distribution's step is, or is rare.

/** Only its top 24 bits are set. A token for the 8 highest follows. */
const SHORT = 0;
const WHOLE = 1;
/** The tokens from here on name the whole ones of the same field, in the order in which they came. */
const FIRST_KNOWN = 2;
const MOST_KNOWN = 256 - FIRST_KNOWN;

export function packDouble(
  from: DataView,
  at: number,
  known: number[],
  tokens: ByteWriter,
  rest: BitWriter,
): void {
  const low = from.getInt32(at, true);
  const high = from.getInt32(at + 4, true);
  if (low === 0 && (high & 255) === 0) {
    tokens.put(SHORT);
    tokens.put(high >>> 24);
    rest.put(high >>> 8, 16);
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
  if (known.length < 2 * MOST_KNOWN) known.push(low, high);
}

export function unpackDouble(known: number[], tokens: ByteReader, rest: BitReader, out: ByteWriter): void {
  const token = tokens.get();
  const at = 2 * (token - FIRST_KNOWN);
  if (at >= known.length) throw new Error('it names a number that it does not hold');
  const halves =
    token === SHORT
      ? [0, (tokens.get() << 24) | (rest.get(16) << 8)]
      : token === WHOLE
        ? [rest.get(32), rest.get(32)]
        : known.slice(at, at + 2);
  if (token === WHOLE && known.length < 2 * MOST_KNOWN) known.push(...halves);
  out.reserve(8);
  for (const half of halves) out.length = out.bytes.writeInt32LE(half, out.length);
}
