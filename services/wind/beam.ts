import { z } from 'zod';
import type { DwellProfile, QualityFlag } from '../../shared/pipeline/messages/messages.generated.js';
import { flagsBeforeWeather } from '../../shared/results/gates/gate-fields.js';
import { clamp, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { heightOfGateM, nyquistMps, radians, rangeOfGateM } from '../../shared/science/physics/geometry.js';

/** Below this elevation the fall speed hardly shows, gusts enter whole, and the beam meets the sea and trees. */
const LOW_DEG = 10;
const LAYERS = { leastDepthM: 25, leastLowDepthM: 150, most: 100 };
/** Waves, and trees that sway, are no faster than this. A low beam's slower cells are left out. */
export const SURFACE_MPS = 2;
const isUntrusted = (flag: QualityFlag): boolean => flag === 'no_data' || flag === 'not_weather';
/** The mean magnitude of a normal distribution about zero, in its standard deviations. */
const FOLDED_MEAN = Math.sqrt(2 / Math.PI);
/** A further dwell moves a beam's mean as if it were at most this far off, so that a bird in one spoils little. */
const MOST_STEP_MPS = 1.5;

/** What the wind needs of one direction. It is small, since it is saved with each commit until its scan is whole. */
export const beamSchema = z.object({
  azimuthDeg: z.number(),
  elevationDeg: z.number(),
  firstGateM: z.number(),
  gateSpacingM: z.number(),
  gateCount: z.number(),
  nyquistMps: z.number(),
  isSigned: z.boolean(),
  /** The most that any gate showed. */
  seen: z.enum(['nothing', 'dry', 'echo', 'slow', 'speed']),
  /** A low beam's usual reflectivity in its lowest layer, which tells what may be falling. */
  dbz: z.number().nullable(),
  /** By layer: the velocity away from the radar or its magnitude, folded; its uncertainty; and the dwells in it. */
  cells: z.array(z.tuple([z.number(), z.number(), z.number()]).nullable()),
});
export type Beam = z.infer<typeof beamSchema>;
type Cell = Beam['cells'][number];

export const SEEN = beamSchema.shape.seen.options;
export const mostSeen = (all: Beam['seen'][]): Beam['seen'] =>
  SEEN.findLast((seen) => all.includes(seen)) ?? 'nothing';

export const isLow = ({ elevationDeg }: { elevationDeg: number }): boolean =>
  Math.abs(elevationDeg) < LOW_DEG;

/** The alias of a velocity that lies within the Nyquist limits. */
export const wrapped = (mps: number, nyquist: number): number =>
  mps - 2 * nyquist * Math.round(mps / (2 * nyquist));

export interface Layer {
  heightM: number;
  bottomM: number;
  topM: number;
  rangeM: number;
}

export function layersOf(beam: Beam): Layer[] {
  return beam.cells.map((_, layer) => {
    const [near, far] = [layer, layer + 1].map((edge) => firstGateOf(edge, beam.cells.length, beam) - 0.5);
    const edgesM = [heightOfGateM(beam, near), heightOfGateM(beam, far)];
    return {
      heightM: heightOfGateM(beam, (near + far) / 2),
      bottomM: Math.min(...edgesM),
      topM: Math.max(...edgesM),
      rangeM: rangeOfGateM(beam, (near + far) / 2),
    };
  });
}

const firstGateOf = (layer: number, layers: number, { gateCount }: { gateCount: number }): number =>
  Math.round((layer * gateCount) / layers);

/** Each layer has the median of its gates, which passes over a ship or a road. */
export function beamOf(profile: DwellProfile): Beam {
  const { dwell, spectra, weather } = profile;
  const { azimuthDeg, elevationDeg, firstGateM, gateSpacingM, gateCount } = dwell.settings;
  const nyquist = nyquistMps(dwell.settings);
  const isSigned = spectra.kind === 'doppler';
  const depthM = isLow(dwell.settings) ? LAYERS.leastLowDepthM : LAYERS.leastDepthM;
  const reachM = gateCount * gateSpacingM * Math.abs(Math.sin(radians(elevationDeg)));
  const layers = clamp(Math.round(reachM / depthM), 1, Math.min(gateCount, LAYERS.most));
  const seen = new Set<Beam['seen']>();
  const cells = [];
  for (let layer = 0; layer < layers; layer++) {
    const first = firstGateOf(layer, layers, dwell.settings);
    cells.push(cellOf(profile, first, firstGateOf(layer + 1, layers, dwell.settings), seen));
  }
  const lowest = isLow(dwell.settings)
    ? weather.reflectivityDbz.slice(0, firstGateOf(1, layers, dwell.settings))
    : [];
  const dbz = Math.round(quantile([...lowest].filter(Number.isFinite), 0.5));
  return {
    dbz: Number.isNaN(dbz) ? null : dbz,
    ...{ azimuthDeg: azimuthDeg ?? 0, elevationDeg, firstGateM, gateSpacingM, gateCount },
    ...{ nyquistMps: nyquist, isSigned, seen: mostSeen([...seen]), cells },
  };
}

/** Of the gates from `first` to before `end`. What they show is added to `seen`. */
function cellOf(profile: DwellProfile, first: number, end: number, seen: Set<Beam['seen']>): Cell {
  const { dwell, spectra, signals, velocities } = profile;
  const nyquist = nyquistMps(dwell.settings);
  const isSigned = spectra.kind === 'doppler';
  const speedsMps = [];
  const sdsMps = [];
  for (let gate = first; gate < end; gate++) {
    if (!(signals.scattererPower[gate] > 0)) {
      if (signals.signal[gate] !== 'undetermined') seen.add('dry');
      continue;
    }
    if (flagsBeforeWeather(profile, gate).some(isUntrusted)) continue;
    // A gate alone may have guessed at an alias. All directions together know better.
    const mps = wrapped((isSigned ? velocities.velocityMps : velocities.speedMps)[gate], nyquist);
    const isSlow = isLow(dwell.settings) && Math.abs(mps) < SURFACE_MPS;
    seen.add(Number.isNaN(mps) ? 'echo' : isSlow ? 'slow' : 'speed');
    if (Number.isNaN(mps) || isSlow) continue;
    const sdMps = velocities.speedSdMps[gate] || 0;
    const read = isSigned ? [mps, sdMps] : ofMean(Math.abs(mps), sdMps, velocities.widthMps[gate], nyquist);
    speedsMps.push(read[0]);
    sdsMps.push(read[1]);
  }
  if (speedsMps.length === 0) return null;
  const mps = isSigned ? circularMedian(speedsMps, nyquist) : median(speedsMps);
  return [rounded(mps), rounded(median(sdsMps) / Math.sqrt(sdsMps.length)), 1];
}

/** Whether two dwells' layers and speeds mean the same. */
export const isAlike = (a: Beam, b: Beam): boolean =>
  (['firstGateM', 'gateSpacingM', 'gateCount', 'nyquistMps', 'isSigned'] as const).every(
    (key) => a[key] === b[key],
  ) && a.cells.length === b.cells.length;

/** The mean of a beam and a further dwell in its direction. */
export function joined(beam: Beam, later: Beam): Beam {
  const cells = beam.cells.map((cell, layer): Cell => {
    const added = later.cells[layer];
    if (!cell || !added) return cell ?? added;
    const [mps, sdMps, dwells] = cell;
    const stepMps = clamp(wrapped(added[0] - mps, beam.nyquistMps), -MOST_STEP_MPS, MOST_STEP_MPS);
    const joinedSdMps = Math.hypot(dwells * sdMps, added[1]) / (dwells + 1);
    return [rounded(mps + stepMps / (dwells + 1)), rounded(joinedSdMps), dwells + 1];
  });
  return { ...beam, seen: mostSeen([beam.seen, later.seen]), cells };
}

/**
 * From the mean of the magnitude to the magnitude of the mean. They differ where the distribution lies across zero or
 * the Nyquist speed, and comes out folded. This inverts the folded normal's mean to within 3% of the width.
 */
function ofMean(speedMps: number, sdMps: number, widthMps: number, nyquist: number): [number, number] {
  if (!(widthMps > 0)) return [speedMps, sdMps];
  const foldMps = speedMps < nyquist / 2 ? 0 : nyquist;
  const widths = Math.abs(speedMps - foldMps) / widthMps;
  const folded = Math.exp(-Math.max(0, widths ** 2 - FOLDED_MEAN ** 2) / 1.1);
  const fromFoldMps = widthMps * Math.sqrt(Math.max(0, widths ** 2 - folded * FOLDED_MEAN ** 2));
  return [Math.abs(foldMps - fromFoldMps), Math.hypot(sdMps, (folded * widthMps) / 2)];
}

const rounded = (mps: number): number => Math.round(1000 * mps) / 1000 || 0;

function median(values: number[]): number {
  const sorted = new Float64Array(values).sort();
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

/** Velocities on either side of the Nyquist limit are neighbours. */
function circularMedian(velocitiesMps: number[], nyquist: number): number {
  const angles = velocitiesMps.map((mps) => (Math.PI * mps) / nyquist);
  const centreMps = (Math.atan2(sum(angles.map(Math.sin)), sum(angles.map(Math.cos))) * nyquist) / Math.PI;
  return wrapped(centreMps + median(velocitiesMps.map((mps) => wrapped(mps - centreMps, nyquist))), nyquist);
}
