import type { Fluctuations } from '../physics/whittle.js';
import { echoKernel } from './echo-kernel.js';
import { KernelFitter } from './kernel-fitter.js';

export function fitterOf(data: Fluctuations): KernelFitter {
  return new KernelFitter(echoKernel(), data);
}
