import { published, STEPS_PER_UNIT } from '../../shared/results/gates/gate-fields.js';
import { type ByGate, type GateClasses, LARGEST_PACKED, packBits } from './bit-packing.js';

// The forms in which `dwell_rows` holds a number by gate. The views undo them, so a change here needs a migration.
// A form is used only if every value comes back as it is.

type Arrays = Map<string, ByGate>;

const MOST_CODE = 2 ** 15 - 1;
/** The code of a rate that is missing, or is held as it is. A rate of 0 has no code. */
const UNCODED = -(2 ** 15);
/** A rate's code is a 32-bit float without its sign, its top bits of exponent and the bits that rounding has cleared. */
const RATE_CODE = { clearedBits: 11, bitsOfCode0: 0x3f000000 };

export interface CompactArrays {
  /** The rates' codes, and then the fields of STEPS_PER_UNIT in its order. Null for one that stays in its column. */
  packed: (Buffer | null)[];
  /** What is left for the fields' own columns. */
  columns: Arrays;
}

export function compactArrays(
  fields: Arrays,
  phases: readonly string[],
  classes: GateClasses,
): CompactArrays {
  const columns = new Map(fields);
  const ratesMmh = fields.get('precipitation_rate_mmh') ?? [];
  const codes = ratesMmh.map((mmh) => (mmh === 0 ? null : codeOfRate(mmh)));
  const uncodedMmh = ratesMmh.map((mmh, gate) => (codes[gate] === UNCODED ? mmh : null));
  columns.set('precipitation_rate_mmh', trimmed(uncodedMmh));
  const isImplied = (mmh: number | null, gate: number): boolean =>
    mmh === (phases[gate] === 'rain' ? ratesMmh[gate] : null);
  if (fields.get('rain_rate_mmh')?.every(isImplied)) columns.delete('rain_rate_mmh');

  const packed: CompactArrays['packed'] = [packBits(codes, classes)];
  for (const [name, perUnit] of Object.entries(STEPS_PER_UNIT)) {
    const steps = stepsOf(fields.get(name) ?? [], perUnit);
    packed.push(steps && packBits(steps, classes));
    if (steps) columns.delete(name);
  }
  return { packed, columns };
}

/** Null if any would not come back as it is, such as a speed that was not rounded. */
function stepsOf(values: ByGate, perUnit: number): ByGate | null {
  const all = [];
  for (const value of values) {
    const steps = value && Math.round(value * perUnit);
    if (steps !== null && (Math.abs(steps) > LARGEST_PACKED || steps / perUnit !== value)) return null;
    all.push(steps);
  }
  return all;
}

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

function codeOfRate(mmh: number | null): number {
  if (mmh === null) return UNCODED;
  float[0] = mmh;
  const code = Math.round((floatBits[0] - RATE_CODE.bitsOfCode0) / 2 ** RATE_CODE.clearedBits);
  if (Math.abs(code) > MOST_CODE) return UNCODED;
  floatBits[0] = RATE_CODE.bitsOfCode0 + (code << RATE_CODE.clearedBits);
  return published(float[0]) === mmh ? code : UNCODED;
}

/** The views fill an array up with NULL. */
const trimmed = (values: ByGate): ByGate =>
  values.slice(0, values.findLastIndex((value) => value !== null) + 1);
