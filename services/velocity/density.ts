import type { Moments } from '../../shared/science/dsp/statistics.js';
import { cellsOf, type KernelCells } from '../../shared/science/kernel/echo/cells.js';
import type { Distribution } from '../../shared/pipeline/messages/messages.generated.js';
import type { VelocityGrid } from '../../shared/science/physics/forward-model.js';

/** Power, on any scale, by velocity. */
export type Density = VelocityGrid;

/** The share of each tail that is left out of a published distribution. */
const TAIL_SHARE = 2e-5;
/** Half-bin cells are published for distributions narrower than this many bins. */
export const FINE_WIDTH_BINS = 4;

export function momentsOfDensity(density: Density): Moments {
  return cellsOf(density).moments();
}

/** Without the empty cells at either end. */
export function trimmed(density: Density): Density {
  const { weights, firstBin, stepMps } = density;
  const { start, end } = cellsOf(density).body(0);
  return { firstBin: firstBin + start, stepMps, weights: weights.subarray(start, end) };
}

/** As it is published, in cells twice as wide if it `isCoarse`. */
export function toDistribution(cells: KernelCells, isCoarse: boolean): Distribution {
  return (isCoarse ? cells.coarsen() : cells).toDistribution(TAIL_SHARE);
}
