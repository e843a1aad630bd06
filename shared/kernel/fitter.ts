import type { Fitter } from '../physics/fitter.js';
import type { Fluctuations } from '../physics/whittle.js';
import { echoKernel } from './echo-kernel.js';
import { KernelFitter } from './kernel-fitter.js';

export function fitterOf(data: Fluctuations): Fitter {
  return new KernelFitter(echoKernel(), data);
}
