import { fft } from '../../../shared/science/dsp/fft.js';
import { portableKernel, simdKernel } from '../../../shared/science/kernel/load.js';
import type { SpectraKernel } from './kernel-exports.js';
import { LANES } from './loops.js';

let loaded: SpectraKernel | undefined;

export function spectraKernel(): SpectraKernel {
  return (loaded ??= (simdKernel('spectra') as SpectraKernel | null) ?? portableSpectraKernel());
}

/** The kernel without SIMD, whose Welch spectra are taken by fft.js. */
export function portableSpectraKernel(): SpectraKernel {
  const kernel = portableKernel('spectra') as SpectraKernel;
  const sumPeriodograms = (pairs: number, count: number, size: number): void => {
    const { buffer } = kernel.memory;
    const addresses = new Uint32Array(buffer, pairs, 2 * count);
    const weights = new Float32Array(buffer, kernel.WINDOWS.value + 4 * size, size);
    const power = new Float32Array(buffer, kernel.POWER.value, LANES * size).fill(0);
    const [input, output] = [new Float64Array(2 * size), new Float64Array(2 * size)];
    for (let pair = 0; pair < 2 * count; pair += 2) {
      const [real, imaginary] = [0, 1].map(
        (part) => new Float32Array(buffer, addresses[pair + part], LANES * size),
      );
      for (let lane = 0; lane < LANES; lane++) {
        for (let t = 0; t < size; t++) {
          input[2 * t] = real[LANES * t + lane] * weights[t];
          input[2 * t + 1] = imaginary[LANES * t + lane] * weights[t];
        }
        fft(input, output);
        for (let bin = 0; bin < size; bin++)
          power[LANES * bin + lane] += output[2 * bin] ** 2 + output[2 * bin + 1] ** 2;
      }
    }
  };
  return { ...kernel, sumPeriodograms };
}
