import type { Withheld } from '../../shared/results/winds/withheld.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { type Beam, isLow, type Layer, SURFACE_MPS } from './beam.js';
import { probabilitiesAlongColumn } from './column.js';
import { canShowWind, radialsByLayer } from './layers.js';
import { dot, facing, type Motion, type Radial, speedOf, windApartMps } from './radials.js';
import { type Solution, solutionsOf } from './solutions.js';

/** A wind that differs by more than this is another answer. All such together must be less probable than `share`. */
const RIVALS = { apartMps: 3, share: 0.005 };
const LEAST_TRUSTED_SHARE = 2 / 3;
/** Rougher speeds than this are no one wind, or would fit any. */
const ROUGHEST = { mps: 1.5, ofWind: 0.05, ofNyquist: 1 / 6 };
/** A low beam's slowest cells are left out, which makes a wind that is little faster look stronger. */
const LIGHTEST_LOW_MPS = 1.5 * SURFACE_MPS;

export interface FittedLayer extends Layer {
  elevationDeg: number;
  radials: Radial[];
  /** Those that are no outliers. */
  trusted: Radial[];
  solution: Solution;
  /** The variance along a unit vector that the other solutions add. */
  doubtAlong: (unit: Motion) => number;
}

/** The one motion of each layer that has one, and why the others have none. */
export function fitLayers(beams: Beam[]): { fitted: FittedLayer[]; causes: Withheld[] } {
  const isSigned = beams.some((beam) => beam.isSigned);
  const causes: Withheld[] = [];
  const withhold = (cause: Withheld): [] => (causes.push(cause), []);
  const layers = radialsByLayer(beams).flatMap(({ layer, radials, elevationDeg }) => {
    if (!canShowWind(radials)) return withhold('few_directions');
    const solutions = solutionsOf(radials, layer.heightM).filter(({ cost }) => cost < Infinity);
    if (solutions.length === 0) return withhold('ambiguous');
    // A layer of nonsense must not lead its neighbours.
    if (!solutions.some((each) => fits(radials, each))) return withhold('poor_fit');
    return { ...layer, elevationDeg, radials, solutions };
  });
  const probabilities = probabilitiesAlongColumn(layers, isSigned);
  const fitted = layers.flatMap(({ solutions, ...layer }, index) => {
    const shares = probabilities[index];
    const solution = solutions[shares.indexOf(Math.max(...shares))];
    const { motion } = solution;
    const others = solutions.map((each) => facing(motion, each.motion, isSigned));
    const isRival = others.map((other) => windApartMps(motion, other) > RIVALS.apartMps);
    if (!fits(layer.radials, solution)) return withhold('poor_fit');
    if (sum(shares.filter((_, at) => isRival[at])) > RIVALS.share) return withhold('ambiguous');
    if (isLow(layer) && speedOf(motion) < LIGHTEST_LOW_MPS) return withhold('too_light');
    const doubtAlong = (unit: Motion): number =>
      sum(
        others.map((other, at) =>
          isRival[at] ? 0 : shares[at] * (dot(unit, other) - dot(unit, motion)) ** 2,
        ),
      );
    return { ...layer, trusted: trustedOf(layer.radials, solution), solution, doubtAlong };
  });
  return { fitted, causes };
}

const trustedOf = (radials: Radial[], { trust }: Solution): Radial[] =>
  radials.filter((_, at) => trust[at] > 0.5);

function fits(radials: Radial[], solution: Solution): boolean {
  const trusted = trustedOf(radials, solution);
  const roughestMps = Math.min(
    ROUGHEST.mps + ROUGHEST.ofWind * speedOf(solution.motion),
    ROUGHEST.ofNyquist * radials[0].beam.nyquistMps,
  );
  return (
    trusted.length >= LEAST_TRUSTED_SHARE * radials.length &&
    canShowWind(trusted) &&
    solution.gustMps <= roughestMps
  );
}
