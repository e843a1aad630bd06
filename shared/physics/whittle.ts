import { dot, sum } from '../dsp/statistics.js';
import type { EchoModel } from './echo-model.js';

/** What was measured of one gate's intensity, as shares of its mean. */
export interface Fluctuations {
  /** Bins 0 to size / 2. */
  power: Float64Array;
  /**
   * Added to data and model alike. Without it the likelihood would care as much for skirts 50 dB down
   * as for the echo.
   */
  skirt: number;
  size: number;
  averages: number;
  pulses: number;
  /** Ī² − var I, the moment estimate of A0². */
  referenceSquared: number;
  /** What the receiver's faults add to the standard deviation of that estimate. */
  referenceSquaredDoubt: number;
}

/** The standard deviation of `referenceSquared` in a single signal with this spectrum. */
export function sdInSingle({ referenceSquaredDoubt, power, size, pulses }: Fluctuations): number {
  const variance = 2 * sum(power) - power[0] - power[size / 2];
  return Math.hypot(Math.sqrt((8 * size * dot(power, power)) / pulses) / variance, referenceSquaredDoubt);
}

/** The skirt, as a share of the peak. */
export const SKIRT_SHARE = 1e-3;
/** The moment enters with Student's t, so that a clear shape can overrule a faulty detector. */
export const MOMENT_DEGREES = 30;

/** The size of a large but believable change in each parameter. */
export function naturalSteps({ components }: EchoModel): number[] {
  const steps = [1, 1];
  for (const { width } of components) steps.push(1, Math.max(1, width), 1);
  return steps;
}
