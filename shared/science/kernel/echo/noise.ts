import type { Averaging } from '../../dsp/noise.js';
import type { Numbers } from '../../dsp/statistics.js';
import { echoKernel } from './kernel.js';

/**
 * The white level of a spectrum, after Hildebrand and Sekhon (1974): the mean of the largest set of
 * lowest bins that varies no more than noise averaged `averages` times would.
 */
export function whiteLevel(power: Numbers, averages: number): number {
  const { values, exports } = echoKernel();
  values.set(power);
  return exports.whiteLevel(power.length, averages);
}

/** Log likelihood ratio of "one run of bins stands above the rest" against "the spectrum is white". */
export function evidenceOfHump(power: Numbers, { averages, binsPerValue }: Averaging): number {
  const { values, exports } = echoKernel();
  values.set(power);
  return exports.evidenceOfHump(power.length, averages, binsPerValue);
}
