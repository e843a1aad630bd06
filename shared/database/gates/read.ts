import { STEPS_PER_UNIT } from '../../results/gates/gate-fields.js';
import type { Session } from '../database.js';
import { unpackBits } from './bit-packing.js';
import { rateOfCode } from './rate-codes.js';

// A few of each dwell's columns by gate, as the view `dwells` gives them. They are unpacked here, which takes a
// tenth of the view's work. Rows in any other form, such as those of an earlier release, are left to the view.

const CLASS_PARTS = ['signal', 'phase', 'precipitation'] as const;
const RATE = 'precipitation_rate_mmh';
/** In the order of `dwell_rows.packed`. */
const PACKED = [RATE, ...Object.keys(STEPS_PER_UNIT)];

type ClassPart = (typeof CLASS_PARTS)[number];
type NumberName = keyof typeof STEPS_PER_UNIT | typeof RATE;
export type GateName = ClassPart | NumberName | 'height_m';

/** Null and NaN are no value. */
export type GateColumns<Name extends GateName> = {
  [Each in Name]: ArrayLike<(Each extends ClassPart ? string : number) | null> | null;
};

/** Parts of a query on `dwell_rows d`, all of one radar, which is `$1`. */
export interface DwellQuery {
  select: string;
  where: string;
  orderBy: string;
  parameters: unknown[];
}

interface StoredForm {
  key: string;
  time_text: string;
  layout: string;
  /** Null unless all that is wanted is packed. */
  form: { classes: (string | null)[][]; byGate: number[]; uncodedMmh: (number | null)[] | null } | null;
  [packed: `packed_${string}`]: Uint8Array;
}

const KEY = `concat_ws(' ', extract(epoch FROM time), first_pulse, stream)`;

const isClassPart = (name: GateName): name is ClassPart => CLASS_PARTS.includes(name as ClassPart);

/** A dwell's `gates` are unpacked when they are asked for, so that only one dwell's need be in memory. */
export async function readWithGates<Row, Name extends GateName>(
  session: Session,
  { select, where, orderBy, parameters }: DwellQuery,
  names: readonly Name[],
): Promise<(Row & { gates: () => GateColumns<Name> })[]> {
  const numbers = names.filter((name) => PACKED.includes(name));
  const isPacked = [
    'packed IS NOT NULL',
    ...names.map((name) => (name === RATE ? 'true' : `${name} IS NULL`)),
  ];
  const rows = await session.query<Row & StoredForm>(
    `SELECT ${select}, ${KEY} AS key, to_json(time) AS time_text, layout,
       ${numbers.map((name) => `packed[${PACKED.indexOf(name) + 1}] AS packed_${name},`).join(' ')}
       CASE WHEN ${isPacked.join(' AND ')} THEN json_build_object(
         'classes', classes, 'byGate', classes_by_gate, 'uncodedMmh', ${RATE}) END AS form
     FROM dwell_rows d WHERE radar = $1 AND ${where} ORDER BY ${orderBy}`,
    parameters,
  );
  const others = rows.filter(({ form }) => !form);
  const viewed = await readFromView(session, parameters[0], others, names);
  const heightsM = await readHeights(session, names.some((name) => name === 'height_m') ? rows : []);
  return rows.flatMap((row) => {
    const { form, key, layout } = row;
    if (form) {
      const columnOf = (name: Name) =>
        name === 'height_m' ? (heightsM.get(layout) ?? null) : unpacked(name, form, row[`packed_${name}`]);
      const gates = () => Object.fromEntries(names.map((name) => [name, columnOf(name)]));
      return { ...row, gates: gates as () => GateColumns<Name> };
    }
    const gates = viewed.get(key);
    // It may have been replaced between the queries.
    return gates ? { ...row, gates: () => gates } : [];
  });
}

function unpacked(
  name: Exclude<GateName, 'height_m'>,
  { classes, byGate, uncodedMmh }: NonNullable<StoredForm['form']>,
  packed: Uint8Array,
): ArrayLike<string | number | null> {
  if (isClassPart(name)) {
    const part = CLASS_PARTS.indexOf(name);
    return byGate.map((own) => classes[own - 1][part]);
  }
  const steps = unpackBits(packed, byGate);
  if (name === RATE) return byGate.map((_, gate) => rateOfCode(steps[gate], uncodedMmh?.[gate] ?? null));
  const perUnit = STEPS_PER_UNIT[name];
  for (let gate = 0; gate < steps.length; gate++) steps[gate] /= perUnit;
  return steps;
}

async function readFromView<Name extends GateName>(
  session: Session,
  radar: unknown,
  rows: StoredForm[],
  names: readonly Name[],
): Promise<Map<string, GateColumns<Name>>> {
  if (rows.length === 0) return new Map();
  // The first release stored only a rain rate. The drivers read JSON many times faster than arrays.
  const pairs = names.map(
    (name) => `'${name}', ${name === RATE ? `coalesce(${name}, rain_rate_mmh)` : name}`,
  );
  const found = await session.query<{ key: string; gates: GateColumns<Name> }>(
    `SELECT ${KEY} AS key, json_build_object(${pairs.join(', ')}) AS gates FROM dwells
     WHERE radar = $1 AND time = ANY ($2::timestamptz[]) AND ${KEY} = ANY ($3::text[])`,
    [radar, rows.map(({ time_text }) => time_text), rows.map(({ key }) => key)],
  );
  return new Map(found.map(({ key, gates }) => [key, gates]));
}

async function readHeights(session: Session, rows: StoredForm[]): Promise<Map<string, number[]>> {
  const ids = new Set(rows.flatMap(({ form, layout }) => (form ? layout : [])));
  if (ids.size === 0) return new Map();
  const layouts = await session.query<{ id: string; height_m: number[] }>(
    'SELECT id, to_json(height_m) AS height_m FROM gate_layouts WHERE id = ANY ($1::uuid[])',
    [[...ids]],
  );
  return new Map(layouts.map(({ id, height_m }) => [id, height_m]));
}
