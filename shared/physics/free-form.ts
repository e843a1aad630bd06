import { floats } from '../dsp/floats.js';
import type { Gaussian } from './echo-model.js';

// A·w(v) with no assumed shape: a free value in each cell of a circular grid. Cell j is a velocity of
// j / CELLS_PER_BIN bins. Two cells to a bin give R(s) at every lag that a window holds.

export const CELLS_PER_BIN = 2;

export function gaussiansOnGrid(components: Gaussian[], size: number): Float64Array {
  const cells = floats(CELLS_PER_BIN * size);
  for (const { power, centre, width } of components) {
    // No narrower than the grid can hold with the right centre and variance.
    const sd = Math.min(Math.max(width * CELLS_PER_BIN, 0.5), cells.length);
    const first = Math.ceil(centre * CELLS_PER_BIN - 5 * sd);
    const count = Math.ceil(10 * sd) || 0;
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
