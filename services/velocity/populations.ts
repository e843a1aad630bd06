import { type Moments, sum } from '../../shared/science/dsp/statistics.js';
import { cellsOf } from '../../shared/science/kernel/echo/cells.js';
import type { Density } from './density.js';
import type { Retrieval } from './retrieval.js';

const POPULATIONS = { valleyDepth: 0.5, minShare: 0.05 };
const SWAY = { valleyDepth: 0.7, minShare: 0.005 };
/** Trees and masts sway about zero, and no wider than this. Snow is rarely so nearly at rest. */
const SWAY_MPS = { centre: 0.25, width: 0.5 };

/** In W, a minor population close by is only a shoulder, and skewness gives one too. */
const SHOULDER = { share: 0.16, separationSds: 3.5 };

/** The moments of two groups of scatterers that move apart, or nothing where there is one group. */
export function findPopulations(density: Density, { axis, smoothingCells }: Retrieval): Moments[] {
  const both = cellsOf(density).humps(smoothingCells, POPULATIONS, 2);
  if (both.length < 2) return [];
  const minor = both[1].total < both[0].total ? both[1] : both[0];
  const major = minor === both[0] ? both[1] : both[0];
  const isShoulder =
    minor.total < SHOULDER.share * (minor.total + major.total) &&
    Math.abs(minor.mean - major.mean) < SHOULDER.separationSds * major.sd;
  return axis === 'relative' && isShoulder ? [] : both;
}

/**
 * A reference that sways has a skirt, which passes for scatterers at rest. Where other scatterers stand
 * apart from it, it is taken out. Where it is all there is, it is left in and only reported.
 */
export function withoutSway({ density, smoothingCells }: Retrieval): {
  density: Density;
  share: number;
  sways: boolean;
} {
  const { firstBin, stepMps } = density;
  const reachesRest =
    firstBin * stepMps < SWAY_MPS.centre && (firstBin + density.weights.length) * stepMps > -SWAY_MPS.centre;
  if (!reachesRest) return { density, share: 0, sways: false };
  const humps = cellsOf(density).humps(smoothingCells, SWAY, 4);
  const atRest = humps.filter(isAtRest);
  if (atRest.length === 0 || atRest.length === humps.length)
    return { density, share: 0, sways: atRest.length > 0 };
  const weights = density.weights.slice();
  for (const { start, end } of atRest) weights.fill(0, start, end);
  return { density: { ...density, weights }, share: 1 - sum(weights) / sum(density.weights), sways: true };
}

function isAtRest({ mean, sd }: Moments): boolean {
  return Math.abs(mean) < SWAY_MPS.centre && sd < SWAY_MPS.width;
}
