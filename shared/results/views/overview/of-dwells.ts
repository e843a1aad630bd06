import { isBlind, oncePerTime, standsForUs, type SurfaceSample } from '../../amounts/surface-samples.js';
import type { DwellProfile } from '../../../pipeline/messages/messages.generated.js';
import type { BeamGeometry } from '../../../science/physics/geometry.js';
import { speedLevelsOf } from '../one-gate-spectrum.js';
import { MAX_ROWS, mergeCells, rounded } from './cells.js';
import { GATE_QUANTITIES } from './measures.js';
import type { Cells, Cover, Part } from './part.js';

/** A dwell's results by their published names: a list by gate, or one value. Null and NaN are no value. */
export type DwellColumns = Partial<Record<string, unknown>>;

const msOf = (timeUs: number): number => Math.floor(timeUs / 1000);
const isNumber = (value: unknown): value is number => Number.isFinite(value);

/** Each dwell or scan stands for the time that it does in the amounts. */
export function coversOf(samples: SurfaceSample[]): Map<number, Cover> {
  const inOrder = oncePerTime(samples);
  return new Map(
    inOrder.map((sample, index) => [sample.timeUs, coverOf(sample, standsForUs(inOrder, index))]),
  );
}

export function coverOf(sample: SurfaceSample, standsUs: number): Cover {
  const { timeUs, precipitation: kind, rateMmh } = sample;
  const [from_ms, to_ms] = [msOf(timeUs), msOf(timeUs + standsUs)];
  const seconds = (to_ms - from_ms) / 1000;
  const surface = {
    kind,
    seconds: { [kind]: seconds },
    rated_s: rateMmh === null ? 0 : seconds,
    amount_mm: ((rateMmh ?? 0) * standsUs) / 3600e6,
    peak_mmh: rateMmh,
    witness_ms: 0,
    witness_mmh: rateMmh,
  };
  return { from_ms, to_ms, dwells: 1, measured_s: seconds, surface: isBlind(sample) ? null : surface };
}

/** `profile` gives a radar with one gate its spectrum. */
export function partOfDwell(
  cover: Cover,
  geometry: BeamGeometry & { gateCount: number },
  columns: DwellColumns,
  profile: DwellProfile | null = null,
): Part {
  const spreadOf = (value: unknown) =>
    isNumber(value) ? { count: 1, mean: value, least: value, most: value } : null;
  return {
    ...cover,
    cells: cellsOf(geometry, columns),
    melting_layer_m: spreadOf(columns.melting_layer_m),
    temperature_c: spreadOf(columns.temperature_c),
    wet_bulb_c: spreadOf(columns.wet_bulb_c),
    spectrum: speedLevelsOf(profile),
    is_of_means: false,
  };
}

export function cellsOf(geometry: BeamGeometry & { gateCount: number }, columns: DwellColumns): Cells {
  const gates = Array.from({ length: geometry.gateCount }, (_, gate) => gate);
  const listOf = <Value>(name: string) => (columns[name] ?? []) as ArrayLike<Value | null | undefined>;
  const [signal, phase, precipitation] = ['signal', 'phase', 'precipitation'].map(listOf<string>);
  const snrDb = listOf<number>('snr_db');
  const samples = gates.map((gate) => (signal[gate] ? 1 : 0));
  // The phase can be known where the kind is not.
  const kindOf = (gate: number) =>
    (precipitation[gate] === 'undetermined' ? null : precipitation[gate]) ?? phase[gate];
  const cells: Cells = {
    beam: {
      gates: gates.length,
      gates_per_row: 1,
      first_gate_m: geometry.firstGateM,
      gate_spacing_m: geometry.gateSpacingM,
      elevation_deg: geometry.elevationDeg,
    },
    samples,
    kind: gates.map((gate) => (samples[gate] ? (kindOf(gate) ?? 'undetermined') : null)),
    kind_samples: samples,
    witness_ms: gates.map(() => 0),
    witness_gate: gates,
    witness_db: gates.map((gate) => (isNumber(snrDb[gate]) ? rounded('snr_db', snrDb[gate]) : -99)),
    signal: gates.map((gate) => signal[gate] ?? null),
    values: {},
  };
  for (const name of GATE_QUANTITIES) {
    const own = listOf<number>(name);
    const counts = (gate: number): boolean =>
      samples[gate] > 0 && (phase[gate] !== 'none' || name === 'precipitation_rate_mmh');
    const mean = gates.map((gate) => (counts(gate) && isNumber(own[gate]) ? rounded(name, own[gate]) : null));
    const count = mean.map((value) => (value === null ? 0 : 1));
    if (count.some(Boolean)) cells.values[name] = { count, mean, peak: mean };
  }
  return gates.length > MAX_ROWS ? mergeCells([{ from_ms: 0, cells }]) : cells;
}
