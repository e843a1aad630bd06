import { heightOfGateM, rangeOfGateM } from '../../../science/physics/geometry.js';
import { dangerOfKind, GATE_QUANTITIES, type GateQuantity } from './measures.js';
import type { Cells, Part } from './part.js';

// A part's column of cells: one for each gate, or for a few that lie together.

export type Beam = Cells['beam'];

/** No plot is higher, in pixels. */
export const MAX_ROWS = 128;
/** Below this elevation heights hardly differ, so levels are ranges. */
const STEEP_DEG = 10;
const POWERS: GateQuantity[] = ['reflectivity_dbz', 'snr_db'];

export const isSteep = ({ elevation_deg }: Beam): boolean => elevation_deg >= STEEP_DEG;
export const rowCountOf = (beam: Beam): number => Math.ceil(beam.gates / beam.gates_per_row);

/** The height or the range of a row's centre. Halves give its edges. */
export function levelOfRowM(beam: Beam, row: number, asHeight = isSteep(beam)): number {
  const geometry = {
    firstGateM: beam.first_gate_m,
    gateSpacingM: beam.gate_spacing_m,
    elevationDeg: beam.elevation_deg,
  };
  return (asHeight ? heightOfGateM : rangeOfGateM)(geometry, (row + 0.5) * beam.gates_per_row - 0.5);
}

/** The nearest. */
export function rowAtLevel(beam: Beam, levelM: number, asHeight = isSteep(beam)): number {
  let row = 0;
  while (row < rowCountOf(beam) - 1 && levelOfRowM(beam, row + 0.5, asHeight) < levelM) row++;
  return row;
}

/** One column that holds all that these do, with the beam that reaches furthest. The first part is the earliest. */
export function mergeCells(parts: Pick<Part, 'from_ms' | 'cells'>[]): Cells {
  const reachM = (beam: Beam): number => levelOfRowM(beam, rowCountOf(beam) - 0.5);
  const furthest = parts
    .map(({ cells }) => cells.beam)
    .reduce((best, beam) => (reachM(beam) > reachM(best) ? beam : best));
  const beam = { ...furthest, gates_per_row: Math.ceil(furthest.gates / MAX_ROWS) };
  const filled = <Value>(value: Value): Value[] => new Array<Value>(rowCountOf(beam)).fill(value);
  const sum: Cells = {
    beam,
    samples: filled(0),
    kind: filled(null),
    kind_samples: filled(0),
    witness_ms: filled(0),
    witness_gate: filled(0),
    witness_db: filled(0),
    signal: filled(null),
    values: {},
    ...(parts.some(({ cells }) => cells.witness_azimuth_deg) && { witness_azimuth_deg: filled(null) }),
  };
  const placed = parts.map(({ from_ms, cells }) => ({ from_ms, cells, rows: rowsOf(cells.beam, beam) }));
  for (const { from_ms, cells, rows } of placed) addKinds(sum, cells, rows, from_ms - parts[0].from_ms);
  for (const name of GATE_QUANTITIES) {
    const isPower = POWERS.includes(name);
    const [count, total, peak] = [filled(0), filled(0), filled(-Infinity)];
    for (const { cells, rows } of placed) {
      const own = cells.values[name];
      if (!own) continue;
      rows.forEach((row, from) => {
        const mean = own.mean[from];
        if (mean === null) return;
        count[row] += own.count[from];
        total[row] += own.count[from] * (isPower ? 10 ** (mean / 10) : mean);
        peak[row] = Math.max(peak[row], own.peak[from] ?? mean);
      });
    }
    const meanOf = (row: number): number =>
      isPower ? 10 * Math.log10(total[row] / count[row]) : total[row] / count[row];
    if (count.some(Boolean))
      sum.values[name] = {
        count,
        mean: count.map((samples, row) => (samples > 0 ? rounded(name, meanOf(row)) : null)),
        peak: count.map((samples, row) => (samples > 0 ? peak[row] : null)),
      };
  }
  return sum;
}

/** Further digits would only take room. */
export function rounded(name: GateQuantity, value: number): number {
  const steps = name === 'precipitation_rate_mmh' ? 1000 : name.endsWith('_mps') ? 100 : 10;
  return Math.round(steps * value) / steps + 0;
}

/** Every dwell asks for the same few, and each takes a search for every gate. */
const knownRows = new Map<string, number[]>();
const MOST_KNOWN = 64;

/** For each row of `beam`, the row of `target` that takes it. */
function rowsOf(beam: Beam, target: Beam): number[] {
  const key = JSON.stringify([beam, target]);
  const rows =
    knownRows.get(key) ??
    Array.from({ length: rowCountOf(beam) }, (_, row) =>
      rowAtLevel(target, levelOfRowM(beam, row, isSteep(target))),
    );
  if (knownRows.size >= MOST_KNOWN) knownRows.clear();
  knownRows.set(key, rows);
  return rows;
}

function addKinds(sum: Cells, cells: Cells, rows: number[], laterMs: number): void {
  rows.forEach((row, from) => {
    if (cells.samples[from] === 0) return;
    sum.samples[row] += cells.samples[from];
    const lead = dangerOfKind(cells.kind[from]) - dangerOfKind(sum.kind[row]);
    if (lead < 0) return;
    sum.kind_samples[row] = cells.kind_samples[from] + (lead === 0 ? sum.kind_samples[row] : 0);
    if (lead === 0 && cells.witness_db[from] <= sum.witness_db[row]) return;
    sum.kind[row] = cells.kind[from];
    sum.signal[row] = cells.signal[from];
    sum.witness_ms[row] = laterMs + cells.witness_ms[from];
    sum.witness_gate[row] = cells.witness_gate[from];
    sum.witness_db[row] = cells.witness_db[from];
    if (sum.witness_azimuth_deg) sum.witness_azimuth_deg[row] = cells.witness_azimuth_deg?.[from] ?? null;
  });
}
