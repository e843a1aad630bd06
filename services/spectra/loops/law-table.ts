import type { LawCurve } from '../../../shared/science/physics/law-curve.js';

const ENTRIES = 65_537;
/** A table takes some milliseconds to make and a quarter of a megabyte to keep. */
const MAX_TABLES = 64;

const tables = new Map<string, Float32Array>();

/** A law's amplitudes, laid out as the kernel's `undoLaw` looks them up. A stored word is its counts less `bias`. */
export function lawTableOf(
  curve: LawCurve,
  { isFloat, bias }: { isFloat: boolean; bias: number },
): Float32Array {
  const key = JSON.stringify([curve.law.counts, curve.law.decibels, isFloat, bias]);
  let table = tables.get(key);
  if (!table) {
    const bits = new Uint32Array(1);
    const float = new Float32Array(bits.buffer);
    // The kernel holds the zero as a float.
    const zero = Math.fround(curve.law.counts[0] - bias);
    table = new Float32Array(ENTRIES).map((_, place) => {
      bits[0] = place << 16;
      const stored = isFloat ? zero + float[0] : bits[0] >> 16;
      return 10 ** (curve.decibelsAt(stored + bias) / 20);
    });
  }
  tables.delete(key);
  tables.set(key, table);
  for (const old of [...tables.keys()].slice(0, -MAX_TABLES)) tables.delete(old);
  return table;
}
