import { published, STEPS_PER_UNIT } from '../../shared/results/gates/gate-fields.js';

// The forms in which `dwell_rows` holds a number by gate. The views undo them, so a change here needs a migration.
// A form is used only if every value comes back as it is.

export type ByGate = (number | null)[];
type Arrays = Map<string, ByGate>;

const MOST_STEPS = 2 ** 15 - 1;
/** Offsets and codes keep NULL, which takes one bit, for the usual value. This stands in for it. */
const NO_VALUE = -(2 ** 15);
/** A rate's code is a 32-bit float without its sign, its top bits of exponent and the bits that rounding has cleared. */
const RATE_CODE = { clearedBits: 11, bitsOfCode0: 0x3f000000 };

/** The columns' arrays, from those of the published fields. */
export function compactArrays(fields: Arrays, phases: readonly string[]): Arrays {
  const columns = new Map(fields);
  for (const [name, perUnit] of Object.entries(STEPS_PER_UNIT)) {
    const steps = stepsOf(fields.get(name) ?? [], perUnit);
    if (!steps) continue;
    columns.delete(name);
    columns.set(`${name}_steps`, steps);
  }

  const [rain, snow] = [columns.get('rain_probability_steps'), columns.get('snow_probability_steps')];
  const useOffsets = (name: string, usualAt: (gate: number) => number): void => {
    const steps = columns.get(`${name}_steps`);
    const offsets = steps && offsetsOf(steps, phases.length, usualAt);
    if (!offsets || countOf(offsets) >= countOf(steps)) return;
    columns.delete(`${name}_steps`);
    columns.set(`${name}_offsets`, offsets);
  };
  useOffsets('signal_probability', () => STEPS_PER_UNIT.signal_probability);
  useOffsets('reference_fraction', () => 0);
  useOffsets(
    'rain_snow_probability',
    (gate) => STEPS_PER_UNIT.rain_snow_probability - (rain?.[gate] ?? NaN) - (snow?.[gate] ?? NaN),
  );

  useRateCodes(columns, phases);
  return columns;
}

/** Null if any would not come back as it is, such as a speed of 40 m/s. */
function stepsOf(values: ByGate, perUnit: number): ByGate | null {
  const all = [];
  for (const value of trimmed(values)) {
    const steps = value && Math.round(value * perUnit);
    if (steps !== null && (Math.abs(steps) > MOST_STEPS || steps / perUnit !== value)) return null;
    all.push(steps);
  }
  return all;
}

/** `usualAt` gives NaN where it is usual to have no value. */
function offsetsOf(steps: ByGate, gateCount: number, usualAt: (gate: number) => number): ByGate | null {
  const all = [];
  for (let gate = 0; gate < gateCount; gate++) {
    const own = steps.at(gate) ?? null;
    const usual = usualAt(gate);
    if (own === null) all.push(Number.isNaN(usual) ? null : NO_VALUE);
    else if (Math.abs(own - usual) <= MOST_STEPS) all.push(own === usual ? null : own - usual);
    else return null;
  }
  return trimmed(all);
}

function useRateCodes(columns: Arrays, phases: readonly string[]): void {
  const ratesMmh = columns.get('precipitation_rate_mmh') ?? [];
  const codes = ratesMmh.map((mmh) => (mmh === 0 ? null : codeOfRate(mmh)));
  // As without a calibration.
  if (codes.every((code) => code === NO_VALUE)) return;
  columns.set('precipitation_rate_codes', trimmed(codes));
  const uncodedMmh = ratesMmh.map((mmh, gate) => (codes[gate] === NO_VALUE ? mmh : null));
  columns.set('precipitation_rate_mmh', trimmed(uncodedMmh));
  const isImplied = (mmh: number | null, gate: number): boolean =>
    mmh === (phases[gate] === 'rain' ? ratesMmh[gate] : null);
  if (columns.get('rain_rate_mmh')?.every(isImplied)) columns.delete('rain_rate_mmh');
}

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

function codeOfRate(mmh: number | null): number {
  if (mmh === null) return NO_VALUE;
  float[0] = mmh;
  const code = Math.round((floatBits[0] - RATE_CODE.bitsOfCode0) / 2 ** RATE_CODE.clearedBits);
  if (Math.abs(code) > MOST_STEPS) return NO_VALUE;
  floatBits[0] = RATE_CODE.bitsOfCode0 + (code << RATE_CODE.clearedBits);
  return published(float[0]) === mmh ? code : NO_VALUE;
}

const countOf = (values: ByGate): number => values.filter((value) => value !== null).length;

/** The views fill an array up with NULL. */
const trimmed = (values: ByGate): ByGate =>
  values.slice(0, values.findLastIndex((value) => value !== null) + 1);
