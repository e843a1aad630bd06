import { floats } from '../dsp/floats.js';
import type { EchoModel, Gaussian } from './echo-model.js';
import type { Fluctuations } from './whittle.js';

// A·w(v) with no assumed shape: a free value in each cell of a circular grid. Cell j is a velocity of
// j / CELLS_PER_BIN bins. Two cells to a bin give R(s) at every lag that a window holds.

export const CELLS_PER_BIN = 2;

/** A Gaussian is followed for this many standard deviations. */
const REACH_SDS = 5;
/** A Hann window spreads a line over this many bins to either side. */
const BLUR_BINS = 2;
const LEAST_SIZE = 32;

/**
 * The spectrum, cut to the smallest power of two that holds all of the model's beats. The bins beyond say nothing
 * of its cells, and those that are left are what shorter windows at a lower pulse rate would give.
 */
export function bandOfEcho(data: Fluctuations, { reference, components }: EchoModel): Fluctuations {
  let reachBins = 0;
  for (const { centre, width } of components) {
    if (reference > 0) reachBins = Math.max(reachBins, Math.abs(centre) + REACH_SDS * width);
    for (const other of components) {
      const beatWidth = Math.sqrt(width * width + other.width * other.width);
      reachBins = Math.max(reachBins, centre - other.centre + REACH_SDS * beatWidth);
    }
  }
  let { size } = data;
  while (size > LEAST_SIZE && reachBins + BLUR_BINS < size / 4) size >>= 1;
  return size < data.size ? { ...data, size, power: data.power.subarray(0, size / 2 + 1) } : data;
}

export function gaussiansOnGrid(components: Gaussian[], size: number): Float64Array {
  const cells = floats(CELLS_PER_BIN * size);
  for (const { power, centre, width } of components) {
    // No narrower than the grid can hold with the right centre and variance.
    const sd = Math.min(Math.max(width * CELLS_PER_BIN, 0.5), cells.length);
    const first = Math.ceil(centre * CELLS_PER_BIN - REACH_SDS * sd);
    const count = Math.ceil(2 * REACH_SDS * sd) || 0;
    const distance = first - centre * CELLS_PER_BIN;
    // Each cell is the one before times a factor, which itself shrinks by a constant ratio.
    const shrink = Math.exp(-1 / (sd * sd));
    const shape = floats(count);
    let area = 0;
    for (let step = 0, height = 1, factor = Math.exp(-(distance + 0.5) / (sd * sd)); step < count; step++) {
      area += shape[step] = height;
      height *= factor;
      factor *= shrink;
    }
    const scale = power / area;
    for (let step = 0; step < count; step++)
      cells[(first + step) & (cells.length - 1)] += scale * shape[step];
  }
  return cells;
}
