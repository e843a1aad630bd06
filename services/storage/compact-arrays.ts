import { type GateClasses, LARGEST_PACKED, packBits } from '../../shared/database/gates/bit-packing.js';
import { codeOfRate, UNCODED } from '../../shared/database/gates/rate-codes.js';
import { byGate } from '../../shared/pipeline/messages/columns.js';
import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import {
  IMPLIED_FIELDS,
  LATER_FIELDS,
  NUMERIC_FIELDS,
  PUBLISHED_FIELDS,
  STEPS_PER_UNIT,
} from '../../shared/results/gates/gate-fields.js';

// The forms in which `dwell_rows` holds a number by gate. The views undo them, so a change here needs a migration.
// A form is used only if every value comes back as it is.

export type ByGate = (number | null)[];

export const LAYOUT_FIELDS = ['range_m', 'height_m'];
const OWN_FIELDS = PUBLISHED_FIELDS.map(({ name }) => name).filter(
  (name) => !(name in STEPS_PER_UNIT || LAYOUT_FIELDS.includes(name) || IMPLIED_FIELDS.includes(name)),
);
const publishedField = (name: string) => PUBLISHED_FIELDS.filter((field) => field.name === name)[0];

const STEPPED_FIELDS = Object.entries(STEPS_PER_UNIT).map(([name, perUnit]) => ({
  ...publishedField(name),
  at: [...NUMERIC_FIELDS, ...LATER_FIELDS].filter((field) => field.name === name)[0].at,
  perUnit,
}));

export interface CompactArrays {
  /** The rates' codes, and then the fields of STEPS_PER_UNIT in its order. Null for one that stays in its column. */
  packed: (Buffer | null)[];
  /** What is left for the fields' own columns. */
  columns: Map<string, ByGate>;
}

export function compactArrays(profile: DwellProfile, classes: GateClasses): CompactArrays {
  const columns = new Map(OWN_FIELDS.map((name) => [name, valuesOf(profile, name)]));
  const ratesMmh = columns.get('precipitation_rate_mmh') ?? [];
  // Each field's whole numbers in turn.
  const numbers = new Float64Array(ratesMmh.length);
  ratesMmh.forEach((mmh, gate) => (numbers[gate] = codeOfRate(mmh)));
  const uncodedMmh = ratesMmh.map((mmh, gate) => (numbers[gate] === UNCODED ? mmh : null));
  columns.set('precipitation_rate_mmh', trimmed(uncodedMmh));
  const { phase } = profile.weather;
  const isImplied = (mmh: number | null, gate: number): boolean =>
    mmh === (phase[gate] === 'rain' ? ratesMmh[gate] : null);
  if (columns.get('rain_rate_mmh')?.every(isImplied)) columns.delete('rain_rate_mmh');

  const packed: CompactArrays['packed'] = [packBits(numbers, classes)];
  for (const field of STEPPED_FIELDS) {
    const isInSteps = fillSteps(numbers, profile, field);
    packed.push(isInSteps ? packBits(numbers, classes) : null);
    if (!isInSteps) columns.set(field.name, valuesOf(profile, field.name));
  }
  return { packed, columns };
}

/** As they are published. */
export function valuesOf(profile: DwellProfile, name: string): ByGate {
  const { valueAt } = publishedField(name);
  return byGate(profile.dwell.settings, (gate) => valueAt(profile, gate));
}

/** False if any would not come back as it is published, such as a speed that was not rounded. */
function fillSteps(
  all: Float64Array,
  profile: DwellProfile,
  { at, valueAt, perUnit }: (typeof STEPPED_FIELDS)[number],
): boolean {
  const { isRounded } = profile.weather;
  for (let gate = 0; gate < all.length; gate++) {
    // A rounded profile is published in these very steps.
    let steps = isRounded ? Math.round(at(profile, gate) * perUnit) : Infinity;
    if (Math.abs(steps) > LARGEST_PACKED) {
      const value = valueAt(profile, gate);
      steps = Math.round((value ?? NaN) * perUnit);
      if (value !== null && (Math.abs(steps) > LARGEST_PACKED || steps / perUnit !== value)) return false;
    }
    all[gate] = steps;
  }
  return true;
}

/** The views fill an array up with NULL. */
const trimmed = (values: ByGate): ByGate =>
  values.slice(0, values.findLastIndex((value) => value !== null) + 1);
