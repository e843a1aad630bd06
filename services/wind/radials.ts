import { solveSymmetric } from '../../shared/science/dsp/cholesky.js';
import { radians } from '../../shared/science/physics/geometry.js';
import { type Beam, wrapped } from './beam.js';

// A beam sees  u sin(az) cos(el) + v cos(az) cos(el) − fall sin(el)  away from the radar, less any turns of the
// Nyquist band. Without I/Q it sees only the magnitude, so a motion and its mirror image give the same speeds.

/** The scatterers' velocity in m/s: eastward, northward and downward. */
export type Motion = [number, number, number];
export type Matrix = [Motion, Motion, Motion];
export const FALL = 2;

/** Keeps the fall speed finite where the beams cannot show it. It is about zero, so that it favours neither image. */
export const FALL_PRECISION = 1 / 8 ** 2;
/** Nearer the zenith than this, a beam's azimuth means nothing. */
const VERTICAL_DEG = 89;

export const isVertical = ({ elevationDeg }: { elevationDeg: number }): boolean =>
  Math.abs(Math.sin(radians(elevationDeg))) >= Math.sin(radians(VERTICAL_DEG));

/** One beam's speed in one layer. */
export interface Radial {
  beam: Beam;
  /** What each part of a motion adds to it. */
  along: Motion;
  mps: number;
  sdMps: number;
}

export function alongOf({ azimuthDeg, elevationDeg }: Beam): Motion {
  const [azimuth, elevation] = [radians(azimuthDeg), radians(elevationDeg)];
  return [
    Math.sin(azimuth) * Math.cos(elevation),
    Math.cos(azimuth) * Math.cos(elevation),
    -Math.sin(elevation),
  ];
}

export const dot = (a: Motion, b: Motion): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const scaled = (a: Motion, by: number): Motion => [by * a[0], by * a[1], by * a[2]];
export const times = (rows: Matrix, a: Motion): Motion => [dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)];
export const speedOf = (a: Motion): number => Math.sqrt(a[0] ** 2 + a[1] ** 2);

export function addTo(total: Motion, a: Motion, by: number): void {
  for (let part = 0; part < 3; part++) total[part] += by * a[part];
}

/** How far the nearest velocity that would give this speed lies from what the motion predicts. */
export function residualOf({ beam, along, mps }: Radial, motion: Motion): number {
  const predictedMps = dot(along, motion);
  const away = wrapped(mps - predictedMps, beam.nyquistMps);
  if (beam.isSigned) return away;
  const toward = wrapped(-mps - predictedMps, beam.nyquistMps);
  return Math.abs(away) <= Math.abs(toward) ? away : toward;
}

/** The inverse of the normal matrix of a weighted least-squares fit. */
export function inverseNormal(radials: Radial[], weights: number[]): Matrix {
  // The small terms keep beams in one plane from making it singular.
  const normal = Float64Array.of(1e-6, 0, 0, 0, 1e-6, 0, 0, 0, FALL_PRECISION);
  for (const [at, { along }] of radials.entries())
    for (let row = 0; row < 3; row++)
      for (let column = 0; column <= row; column++)
        normal[3 * row + column] += weights[at] * along[row] * along[column];
  return UNITS.map((unit) => [...solveSymmetric(normal, unit)]) as Matrix;
}

const UNITS = [Float64Array.of(1, 0, 0), Float64Array.of(0, 1, 0), Float64Array.of(0, 0, 1)];

/** `b`, or its mirror image if that has no sign and lies nearer to the wind of `a`. */
export function facing(a: Motion, b: Motion, isSigned: boolean): Motion {
  return isSigned || a[0] * b[0] + a[1] * b[1] >= 0 ? b : scaled(b, -1);
}

export const windApartMps = (a: Motion, b: Motion): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
