import { floats, shortFloats } from '../../shared/dsp/floats.js';
import { type Moments, momentsOf, positivePart, sum } from '../../shared/dsp/statistics.js';
import { autocorrelation } from '../../shared/kernel/autocorrelation.js';
import type { Distribution } from '../../shared/messaging/messages.generated.js';
import type { VelocityGrid } from '../../shared/physics/forward-model.js';

/** Power, on any scale, by velocity. */
export type Density = VelocityGrid;

/** The share of each tail that is left out of a published distribution. */
const TAIL_SHARE = 2e-5;

export function momentsOfDensity({ weights, firstBin, stepMps }: Density): Moments {
  return momentsOf(weights, firstBin * stepMps, stepMps);
}

/** The density of the magnitude of velocity. */
export function folded(density: Density): Density {
  const { weights, firstBin, stepMps } = density;
  if (firstBin >= 0) return density;
  const first = Math.max(0, 1 - firstBin - weights.length);
  const magnitudes = floats(Math.max(1 - firstBin, firstBin + weights.length) - first);
  for (let index = 0; index < weights.length; index++)
    magnitudes[Math.abs(firstBin + index) - first] += weights[index];
  return { firstBin: first, stepMps, weights: magnitudes };
}

/** W: the density of the magnitude of the difference between two scatterers' velocities. */
export function differences({ weights, stepMps }: Density): Density {
  const correlation = autocorrelation(weights);
  // Every other difference has two signs.
  correlation[0] /= 2;
  return { firstBin: 0, stepMps, weights: correlation };
}

/** Cells twice as wide. An odd cell is shared between its neighbours, which keeps the mean. */
export function coarsened({ weights, firstBin, stepMps }: Density): Density {
  const first = firstBin >> 1;
  const wide = floats(((firstBin + weights.length) >> 1) - first + 1);
  let index = firstBin & 1;
  let cell = index;
  let half = index ? weights[0] / 2 : 0;
  wide[0] = half;
  for (; index + 1 < weights.length; index += 2) {
    const next = weights[index + 1] / 2;
    wide[cell++] = half + weights[index] + next;
    half = next;
  }
  wide[cell] = index < weights.length ? half + weights[index] : half;
  return { firstBin: first, stepMps: 2 * stepMps, weights: wide };
}

/** Without the cells at either end that hold next to nothing. */
export function trimmed({ weights, firstBin, stepMps }: Density, tailShare: number): Density {
  const allowance = tailShare * sum(weights);
  let start = 0;
  let end = weights.length;
  for (let dropped = 0; start < end - 1 && (dropped += Math.abs(weights[start])) <= allowance;) start++;
  for (let dropped = 0; start < end - 1 && (dropped += Math.abs(weights[end - 1])) <= allowance;) end--;
  return { firstBin: firstBin + start, stepMps, weights: weights.subarray(start, end) };
}

/** What noise has left below 0 counts as nothing. */
export function toDistribution(density: Density): Distribution {
  const positive = { ...density, weights: positivePart(density.weights) };
  const { weights, firstBin, stepMps } = trimmed(positive, TAIL_SHARE);
  const share = 1 / sum(weights);
  const p = shortFloats(weights.length);
  for (let bin = 0; bin < p.length; bin++) p[bin] = share * weights[bin];
  return { startMps: firstBin * stepMps, stepMps, p };
}
