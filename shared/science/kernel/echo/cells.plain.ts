// The references for the kernel's work on a distribution: written plainly, in doubles.
import { dot, maximum, momentsOf, sum } from '../../dsp/statistics.js';
import type { VelocityGrid } from '../../physics/forward-model.js';
import type { Hump, HumpRules } from './fit.js';

/** Moves shares of each cell's weight to other cells, whose width is `stepMps`. */
function moved({ weights, firstBin }: VelocityGrid, stepMps: number, targetsOf: (bin: number) => number[]) {
  const targets = Array.from(weights, (_, index) => targetsOf(firstBin + index));
  const first = Math.min(...targets.flat());
  const cells = new Float64Array(Math.max(...targets.flat()) - first + 1);
  targets.forEach((bins, index) =>
    bins.forEach((bin) => (cells[bin - first] += weights[index] / bins.length)),
  );
  return { firstBin: first, stepMps, weights: cells };
}

export function folded(grid: VelocityGrid): VelocityGrid {
  return moved(grid, grid.stepMps, (bin) => [Math.abs(bin)]);
}

export function coarsened(grid: VelocityGrid): VelocityGrid {
  return moved(grid, 2 * grid.stepMps, (bin) => [bin >> 1, (bin + 1) >> 1]);
}

export function differences({ weights, stepMps }: VelocityGrid): VelocityGrid {
  const products = weights.map((_, lag) => dot(weights.subarray(lag), weights) / (lag === 0 ? 2 : 1));
  return { firstBin: 0, stepMps, weights: products };
}

/** Cuts `shape` at its valleys, the deepest first, and takes the moments of `weights` between the cuts. */
export function humpsOf(
  shape: Float64Array,
  weights: Float64Array,
  rules: HumpRules,
  maxHumps: number,
): Hump[] {
  const minWeight = rules.minShare * sum(shape);
  const cuts = [0, shape.length];
  while (cuts.length <= maxHumps) {
    const valleys = cuts
      .slice(1)
      .flatMap((end, index) => valleysOf(shape, cuts[index], end, minWeight))
      .filter(({ depth }) => depth < rules.valleyDepth)
      .sort((a, b) => a.depth - b.depth);
    if (valleys.length === 0) break;
    cuts.push(valleys[0].at);
    cuts.sort((a, b) => a - b);
  }
  return cuts.slice(1).map((end, index) => ({
    start: cuts[index],
    end,
    ...momentsOf(weights.subarray(cuts[index], end), cuts[index]),
  }));
}

/** From either end toward the summit, which decides between valleys of one depth. */
function valleysOf(shape: Float64Array, start: number, end: number, minWeight: number) {
  const valleys = [];
  for (let at = start + 1; at < end - 1; at++) {
    if (shape[at] > shape[at - 1] || shape[at] > shape[at + 1]) continue;
    const sides = [shape.subarray(start, at), shape.subarray(at, end)];
    if (sides.every((side) => sum(side) >= minWeight))
      valleys.push({ at, depth: shape[at] / Math.min(...sides.map(maximum)) });
  }
  const summit = shape.indexOf(maximum(shape.subarray(start, end)), start);
  return [...valleys.filter(({ at }) => at < summit), ...valleys.filter(({ at }) => at > summit).reverse()];
}
