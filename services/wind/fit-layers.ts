import type { LeastWind } from '../../shared/pipeline/messages/messages.generated.js';
import type { Withheld } from '../../shared/results/winds/withheld.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { type Beam, isLow, type Layer, SURFACE_MPS } from './beam.js';
import { probabilitiesAlongColumn } from './column.js';
import { canShowWind, radialsByLayer } from './layers.js';
import { dot, facing, type Motion, type Radial, speedOf, windApartMps } from './radials.js';
import { type Solution, solutionsOf } from './solutions.js';

/** A wind that differs by more than this is another answer. All such together must be less probable than `share`. */
const RIVALS = { apartMps: 3, share: 0.005 };
/** Where so many winds fit about as well, the search may have missed the true one, and the others would mislead. */
const CROWD = { winds: 5, withinCost: 2 };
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
export function fitLayers(beams: Beam[]): {
  fitted: FittedLayer[];
  causes: Withheld[];
  atLeast: LeastWind[];
} {
  const isSigned = beams.some((beam) => beam.isSigned);
  const causes: Withheld[] = [];
  const withhold = (cause: Withheld): [] => (causes.push(cause), []);
  const layers = radialsByLayer(beams).flatMap(({ layer, radials, elevationDeg }) => {
    if (!canShowWind(radials)) return withhold('few_directions');
    const solutions = solutionsOf(radials, layer.heightM).filter(({ cost }) => cost < Infinity);
    if (solutions.length === 0 || isCrowded(solutions, isSigned)) return withhold('ambiguous');
    // A layer of nonsense must not lead its neighbours.
    if (!solutions.some((each) => fits(radials, each))) return withhold('poor_fit');
    return { ...layer, elevationDeg, radials, solutions };
  });
  const probabilities = probabilitiesAlongColumn(layers, isSigned);
  const atLeast: LeastWind[] = [];
  const fitted = layers.flatMap(({ solutions, ...layer }, index) => {
    const shares = probabilities[index];
    const solution = solutions[shares.indexOf(Math.max(...shares))];
    const { motion } = solution;
    const others = solutions.map((each) => facing(motion, each.motion, isSigned));
    const isRival = others.map((other) => windApartMps(motion, other) > RIVALS.apartMps);
    if (!fits(layer.radials, solution)) return withhold('poor_fit');
    if (sum(shares.filter((_, at) => isRival[at])) > RIVALS.share) {
      const speedsMps = others.filter((_, at) => shares[at] > RIVALS.share / solutions.length).map(speedOf);
      const { heightM, bottomM, topM } = layer;
      atLeast.push({ heightM, bottomM, topM, speedMps: Math.min(...speedsMps) });
      return withhold('ambiguous');
    }
    if (isLow(layer) && speedOf(motion) < LIGHTEST_LOW_MPS) return withhold('too_light');
    const doubtAlong = (unit: Motion): number =>
      sum(
        others.map((other, at) =>
          isRival[at] ? 0 : shares[at] * (dot(unit, other) - dot(unit, motion)) ** 2,
        ),
      );
    return { ...layer, trusted: trustedOf(layer.radials, solution), solution, doubtAlong };
  });
  return { fitted, causes, atLeast };
}

function isCrowded(solutions: Solution[], isSigned: boolean): boolean {
  const good = solutions
    .filter(({ cost }) => cost < solutions[0].cost + CROWD.withinCost)
    .map(({ motion }) => motion);
  const isNew = (motion: Motion, at: number): boolean =>
    good
      .slice(0, at)
      .every((other) => windApartMps(motion, facing(motion, other, isSigned)) > RIVALS.apartMps);
  return good.filter(isNew).length >= CROWD.winds;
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
