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
/**
 * Where so many winds fit about as well, the search may have missed the true one, and the others would mislead. Such
 * a layer has a wind only if that continues one that is known, this near in height and in m/s.
 */
const CROWD = { winds: 5, withinCost: 2, continuesM: 500, continuesMps: 5 };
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

type Solved = Omit<FittedLayer, 'trusted' | 'solution' | 'doubtAlong'> & { solutions: Solution[] };

/** The one motion of each layer that has one, and why the others have none. */
export function fitLayers(beams: Beam[]): {
  fitted: FittedLayer[];
  causes: Withheld[];
  atLeast: LeastWind[];
} {
  const isSigned = beams.some((beam) => beam.isSigned);
  const causes: Withheld[] = [];
  const withhold = (cause: Withheld): [] => (causes.push(cause), []);
  const layers = radialsByLayer(beams).flatMap(({ layer, radials, elevationDeg }): Solved | [] => {
    if (!canShowWind(radials)) return withhold('few_directions');
    const solutions = solutionsOf(radials, layer.heightM).filter(({ cost }) => cost < Infinity);
    if (solutions.length === 0) return withhold('ambiguous');
    // A layer of nonsense must not lead its neighbours.
    if (!solutions.some((each) => fits(radials, each))) return withhold('poor_fit');
    return { ...layer, elevationDeg, radials, solutions };
  });
  const crowded = new Set(layers.filter(({ solutions }) => isCrowded(solutions, isSigned)));
  const clear = layers.filter((layer) => !crowded.has(layer));
  const outcomes = new Map<Solved, FittedLayer | Withheld>();
  const atLeast: LeastWind[] = [];
  for (const [at, shares] of probabilitiesAlongColumn(clear, isSigned).entries()) {
    const { heightM, bottomM, topM, solutions } = clear[at];
    const outcome = choose(clear[at], shares, isSigned);
    outcomes.set(clear[at], outcome);
    if (outcome !== 'ambiguous') continue;
    const probable = solutions.filter((_, index) => shares[index] > RIVALS.share / solutions.length);
    atLeast.push({
      heightM,
      bottomM,
      topM,
      speedMps: Math.min(...probable.map(({ motion }) => speedOf(motion))),
    });
  }
  for (const order of [layers, layers.toReversed()]) {
    let known: FittedLayer | undefined;
    for (const layer of order) {
      if (known && crowded.has(layer) && typeof outcomes.get(layer) !== 'object')
        outcomes.set(layer, continuing(known, layer, isSigned));
      const outcome = outcomes.get(layer);
      if (typeof outcome === 'object') known = outcome;
    }
  }
  const fitted = layers.flatMap((layer) => {
    const outcome = outcomes.get(layer) ?? 'ambiguous';
    return typeof outcome === 'object' ? outcome : withhold(outcome);
  });
  return { fitted, causes, atLeast };
}

/** `shares` are the probabilities of the layer's solutions. */
function choose(
  { solutions, ...layer }: Solved,
  shares: number[],
  isSigned: boolean,
): FittedLayer | Withheld {
  const solution = solutions[shares.indexOf(Math.max(...shares))];
  const { motion } = solution;
  const others = solutions.map((each) => facing(motion, each.motion, isSigned));
  const isRival = others.map((other) => windApartMps(motion, other) > RIVALS.apartMps);
  if (!fits(layer.radials, solution)) return 'poor_fit';
  if (sum(shares.filter((_, at) => isRival[at])) > RIVALS.share) return 'ambiguous';
  if (isLow(layer) && speedOf(motion) < LIGHTEST_LOW_MPS) return 'too_light';
  const doubtAlong = (unit: Motion): number =>
    sum(
      others.map((other, at) => (isRival[at] ? 0 : shares[at] * (dot(unit, other) - dot(unit, motion)) ** 2)),
    );
  return { ...layer, trusted: trustedOf(layer.radials, solution), solution, doubtAlong };
}

function continuing(known: FittedLayer, layer: Solved, isSigned: boolean): FittedLayer | Withheld {
  if (Math.abs(known.heightM - layer.heightM) > CROWD.continuesM) return 'ambiguous';
  const [, shares] = probabilitiesAlongColumn([{ ...known, solutions: [known.solution] }, layer], isSigned);
  const outcome = choose(layer, shares, isSigned);
  if (typeof outcome !== 'object') return outcome;
  const { motion } = known.solution;
  const changeMps = windApartMps(motion, facing(motion, outcome.solution.motion, isSigned));
  return changeMps <= CROWD.continuesMps ? outcome : 'ambiguous';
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
