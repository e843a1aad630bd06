import { expectedSpectrum } from '../physics/echo-model.js';
import { fitModel } from '../physics/fit.js';
import type { Fitter } from '../physics/fitter.js';
import { refineFreeForm } from '../physics/free-form.js';
import { type Fluctuations, Likelihood } from '../physics/whittle.js';
import { echoKernel } from './echo-kernel.js';
import { KernelFitter } from './kernel-fitter.js';

export function fitterOf(data: Fluctuations): Fitter {
  const kernel = echoKernel();
  return kernel ? new KernelFitter(kernel, data) : portableFitter(data);
}

/** In doubles, on fft.js: for processors with no SIMD, and as the reference for the kernel. */
export function portableFitter(data: Fluctuations): Fitter {
  const likelihood = new Likelihood(data);
  return {
    data,
    spectrum: (model) => Float32Array.from(expectedSpectrum(model, data.size)),
    momentSd: (model) => likelihood.momentSd(model),
    information: (model) => likelihood.slope(model, likelihood.momentSd(model)).information,
    fit: (start, maxIterations, costToBeat) => fitModel(start, likelihood, maxIterations, costToBeat),
    refine: (cells, reference, floor, steps) => {
      refineFreeForm(cells, reference, floor, data, steps);
    },
  };
}
