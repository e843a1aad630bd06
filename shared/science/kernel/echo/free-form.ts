import type { EchoModel } from '../../physics/echo-model.js';

// A·w(v) with no assumed shape: a free value in each cell of a circular grid. Cell j is a velocity of
// j / CELLS_PER_BIN bins. Two cells to a bin give R(s) at every lag that a window holds.

export const CELLS_PER_BIN = 2;

/** A Gaussian is followed for this many standard deviations. */
export const REACH_SDS = 5;
/** A Hann window spreads a line over this many bins to either side. */
const BLUR_BINS = 2;
const LEAST_SIZE = 32;

/**
 * The smallest size of spectrum, in powers of two, that holds all of the model's beats. The bins beyond say nothing
 * of its cells, and those that are left are what shorter windows at a lower pulse rate would give.
 */
export function bandOfEcho({ reference, components }: EchoModel, wholeSize: number): number {
  let reachBins = 0;
  for (const { centre, width } of components) {
    if (reference > 0) reachBins = Math.max(reachBins, Math.abs(centre) + REACH_SDS * width);
    for (const other of components) {
      const beatWidth = Math.sqrt(width * width + other.width * other.width);
      reachBins = Math.max(reachBins, centre - other.centre + REACH_SDS * beatWidth);
    }
  }
  let size = wholeSize;
  while (size > LEAST_SIZE && reachBins + BLUR_BINS < size / 4) size >>= 1;
  return size;
}
