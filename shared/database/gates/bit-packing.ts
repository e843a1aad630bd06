// Whole numbers by gate, each in as few bits as its class of gates needs. Gates of one class are alike: they have
// the same fields, in a narrow range. The database's `from_bits` undoes this too, so a change here needs a migration.
//   the number of classes
//   for each class: a bit for whether it has any value, and if so a bit for whether it has gaps, a width and a base
//   for each gate: its value less its class's base, in that width. In a class with gaps, 0 is for no value
// The highest bit comes first. Where no gate has a value, there are no bytes at all.

export interface GateClasses {
  count: number;
  /** From 1. */
  byGate: number[];
}

const BITS = { classCount: 16, width: 5, base: 18 };
/** Added to a base, so that it needs no sign. */
const BASE_BIAS = 2 ** (BITS.base - 1);
/** Of either sign. */
export const LARGEST_PACKED = BASE_BIAS - 1;

/** NaN is no value. */
export function packBits(values: Float64Array, { count, byGate }: GateClasses): Buffer {
  // Most fields are empty in dry weather, and many without a calibration.
  if (!hasAny(values)) return Buffer.alloc(0);
  const ranges = rangesOf(values, count, byGate);
  const bits = new BitWriter(
    BITS.classCount + (2 + BITS.width + BITS.base) * count + (BITS.base + 1) * values.length,
  );
  bits.put(count, BITS.classCount);
  for (const range of ranges) {
    bits.put(Number(range.least <= range.most), 1);
    if (range.least > range.most) continue;
    range.base = range.hasGaps ? range.least - 1 : range.least;
    range.width = 32 - Math.clz32(range.most - range.base);
    bits.put(Number(range.hasGaps), 1);
    bits.put(range.width, BITS.width);
    bits.put(range.base + BASE_BIAS, BITS.base);
  }
  for (let gate = 0; gate < values.length; gate++) {
    const { base, width } = ranges[byGate[gate] - 1];
    // This turns NaN into 0.
    bits.put((values[gate] - base) | 0, width);
  }
  return bits.finish();
}

export function unpackBits(packed: Uint8Array, byGate: number[]): Float64Array {
  const values = new Float64Array(byGate.length).fill(NaN);
  if (packed.length === 0) return values;
  const bits = new BitReader(packed);
  const codings = Array.from({ length: bits.get(BITS.classCount) }, () =>
    bits.get(1)
      ? { hasGaps: bits.get(1) === 1, width: bits.get(BITS.width), base: bits.get(BITS.base) - BASE_BIAS }
      : { hasGaps: true, width: 0, base: 0 },
  );
  for (let gate = 0; gate < values.length; gate++) {
    const { hasGaps, width, base } = codings[byGate[gate] - 1];
    const above = bits.get(width);
    if (above > 0 || !hasGaps) values[gate] = base + above;
  }
  return values;
}

function hasAny(values: Float64Array): boolean {
  for (const value of values) if (!Number.isNaN(value)) return true;
  return false;
}

function rangesOf(values: Float64Array, count: number, byGate: number[]) {
  const ranges = [];
  while (ranges.length < count)
    ranges.push({ least: BASE_BIAS, most: -BASE_BIAS, hasGaps: false, base: 0, width: 0 });
  for (let gate = 0; gate < values.length; gate++) {
    const range = ranges[byGate[gate] - 1];
    if (Number.isNaN(values[gate])) range.hasGaps = true;
    else {
      const value = values[gate] | 0;
      if (value < range.least) range.least = value;
      if (value > range.most) range.most = value;
    }
  }
  return ranges;
}

/** The highest bit first, as PostgreSQL reads a bit string. A number has at most 24. */
class BitWriter {
  private readonly bytes: Buffer;
  private length = 0;
  private pending = 0;
  private pendingBits = 0;

  constructor(mostBits: number) {
    this.bytes = Buffer.allocUnsafe(Math.ceil(mostBits / 8));
  }

  put(value: number, count: number): void {
    this.pending = (this.pending << count) | value;
    for (this.pendingBits += count; this.pendingBits >= 8; this.pendingBits -= 8)
      this.bytes[this.length++] = this.pending >>> (this.pendingBits - 8);
  }

  finish(): Buffer {
    this.put(0, 7);
    return this.bytes.subarray(0, this.length);
  }
}

class BitReader {
  private at = 0;
  private pending = 0;
  private pendingBits = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get(count: number): number {
    for (; this.pendingBits < count; this.pendingBits += 8)
      this.pending = (this.pending << 8) | this.bytes[this.at++];
    this.pendingBits -= count;
    return (this.pending >>> this.pendingBits) & ((1 << count) - 1);
  }
}
