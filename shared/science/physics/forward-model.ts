// The spectrum of intensity that given scatterers produce: equations 4 to 8 of Gorelik and
// Melnichuk (1961), with the mixed signal's w taken as the mean of w(v) and w(−v).

import { floats } from '../dsp/floats.js';

/** Weights at the velocities (firstBin + i) · stepMps. Those that are combined must share their step. */
export interface VelocityGrid {
  firstBin: number;
  stepMps: number;
  weights: Float64Array;
}

export interface Scatterers {
  /** A: their mean intensity. */
  power: number;
  /** w(v): their radial velocities, weighted by reflectivity. The weights sum to 1. */
  velocities: VelocityGrid;
}

/** Variance of intensity at each velocity difference u, for both signs of u. Noise adds a white floor. */
export interface FluctuationSpectrum {
  /** A² W(u): the scatterers beating with each other. */
  self: VelocityGrid;
  /** A0 A [w(u) + w(−u)]: the scatterers beating with the reference. */
  beat: VelocityGrid;
  /** G(u), their sum. */
  total: VelocityGrid;
}

/** Two scatterers whose velocities differ by u make the intensity flicker at 2u/λ. */
export function beatFrequencyHz(differenceMps: number, wavelengthM: number): number {
  if (!(wavelengthM > 0)) throw new RangeError('the wavelength must be above 0');
  return (2 * differenceMps) / wavelengthM;
}

export function gaussianVelocities(meanMps: number, widthMps: number, stepMps: number): VelocityGrid {
  if (!(Number.isFinite(meanMps + widthMps + stepMps) && widthMps >= 0 && stepMps > 0))
    throw new RangeError('velocities need a finite mean, a width of 0 or more, and a step above 0');
  const sd = Math.max(widthMps / stepMps, 0.05);
  const firstBin = Math.floor(meanMps / stepMps - 5 * sd);
  const shape = Float64Array.from({ length: Math.ceil(10 * sd) + 2 }, (_, index) =>
    Math.exp(-0.5 * ((firstBin + index - meanMps / stepMps) / sd) ** 2),
  );
  const area = shape.reduce((total, value) => total + value);
  return { firstBin, stepMps, weights: shape.map((value) => value / area) };
}

/** The distribution of the sum of two independent velocities, such as a fall speed and the air's (eq. 4). */
export function convolve(a: VelocityGrid, b: VelocityGrid): VelocityGrid {
  const weights = new Float64Array(a.weights.length + b.weights.length - 1);
  for (let i = 0; i < a.weights.length; i++) {
    for (let j = 0; j < b.weights.length; j++) weights[i + j] += a.weights[i] * b.weights[j];
  }
  return { firstBin: a.firstBin + b.firstBin, stepMps: commonStep([a, b]), weights };
}

/** W(u): the distribution of the difference between two scatterers' velocities (eq. 5 and 6). */
export function relativeVelocities(w: VelocityGrid): VelocityGrid {
  return convolve(w, mirrored(w));
}

/** Several groups as one, such as rain and snow. Its W has the three terms of eq. 7. */
export function together(groups: Scatterers[]): Scatterers {
  const power = groups.reduce((total, group) => total + group.power, 0);
  return { power, velocities: weightedSum(groups.map((group) => [group.power / power, group.velocities])) };
}

/** G(u) = A² W(u) + A0 A [w(u) + w(−u)] (eq. 8). With no reference it is eq. 4. */
export function fluctuationSpectrum(
  { power, velocities }: Scatterers,
  referencePower = 0,
): FluctuationSpectrum {
  if (!(power >= 0 && referencePower >= 0))
    throw new RangeError('scatterers are { power, velocities }, and no power may be below 0');
  const self = weightedSum([[power ** 2, relativeVelocities(velocities)]]);
  const beat = weightedSum([velocities, mirrored(velocities)].map((side) => [referencePower * power, side]));
  return { self, beat, total: weightedSum([self, beat].map((term) => [1, term])) };
}

/** w(−v). */
export function mirrored({ firstBin, stepMps, weights }: VelocityGrid): VelocityGrid {
  const reversed = floats(weights.length);
  for (let index = 0; index < weights.length; index++) reversed[index] = weights[weights.length - 1 - index];
  return { firstBin: 1 - firstBin - weights.length, stepMps, weights: reversed };
}

function weightedSum(terms: [number, VelocityGrid][]): VelocityGrid {
  const grids = terms.map(([, grid]) => grid);
  const firstBin = Math.min(...grids.map((grid) => grid.firstBin));
  const weights = new Float64Array(
    Math.max(...grids.map((grid) => grid.firstBin + grid.weights.length)) - firstBin,
  );
  for (const [factor, grid] of terms) {
    grid.weights.forEach((weight, index) => (weights[grid.firstBin - firstBin + index] += factor * weight));
  }
  return { firstBin, stepMps: commonStep(grids), weights };
}

function commonStep(grids: VelocityGrid[]): number {
  if (grids.some(({ stepMps }) => stepMps !== grids[0].stepMps))
    throw new RangeError('velocity grids must share their stepMps');
  return grids[0].stepMps;
}
