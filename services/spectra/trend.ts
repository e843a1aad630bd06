import { clamp } from '../../shared/dsp/statistics.js';
import { LANES, type Loops, type SampleMoments, type Series } from './loops/loops.js';

const MAX_PARTS = 16;
const MIN_PARTS = 8;
/** Steady echoes pass this about once in a thousand dwells. */
const SIGNIFICANT_SD = 2.9;

/** The moments of the intensity in equal parts of the dwell, by part and then by lane. */
export function momentsOfParts(loops: Loops, windowPulses: number): SampleMoments[][] {
  const room = Math.min(MAX_PARTS, Math.floor(loops.pulseSpan / (2 * windowPulses)));
  const count = room < MIN_PARTS ? 1 : room;
  const edgeOf = (part: number): number => Math.round((part * loops.pulseSpan) / count);
  const parts = [];
  for (let part = 0; part < count; part++)
    parts.push(loops.moments(loops.intensity, edgeOf(part), edgeOf(part + 1)));
  return parts;
}

/** A lane's moments over the whole dwell. */
export function pooled(parts: SampleMoments[][], lane: number): SampleMoments {
  let count = 0;
  let mean = 0;
  let squares = 0;
  for (const lanes of parts) {
    const part = lanes[lane];
    if (part.count === 0) continue;
    const share = part.count / (count + part.count);
    squares += part.count * part.variance + count * share * (part.mean - mean) ** 2;
    mean += share * (part.mean - mean);
    count += part.count;
  }
  return { count, mean, variance: squares / count };
}

/**
 * Takes out a slow change of a lane's intensity, in place, if there is one, and returns how many values
 * were fitted to do so. The means of the dwell's parts scatter independently for a steady echo, and follow
 * each other for one that grows or fades (von Neumann's test).
 */
export function removeTrend(intensity: Series, parts: SampleMoments[][], lane: number): number {
  const pulseSpan = intensity.length / LANES;
  const partPulses = pulseSpan / parts.length;
  const knots: { pulse: number; level: number }[] = [];
  let total = 0;
  for (let part = 0; part < parts.length; part++) {
    const { count, mean } = parts[part][lane];
    if (!(count > partPulses / 4)) continue;
    knots.push({ pulse: (part + 0.5) * partPulses, level: mean });
    total += mean;
  }
  if (knots.length < MIN_PARTS) return 0;

  const level = total / knots.length;
  let spread = 0;
  let steps = 0;
  for (let index = 0; index < knots.length; index++) {
    spread += (knots[index].level - level) ** 2;
    if (index > 0) steps += (knots[index].level - knots[index - 1].level) ** 2;
  }
  const chanceSd = Math.sqrt((knots.length - 2) / (knots.length ** 2 - 1));
  // No series of eight can reach the full threshold.
  if (!(1 - steps / (2 * spread) > Math.min(SIGNIFICANT_SD * chanceSd, 0.8))) return 0;

  for (let pulse = 0, next = 1; pulse < pulseSpan; pulse++) {
    if (pulse > knots[next].pulse && next + 1 < knots.length) next++;
    const before = knots[next - 1];
    const along = clamp((pulse - before.pulse) / (knots[next].pulse - before.pulse), -0.5, 1.5);
    intensity[LANES * pulse + lane] -= before.level + along * (knots[next].level - before.level) - level;
  }
  return knots.length;
}
