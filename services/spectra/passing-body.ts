import { sum } from '../../shared/science/dsp/statistics.js';
import { LANES, type PartMoments, type SampleMoments } from './loops/loops.js';

const MIN_PARTS = 8;
const SURE_SD = 5;
/** Of A0² in the strongest parts to that in the weakest: 6 dB of A0, which no drift of gain reaches in a dwell. */
const GROWTH = 16;

/**
 * Whether a steady echo comes and goes within the dwell, as a bird's or an aircraft's does. Weather may swell
 * as much, but keeps its speckle, and a reference stays. `correlatedPulses` is how many make one sample.
 */
export function showsPassingBody(
  parts: PartMoments,
  lane: number,
  looks: number,
  correlatedPulses: number,
): boolean {
  if (!mayShowOne(parts, lane, looks, correlatedPulses)) return false;
  const byLevel = parts.counts
    .map((count, at) => ({ count, mean: parts.means[at], variance: parts.variances[at] }))
    .filter(({ count }, at) => at % LANES === lane && count > correlatedPulses)
    .sort((a, b) => b.mean - a.mean);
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

/** Two bounds that any choice of parts must pass, the second by Cauchy's inequality. They settle nearly every gate. */
function mayShowOne(
  { counts, means, variances }: PartMoments,
  lane: number,
  looks: number,
  correlatedPulses: number,
): boolean {
  let least = Infinity;
  let most = 0;
  let squaredSds = 0;
  for (let at = lane; at < counts.length; at += LANES) {
    if (!(counts[at] > correlatedPulses)) continue;
    const squared = Math.max(0, means[at] ** 2 - looks * variances[at]);
    least = Math.min(least, squared);
    most = Math.max(most, squared);
    if (squared > 0)
      squaredSds += ((squared / (2 * looks * variances[at])) ** 2 * counts[at]) / correlatedPulses;
  }
  return most > GROWTH * least && squaredSds > SURE_SD ** 2;
}

/** The sum of the squared correlation over all lags. A one-sided spectrum's inner bins stand for two. */
export function correlatedPulsesOf(power: Float32Array, isOneSided: boolean): number {
  const last = power.length - 1;
  let total = 0;
  let squares = 0;
  for (let bin = 0; bin <= last; bin++) {
    total += power[bin];
    squares += power[bin] * power[bin];
  }
  if (!isOneSided) return (power.length * squares) / total ** 2;
  return (
    (2 * last * (2 * squares - power[0] ** 2 - power[last] ** 2)) / (2 * total - power[0] - power[last]) ** 2
  );
}
