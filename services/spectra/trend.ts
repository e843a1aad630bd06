import { clamp } from '../../shared/science/dsp/statistics.js';
import { LANES, type Loops, type PartMoments, type Series } from './loops/loops.js';

const MAX_PARTS = 16;
const MIN_PARTS = 8;
/** Steady echoes pass this about once in a thousand dwells. */
const SIGNIFICANT_SD = 2.9;

/** The moments of the intensity in equal parts of the dwell. */
export function momentsOfParts(loops: Loops, windowPulses: number): PartMoments {
  const room = Math.min(MAX_PARTS, Math.floor(loops.pulseSpan / (2 * windowPulses)));
  return loops.moments(loops.intensity, room < MIN_PARTS ? 1 : room);
}

/**
 * Takes out a slow change of a lane's intensity, in place, if there is one, and returns how many values
 * were fitted to do so. The means of the dwell's parts scatter independently for a steady echo, and follow
 * each other for one that grows or fades (von Neumann's test).
 */
export function removeTrend(intensity: Series, { counts, means }: PartMoments, lane: number): number {
  const partPulses = intensity.length / counts.length;
  const pulses = [];
  const levels = [];
  let total = 0;
  for (let part = 0, at = lane; at < counts.length; part++, at += LANES) {
    if (!(counts[at] > partPulses / 4)) continue;
    pulses.push((part + 0.5) * partPulses);
    levels.push(means[at]);
    total += means[at];
  }
  const level = total / levels.length;
  if (levels.length < MIN_PARTS || !followEachOther(levels, level)) return 0;
  subtractCurve(intensity, lane, pulses, levels, level);
  return levels.length;
}

function followEachOther(levels: number[], mean: number): boolean {
  const { length } = levels;
  let spread = 0;
  let steps = 0;
  for (let index = 0; index < length; index++) {
    spread += (levels[index] - mean) ** 2;
    if (index > 0) steps += (levels[index] - levels[index - 1]) ** 2;
  }
  const chanceSd = Math.sqrt((length - 2) / (length ** 2 - 1));
  // No series of eight can reach the full threshold.
  return 1 - steps / (2 * spread) > Math.min(SIGNIFICANT_SD * chanceSd, 0.8);
}

/** The curve runs straight from each level to the next, and the series keeps its mean. */
function subtractCurve(
  intensity: Series,
  lane: number,
  pulses: number[],
  levels: number[],
  mean: number,
): void {
  for (let pulse = 0, next = 1; LANES * pulse < intensity.length; pulse++) {
    if (pulse > pulses[next] && next + 1 < pulses.length) next++;
    const along = clamp((pulse - pulses[next - 1]) / (pulses[next] - pulses[next - 1]), -0.5, 1.5);
    intensity[LANES * pulse + lane] -= levels[next - 1] + along * (levels[next] - levels[next - 1]) - mean;
  }
}
