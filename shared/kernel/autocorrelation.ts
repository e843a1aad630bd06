import { floats } from '../dsp/floats.js';
import { echoKernel } from './echo-kernel.js';

/** Σ x[i]·x[i + lag] for each lag from 0, of up to 8,192 values. */
export function autocorrelation(values: Float64Array): Float64Array {
  const kernel = echoKernel();
  kernel.values.set(values);
  kernel.exports.autocorrelate(values.length);
  const sums = floats(values.length);
  sums.set(kernel.values.subarray(0, values.length));
  return sums;
}
