// Whole numbers by gate, each in as few bits as its class of gates needs. Gates of one class are alike: they have
// the same fields, in a narrow range. The database's `from_bits` undoes this, so a change here needs a migration.
//   the number of classes
//   for each class: a bit for whether it has any value, and if so a bit for whether it has gaps, a width and a base
//   for each gate: its value less its class's base, in that width. In a class with gaps, 0 is for no value
// The highest bit comes first. Where no gate has a value, there are no bytes at all.

export type ByGate = (number | null)[];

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

export function packBits(values: ByGate, { count, byGate }: GateClasses): Buffer {
  const ranges = Array.from({ length: count }, () => ({ least: Infinity, most: -Infinity, hasGaps: false }));
  values.forEach((value, gate) => {
    const range = ranges[byGate[gate] - 1];
    if (value === null) range.hasGaps = true;
    else {
      range.least = Math.min(range.least, value);
      range.most = Math.max(range.most, value);
    }
  });
  if (ranges.every(({ least }) => least === Infinity)) return Buffer.alloc(0);

  const bits = new HighBitsFirst();
  bits.put(count, BITS.classCount);
  const codings = ranges.map(({ least, most, hasGaps }) => {
    bits.put(Number(least <= most), 1);
    if (least > most) return { base: 0, width: 0 };
    const base = hasGaps ? least - 1 : least;
    const width = 32 - Math.clz32(most - base);
    bits.put(Number(hasGaps), 1);
    bits.put(width, BITS.width);
    bits.put(base + BASE_BIAS, BITS.base);
    return { base, width };
  });
  values.forEach((value, gate) => {
    const { base, width } = codings[byGate[gate] - 1];
    bits.put((value ?? base) - base, width);
  });
  return bits.finish();
}

/** The order in which PostgreSQL reads a bit string. */
class HighBitsFirst {
  private readonly bytes: number[] = [];
  private pending = 0;
  private pendingBits = 0;

  /** `count` is at most 24. */
  put(value: number, count: number): void {
    this.pending = (this.pending << count) | value;
    for (this.pendingBits += count; this.pendingBits >= 8; this.pendingBits -= 8)
      this.bytes.push((this.pending >>> (this.pendingBits - 8)) & 255);
  }

  finish(): Buffer {
    this.put(0, 7);
    return Buffer.from(this.bytes);
  }
}
