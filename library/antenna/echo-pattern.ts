import { channelCount, pulseCountOf, swapToHost, viewAsSamples } from '../../shared/inputs/radar/samples.js';
import type { PulseBlock, RadarSettings } from '../../shared/pipeline/messages/messages.generated.js';
import { fft, nextPowerOfTwo } from '../../shared/science/dsp/fft.js';
import { maximum, mean, quantile } from '../../shared/science/dsp/statistics.js';

/** About 3 degrees of a marine radar: wide enough that a wobble does not part one turn from the next. */
const STEP_S = 0.02;
const PULSES_PER_STEP = 12;
/** From 75 turns a minute down to 6. */
const PERIOD_S = { least: 0.8, most: 10 };
export const LOOK_S = 2.1 * PERIOD_S.most;
/** What changes more slowly than this is weather, or the receiver's drift. */
const TREND_S = 0.6;
const GATES = { most: 24, leastRepeating: 3 };
/** Of the mean of the gates' correlations, and of a gate's own. */
const LEAST_CORRELATION = { all: 0.15, own: 0.3 };

/**
 * Finds the period of an antenna from its echo alone. The ground draws a different pattern in each gate, and the same
 * one at each turn. Hum, a change of gain and another radar's flash are alike in all gates, and are taken off. A fan
 * is in few gates and repeats sooner, and a beat with it has no sharp peak.
 */
export class EchoPattern {
  private readonly gates: number[];
  private readonly stepPulses: number;
  /** By step and then by gate: the sum of the levels, and by step their count. */
  private readonly sums: Float64Array;
  private readonly counts: Uint32Array;
  private readonly firstPulse: number;
  private readonly settings: RadarSettings;
  private steps = 0;

  constructor({ settings, firstPulse }: PulseBlock) {
    [this.settings, this.firstPulse] = [settings, firstPulse];
    const count = Math.min(GATES.most, settings.gateCount);
    // Most of the ground is near.
    this.gates = Array.from(
      { length: count },
      (_, at) => at + Math.floor((settings.gateCount - count) * (at / count) ** 2),
    );
    this.stepPulses = Math.max(1, Math.round(STEP_S * settings.prfHz));
    this.counts = new Uint32Array(Math.ceil((LOOK_S * settings.prfHz) / this.stepPulses));
    this.sums = new Float64Array(this.counts.length * count);
  }

  /** Takes a later block of the same stream and settings. */
  add(block: PulseBlock): void {
    const { gates, stepPulses, sums, counts, settings } = this;
    const bytes = new Uint8Array(block.samples);
    swapToHost(Buffer.from(bytes.buffer), block.sampleFormat);
    const samples = viewAsSamples(bytes, block.sampleFormat);
    const [channels, isIq, zero] = [channelCount(settings), settings.detector === 'iq', settings.zeroCounts];
    const stride = Math.max(1, Math.floor(stepPulses / PULSES_PER_STEP));
    for (let pulse = 0, pulses = pulseCountOf(block); pulse < pulses; pulse += stride) {
      const step = Math.floor((block.firstPulse + pulse - this.firstPulse) / stepPulses);
      this.steps = Math.max(this.steps, Math.min(counts.length, step + 1));
      if (step < 0 || step >= counts.length) continue;
      counts[step]++;
      for (let at = 0; at < gates.length; at++) {
        const first = pulse * channels + (isIq ? 2 : 1) * gates[at];
        const value = samples[first] - zero;
        sums[step * gates.length + at] += isIq ? value ** 2 + (samples[first + 1] - zero) ** 2 : value;
      }
    }
  }

  /** The pulses after which the echo repeats, or null if it does not. */
  periodPulses(): number | null {
    const stepS = this.stepPulses / this.settings.prfHz;
    const [least, most] = [
      Math.ceil(PERIOD_S.least / stepS),
      Math.floor(Math.min(PERIOD_S.most / stepS, this.steps / 1.5)),
    ];
    if (most <= least || this.gates.length < GATES.leastRepeating) return null;
    const ofGates = this.levels().map((levels) =>
      correlationOf(withoutTrend(levels, Math.ceil(TREND_S / stepS / 2))),
    );
    const all = Float64Array.from({ length: most + 2 }, (_, lag) => mean(ofGates.map((each) => each[lag])));
    const highest = maximum(all.subarray(least, most + 1));
    // Two turns may by chance match better than one.
    const lag = all.findIndex(
      (value, at) => at >= least && value >= 0.6 * highest && value >= all[at - 1] && value >= all[at + 1],
    );
    if (lag < 0 || all[lag] < LEAST_CORRELATION.all) return null;
    const isSharp = maximum(all.subarray(Math.ceil(0.1 * lag), Math.floor(0.9 * lag))) < all[lag] / 2;
    const repeating = ofGates.filter((each) => each[lag] >= LEAST_CORRELATION.own).length;
    if (!isSharp || repeating < GATES.leastRepeating) return null;
    const summit = (all[lag + 1] - all[lag - 1]) / 2 / (2 * all[lag] - all[lag - 1] - all[lag + 1]);
    return (lag + summit) * this.stepPulses;
  }

  /** By gate and then by step, as a logarithm and less the gates' median. NaN where no pulse came. */
  private levels(): Float64Array[] {
    const { gates, sums, counts, steps } = this;
    const isLog = this.settings.detector === 'log' || !!this.settings.receiver;
    const byGate = gates.map((_, at) => {
      const levels = Float64Array.from(
        { length: steps },
        (__, step) => sums[step * gates.length + at] / counts[step],
      );
      const logs = isLog ? levels : levels.map((level) => Math.log(level > 0 ? level : NaN));
      const usual = mean(logs.filter(Number.isFinite));
      return logs.map((level) => level - usual);
    });
    for (let step = 0; step < steps; step++) {
      const common = quantile(byGate.map((levels) => levels[step]).filter(Number.isFinite), 0.5);
      for (const levels of byGate) levels[step] -= common;
    }
    return byGate;
  }
}

/** Less its mean over `reach` steps either way, and 0 where it is not known. */
function withoutTrend(levels: Float64Array, reach: number): Float64Array {
  const [totals, counts] = [new Float64Array(levels.length + 1), new Uint32Array(levels.length + 1)];
  levels.forEach((level, at) => {
    totals[at + 1] = totals[at] + (Number.isFinite(level) ? level : 0);
    counts[at + 1] = counts[at] + Number(Number.isFinite(level));
  });
  return levels.map((level, at) => {
    const [from, to] = [Math.max(0, at - reach), Math.min(levels.length, at + reach + 1)];
    return Number.isFinite(level) ? level - (totals[to] - totals[from]) / (counts[to] - counts[from]) : 0;
  });
}

/** By lag, and 1 for a perfect repeat. */
function correlationOf(values: Float64Array): Float64Array {
  const padded = new Float64Array(2 * nextPowerOfTwo(2 * values.length));
  values.forEach((value, at) => (padded[2 * at] = value));
  const spectrum = fft(padded);
  for (let at = 0; at < padded.length; at += 2) padded[at] = spectrum[at] ** 2 + spectrum[at + 1] ** 2;
  const sums = fft(padded, spectrum);
  return values.map((_, lag) => ((sums[2 * lag] / sums[0]) * values.length) / (values.length - lag) || 0);
}
