// The reference for the kernel's free form: written plainly, in doubles, on fft.js.
import { fft } from '../../dsp/fft.js';
import { clamp, modulo, normalDensity, sum } from '../../dsp/statistics.js';
import { hannWindow } from '../../dsp/welch.js';
import { type Gaussian, intensityCovariance, windowedSpectrum } from '../../physics/echo-model.js';
import { CELLS_PER_BIN, REACH_SDS } from './free-form.js';
import type { Fluctuations } from './whittle.js';

export function gaussiansOnGrid(components: Gaussian[], size: number): Float64Array {
  const cells = new Float64Array(CELLS_PER_BIN * size);
  for (const { power, centre, width } of components) {
    const sd = clamp(CELLS_PER_BIN * width, 0.5, cells.length);
    const first = Math.ceil(CELLS_PER_BIN * centre - REACH_SDS * sd);
    const shape = Array.from({ length: Math.ceil(2 * REACH_SDS * sd) }, (_, step) =>
      normalDensity(first + step, CELLS_PER_BIN * centre, sd),
    );
    const scale = power / sum(shape);
    shape.forEach((height, step) => (cells[modulo(first + step, cells.length)] += scale * height));
  }
  return cells;
}

/**
 * Raises the likelihood by multiplicative steps, in place, as Richardson and Lucy do for a linear blur.
 * Each cell is scaled by the ratio of measured to expected power in the bins that it contributes to.
 */
export function refineFreeForm(
  cells: Float64Array,
  reference: number,
  floor: number,
  { power, skirt, size }: Fluctuations,
  steps: number[],
): void {
  const { overlap } = hannWindow(size);
  const padded = new Float64Array(2 * cells.length);
  const transformed = new Float64Array(2 * cells.length);
  const bothRatios = new Float64Array(2 * size);
  for (const length of steps) {
    padded.fill(0);
    cells.forEach((value, cell) => (padded[2 * cell] = value));
    // The forward transform gives the conjugate of R(s), which has the same covariance.
    const conjugate = fft(padded, transformed).slice(0, 2 * size);
    const spectrum = windowedSpectrum(intensityCovariance(conjugate, reference), size);

    for (let bin = 0; bin < size; bin++) {
      const folded = Math.min(bin, size - bin);
      const expected = spectrum[folded] + floor + skirt;
      bothRatios[2 * bin] = (power[folded] + skirt) / (expected * expected);
      bothRatios[2 * bin + 1] = 1 / expected;
    }
    const byLag = fft(bothRatios);
    // Back to cells: the real part gathers the measured ratio and the imaginary part the expected one.
    padded.fill(0);
    for (let lag = 1 - size; lag < size; lag++) {
      const distance = Math.abs(lag);
      const fieldRe = (reference + conjugate[2 * distance]) * overlap[distance];
      const fieldIm = -Math.sign(lag) * conjugate[2 * distance + 1] * overlap[distance];
      const at = 2 * (lag & (cells.length - 1));
      padded[at] = fieldRe * byLag[2 * distance] - fieldIm * byLag[2 * distance + 1];
      padded[at + 1] = fieldRe * byLag[2 * distance + 1] + fieldIm * byLag[2 * distance];
    }
    fft(padded, transformed);
    // The self term is quadratic in w, so where it dominates a full step would overshoot twofold.
    const stride = 0.5 + (0.5 * reference) / (reference + conjugate[0]);
    for (let cell = 0; cell < cells.length; cell++) {
      if (cells[cell] > 0)
        cells[cell] *= Math.max(transformed[2 * cell] / transformed[2 * cell + 1], 1e-6) ** (length * stride);
    }
  }
}
