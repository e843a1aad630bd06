import { dot, sum } from '../../shared/dsp/statistics.js';
import type { SampleMoments } from './loops/loops.js';

const MIN_PARTS = 8;
const SURE_SD = 5;
/** Of A0² in the strongest parts to that in the weakest: 6 dB of A0, which no drift of gain reaches in a dwell. */
const GROWTH = 16;

/**
 * Whether a steady echo comes and goes within the dwell, as a bird's or an aircraft's does. Weather may swell
 * as much, but keeps its speckle, and a reference stays. `correlatedPulses` is how many make one sample.
 */
export function showsPassingBody(parts: SampleMoments[], looks: number, correlatedPulses: number): boolean {
  const byLevel = parts.filter(({ count }) => count > correlatedPulses).sort((a, b) => b.mean - a.mean);
  if (byLevel.length < MIN_PARTS) return false;
  const steadyOf = (chosen: SampleMoments[]): { squared: number; sd: number } => {
    const sds = chosen.map(
      ({ variance, count }) => 2 * looks * variance * Math.sqrt(correlatedPulses / count),
    );
    return {
      squared: sum(chosen.map(({ mean, variance }) => mean ** 2 - looks * variance)) / chosen.length,
      sd: Math.hypot(...sds) / chosen.length,
    };
  };
  const weakest = Math.max(0, steadyOf(byLevel.slice(-MIN_PARTS / 2)).squared);
  if (!(byLevel[0].mean ** 2 > GROWTH * weakest)) return false;
  return [1, 2, 4, byLevel.length >> 1].some((count) => {
    const { squared, sd } = steadyOf(byLevel.slice(0, count));
    return squared - SURE_SD * sd > GROWTH * weakest;
  });
}

/** The sum of the squared correlation over all lags, from the whole circle of a spectrum. */
export function correlatedPulsesOf(power: Float64Array): number {
  return (power.length * dot(power, power)) / sum(power) ** 2;
}
