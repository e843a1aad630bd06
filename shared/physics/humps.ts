import { type Moments, momentsOf, sum } from '../dsp/statistics.js';

export interface HumpRules {
  /** A valley parts two humps if it is below this share of the lower peak. */
  valleyDepth: number;
  /** The least share of the total that makes a hump. */
  minShare: number;
}

/** Cuts a distribution at its valleys, the deepest first, and returns each hump as [start, end). */
export function splitAtValleys(
  weights: Float64Array,
  rules: HumpRules,
  maxHumps: number,
): [number, number][] {
  const minWeight = rules.minShare * sum(weights);
  const humpOf = (start: number, end: number) => ({
    start,
    end,
    valley: deepestValley(weights, start, end, minWeight, rules.valleyDepth),
  });
  const humps = [humpOf(0, weights.length)];
  while (humps.length < maxHumps) {
    const { start, end, valley } = humps.reduce((best, next) =>
      next.valley.depth < best.valley.depth ? next : best,
    );
    if (!(valley.depth < rules.valleyDepth)) break;
    humps.splice(
      humps.findIndex((hump) => hump.start === start),
      1,
      humpOf(start, valley.at),
      humpOf(valley.at, end),
    );
  }
  return humps.map(({ start, end }) => [start, end]);
}

export function momentsOfHump(
  weights: Float64Array,
  [from, to]: [number, number],
  start: number,
  step: number,
): Moments {
  return momentsOf(weights.subarray(from, to), start + from * step, step);
}

/** Where none is below `shallowest`, that is given as the depth. */
function deepestValley(
  weights: Float64Array,
  start: number,
  end: number,
  minWeight: number,
  shallowest: number,
): { at: number; depth: number } {
  let at = 0;
  let depth = shallowest;
  let summit = start;
  let total = 0;
  for (let index = start, highest = weights[start]; index < end; index++) {
    total += weights[index];
    if (!(weights[index] > highest)) continue;
    highest = weights[index];
    summit = index;
  }
  // On the way from either end to the summit, the lower of a valley's two peaks is the one behind.
  for (let step = 1; step >= -1; step -= 2) {
    let peak = 0;
    let behind = 0;
    for (let index = step > 0 ? start : end - 1; index !== summit; index += step) {
      const weight = weights[index];
      if (weight > peak) peak = weight;
      else if (
        behind + weight >= minWeight &&
        weight < depth * peak &&
        weight <= weights[index - step] &&
        weight <= weights[index + step]
      ) {
        const before = step > 0 ? behind : total - behind - weight;
        if (Math.min(before, total - before) >= minWeight) {
          at = index;
          depth = weight / peak;
        }
      }
      behind += weight;
    }
  }
  return { at, depth };
}
