import { solveSymmetric } from '../../shared/science/dsp/cholesky.js';
import { clamp, dot, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { MAX_STEADINESS } from '../../shared/science/physics/rice.js';
import { binsOf, fitGate, type GateFit, levelsOf } from './gate-fit.js';
import { Spline } from './spline.js';

/** A law, and every gate's distribution under it. */
export interface LawFit {
  law: Spline;
  /** 1 / √N, where N powers are averaged into each sample. */
  spread: number;
  isSpreadFree: boolean;
  /** The weight of the squared second differences of the log slopes. */
  stiffness: number;
  gates: GateFit[];
}

/** Over the log slopes and then the spread. Of `information`, the lower triangle is filled. */
interface Equations {
  information: Float64Array;
  gradient: Float64Array;
}

const MIN_SPREAD = 1 / Math.sqrt(32);
const MAX_ITERATIONS = 25;
const CONVERGED_COST = 0.5;
const MAX_STEP = 0.7;
/** A gate counts less once its misfit is this many times the usual one, as a bird's or a fan's is. */
const ODD_MISFIT = 2.5;

export const degreesOf = ({ histogram }: GateFit): number => histogram.edges.length - 2;

/** The median chi-square for each degree of freedom: about 1, or less, where the model holds. */
export function usualMisfit(gates: GateFit[]): number {
  return quantile(
    gates.map((gate) => gate.chiSquare / degreesOf(gate)),
    0.5,
  );
}

/** The chi-square from which each gate is odd. */
function limitsOf(gates: GateFit[]): number[] {
  const usual = Math.max(1, usualMisfit(gates));
  return gates.map((gate) => ODD_MISFIT * usual * Math.max(degreesOf(gate), 6));
}

function bendsOf({ logSlopes }: Spline): number[] {
  return logSlopes.slice(2).map((slope, at) => slope - 2 * logSlopes[at + 1] + logSlopes[at]);
}

/** Beyond its limit a gate's cost grows only as a logarithm. */
function costOf({ gates, law, stiffness }: LawFit, limits: number[]): number {
  const costs = gates.map(({ chiSquare }, at) =>
    chiSquare < limits[at] ? chiSquare : limits[at] * (1 + Math.log(chiSquare / limits[at])),
  );
  return sum(costs) + stiffness * sum(bendsOf(law).map((bend) => bend ** 2));
}

/** Levenberg-Marquardt over the law. Each gate's own numbers are solved anew at every step. */
export function fitLaw(start: LawFit): LawFit {
  const refitted = (fit: LawFit): LawFit => ({
    ...fit,
    gates: fit.gates.map((gate) => fitGate(gate, fit.law, fit.spread)),
  });
  let best = refitted(start);
  for (let iteration = 0, damping = 10, gain = Infinity; iteration < MAX_ITERATIONS; iteration++) {
    if (gain < CONVERGED_COST) break;
    const limits = limitsOf(best.gates);
    const cost = costOf(best, limits);
    const equations = equationsOf(best);
    for (gain = 0; gain === 0 && damping < 1e7; damping *= gain > 0 ? 0.2 : 10) {
      let step = solved(equations, damping, best.isSpreadFree);
      if (best.spread === 1 && step[step.length - 1] > 0) step = solved(equations, damping, false);
      if (!(-dot(step, equations.gradient) > CONVERGED_COST)) break;
      const shrink = Math.min(1, MAX_STEP / Math.max(...step.map(Math.abs)));
      const logSlopes = best.law.logSlopes.map((slope, at) => slope + shrink * step[at]);
      const spread = clamp(best.spread + shrink * step[step.length - 1], MIN_SPREAD, 1);
      const trial = refitted({ ...best, law: new Spline(best.law.knots, logSlopes), spread });
      if (costOf(trial, limits) < cost) [best, gain] = [trial, cost - costOf(trial, limits)];
    }
  }
  return best;
}

function solved({ information, gradient }: Equations, damping: number, isSpreadFree: boolean): Float64Array {
  const size = gradient.length;
  const damped = information.slice();
  for (let at = 0; at < size; at++) damped[at * (size + 1)] += damping;
  if (!isSpreadFree) damped[size * size - 1] = Infinity;
  return solveSymmetric(damped, gradient).map((value) => -value);
}

/** The normal equations, with each gate's own numbers eliminated. */
function equationsOf({ law, spread, stiffness, gates }: LawFit): Equations {
  const size = law.knots.length + 1;
  const information = new Float64Array(size * size);
  const gradient = new Float64Array(size);
  const limits = limitsOf(gates);
  gates.forEach((gate, index) => {
    const { first, columns, misfits } = columnsOf(gate, law, spread);
    const weight = Math.min(1, limits[index] / gate.chiSquare);
    const placeOf = (column: number): number => (column + 1 < columns.length ? first + column : size - 1);
    columns.forEach((column, row) => {
      const at = placeOf(row);
      gradient[at] += weight * dot(column, misfits);
      for (let other = 0; other <= row; other++)
        information[at * size + placeOf(other)] += weight * dot(column, columns[other]);
    });
  });
  const stencil = [1, -2, 1];
  bendsOf(law).forEach((bend, at) => {
    stencil.forEach((factor, row) => {
      gradient[at + row] += stiffness * factor * bend;
      for (let other = 0; other <= row; other++)
        information[(at + row) * size + at + other] += stiffness * factor * stencil[other];
    });
  });
  return { information, gradient };
}

/**
 * How a gate's misfits change with each log slope from the knot `first` on, and last with the spread, less
 * what its own numbers would take up.
 */
function columnsOf(gate: GateFit, law: Spline, spread: number) {
  const { edges } = gate.histogram;
  const bins = binsOf(gate, levelsOf(gate.histogram, law), spread);
  const columnOf = (name: keyof (typeof bins)[number]) => new Float64Array(bins.map((bin) => bin[name]));
  const first = law.spanOf(edges[0]);
  const rises = new Float64Array(law.spanOf(edges[edges.length - 1]) + 2 - first);
  const storage = new Float64Array(rises.length * bins.length);
  edges.forEach((edge, at) => {
    law.gradient(edge, first, rises);
    for (let knot = 0; knot < rises.length; knot++) {
      storage[knot * bins.length + at] += bins[at].byUpper * rises[knot];
      storage[knot * bins.length + at + 1] += bins[at + 1].byLower * rises[knot];
    }
  });
  const columns = Array.from(rises, (_, knot) =>
    storage.subarray(knot * bins.length, (knot + 1) * bins.length),
  );
  columns.push(columnOf('bySpread'));
  const isHeld = gate.steadiness === 0 || gate.steadiness === MAX_STEADINESS;
  const own = isHeld ? [columnOf('byOffset')] : [columnOf('byOffset'), columnOf('bySteadiness')];
  own.forEach((direction, index) => {
    const norm = dot(direction, direction) || 1;
    for (const column of [...own.slice(index + 1), ...columns]) {
      const part = dot(column, direction) / norm;
      for (let bin = 0; bin < column.length; bin++) column[bin] -= part * direction[bin];
    }
  });
  return { first, columns, misfits: columnOf('misfit') };
}

/** What gives the variance of any weighted sum of the log slopes. */
export function varianceOf(fit: LawFit): (weights: Float64Array) => number {
  const { information } = equationsOf(fit);
  return (weights) => {
    const gradient = Float64Array.of(...weights, 0);
    return -dot(solved({ information, gradient }, 1e-3, fit.isSpreadFree), gradient);
  };
}

const STIFFNESS = { low: 10, high: 1e5 };

/** The stiffness that the bends which the data insist on make likeliest (MacKay's evidence rule). */
export function likeliestStiffness(fit: LawFit): number {
  const variance = varianceOf(fit);
  const bends = bendsOf(fit.law);
  const determined = bends.map((_, at) => {
    const weights = new Float64Array(fit.law.knots.length);
    weights.set([1, -2, 1], at);
    return 1 - fit.stiffness * variance(weights);
  });
  return clamp(sum(determined) / sum(bends.map((bend) => bend ** 2)) || 0, STIFFNESS.low, STIFFNESS.high);
}
