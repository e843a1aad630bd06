import { clamp, mean, sum } from '../../shared/science/dsp/statistics.js';
import { wrapped } from './beam.js';
import {
  dot,
  FALL,
  FALL_PRECISION,
  inverseNormal,
  isVertical,
  type Matrix,
  type Motion,
  type Radial,
  residualOf,
  times,
} from './radials.js';
import { type Solution, usualGustMps, weightsOf } from './solutions.js';

// Gusts are shared between neighbouring beams. That hides part of them from the residuals, and keeps them from
// averaging out, so the usual error of a least-squares fit would be several times too small for a scan.

/** Eddies come in all sizes, so their correlation goes by the angle between two beams, whatever the range. */
const FADES_DEG = 22;
/** The share of the scatter that is such eddies. With enough close neighbours it is measured, within limits. */
const SHARED = { usual: 0.9, least: 0.4, neighbours: 20, withinDeg: 13 };
/** A few beams leave too few residuals, so those of other layers count too: half at this many layers away. */
const POOLED_LAYERS = 2;

/** How errors pass through one layer's fit. */
export interface Propagation {
  /** The variance of the motion along a unit vector, given that of the gusts. */
  varianceAlong: (unit: Motion, gustVariance: number) => number;
  /** What the fit gives of a true fall speed. It is near 0 for a level beam. */
  fallGain: number;
  /** The variance along a unit vector that comes of not knowing the rest of the fall speed. */
  unseenFallAlong: (unit: Motion) => number;
  /** The sum of squared residuals that gusts have caused, and what gusts of unit variance would. */
  squares: number;
  freedom: number;
  usualMps: number;
}

export function propagationOf(radials: Radial[], { motion, trust, gustMps }: Solution): Propagation {
  const weights = weightsOf(radials, trust, gustMps);
  const inverse: Matrix = inverseNormal(radials, weights);
  const gains = radials.map(
    ({ along }, at) => times(inverse, along).map((part) => part * weights[at]) as Motion,
  );
  const correlations = radials.map((a) => radials.map((b) => correlationOf(a, b)));
  /** The sum over all pairs, weighted by their correlation if `share` of the scatter is eddies. */
  const overPairs = (share: number, of: (a: number, b: number) => number): number =>
    sum(
      correlations.map((row, a) =>
        sum(row.map((correlation, b) => (a === b ? 1 : share * correlation) * of(a, b))),
      ),
    );
  const own = radials.map(({ sdMps }) => sdMps ** 2);
  /** How much of one radial's error the fit takes up at another, weighted. */
  const takenUp = (a: number, b: number): number => weights[a] * dot(radials[a].along, gains[b]);
  const residuals = radials.map((radial) => residualOf(radial, motion));
  const squares =
    sum(residuals.map((mps, at) => weights[at] * mps ** 2 - own[at] * (weights[at] - takenUp(at, at)))) /
    mean(weights);
  const freedomOf = (share: number): number =>
    Math.max(0, sum(weights) - overPairs(share, takenUp)) / mean(weights);

  // Eddies differ little between neighbours, and what is peculiar to each beam differs in full.
  const steps = [...radials.keys()].slice(1).flatMap((at) => {
    const isClose = correlations[at][at - 1] >= Math.exp(-SHARED.withinDeg / FADES_DEG);
    const square = ((residuals[at] - residuals[at - 1]) ** 2 - own[at] - own[at - 1]) / 2;
    return isClose && trust[at] * trust[at - 1] > 0.5
      ? { square, ofEddies: 1 - correlations[at][at - 1] }
      : [];
  });
  const [step, ofEddies] = [mean(steps.map((each) => each.square)), mean(steps.map((each) => each.ofEddies))];
  const eddies = squares - freedomOf(0) * step;
  const peculiar = freedomOf(1) * step - ofEddies * squares;
  const share =
    steps.length >= SHARED.neighbours && eddies + peculiar > 0
      ? clamp(eddies / (eddies + peculiar), SHARED.least, 1)
      : SHARED.usual;
  return {
    varianceAlong(unit, gustVariance) {
      const parts = gains.map((gain) => dot(gain, unit));
      return (
        gustVariance * overPairs(share, (a, b) => parts[a] * parts[b]) +
        sum(parts.map((part, at) => own[at] * part ** 2))
      );
    },
    fallGain: 1 - FALL_PRECISION * inverse[FALL][FALL],
    unseenFallAlong: (unit) => FALL_PRECISION * dot(inverse[FALL], unit) ** 2,
    squares,
    freedom: freedomOf(share),
    usualMps: usualGustMps(radials),
  };
}

function correlationOf(a: Radial, b: Radial): number {
  if (isVertical(a.beam) || isVertical(b.beam)) return 0;
  return Math.exp(-Math.abs(wrapped(a.beam.azimuthDeg - b.beam.azimuthDeg, 180)) / FADES_DEG);
}

/** The variance of each layer's gusts, enlarged as Student's t has it for how little is known of it. */
export function gustVariances(layers: Propagation[]): number[] {
  return layers.map(({ usualMps }, at) => {
    const pooled = (of: (layer: Propagation) => number): number =>
      sum(layers.map((layer, other) => of(layer) / (1 + ((other - at) / POOLED_LAYERS) ** 2)));
    // The usual gusts count as one residual more.
    const freedom = pooled((layer) => layer.freedom) + 1;
    const variance =
      (Math.max(
        0,
        pooled((layer) => layer.squares),
      ) +
        usualMps ** 2) /
      freedom;
    // A layer that is rougher than its neighbours is not excused by them.
    const own = layers[at].squares / (layers[at].freedom + 1);
    return Math.max(variance, own) * (1 + 2 / freedom);
  });
}
