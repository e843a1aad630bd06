import { mean, sum } from '../../shared/science/dsp/statistics.js';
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
const SHARED = { share: 0.9, fadesDeg: 35 };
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
  const overPairs = (of: (a: number, b: number) => number): number =>
    sum(correlations.map((row, a) => sum(row.map((correlation, b) => correlation * of(a, b)))));
  const own = radials.map(({ sdMps }) => sdMps ** 2);
  /** How much of one radial's error the fit takes up at another, weighted. */
  const takenUp = (a: number, b: number): number => weights[a] * dot(radials[a].along, gains[b]);
  const squares = radials.map(
    (radial, at) => weights[at] * residualOf(radial, motion) ** 2 - own[at] * (weights[at] - takenUp(at, at)),
  );
  return {
    varianceAlong(unit, gustVariance) {
      const parts = gains.map((gain) => dot(gain, unit));
      return (
        gustVariance * overPairs((a, b) => parts[a] * parts[b]) +
        sum(parts.map((part, at) => own[at] * part ** 2))
      );
    },
    fallGain: 1 - FALL_PRECISION * inverse[FALL][FALL],
    unseenFallAlong: (unit) => FALL_PRECISION * dot(inverse[FALL], unit) ** 2,
    squares: sum(squares) / mean(weights),
    freedom: Math.max(0, sum(weights) - overPairs(takenUp)) / mean(weights),
    usualMps: usualGustMps(radials),
  };
}

function correlationOf(a: Radial, b: Radial): number {
  if (a === b) return 1;
  if (isVertical(a.beam) || isVertical(b.beam)) return 0;
  return (
    SHARED.share * Math.exp(-Math.abs(wrapped(a.beam.azimuthDeg - b.beam.azimuthDeg, 180)) / SHARED.fadesDeg)
  );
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
