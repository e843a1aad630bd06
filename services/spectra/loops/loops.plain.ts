import { fft } from '../../../shared/science/dsp/fft.js';
import { mean, modulo } from '../../../shared/science/dsp/statistics.js';
import { hannWindow } from '../../../shared/science/dsp/welch.js';
import type { RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { LawCurve } from '../../../shared/science/physics/law-curve.js';
import { channelCount } from '../../../shared/inputs/radar/samples.js';
import { type DwellPulses, receivedRuns } from '../pages.js';
import {
  type ByLane,
  byLane,
  LANES,
  type Loops,
  type PartMoments,
  type SampleMoments,
  type Series,
} from './loops.js';

/** The reference for the kernel's loops: written plainly, in doubles, on fft.js. */
export class PlainLoops implements Loops {
  readonly pulseSpan: number;
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  readonly intensity: Series;
  readonly amplitudes: Series;
  readonly jumps: Series;
  readonly channels: Series[];
  readonly totals: Loops['totals'];
  private readonly settings: RadarSettings;

  constructor(private readonly pulses: DwellPulses) {
    const { settings, pulseSpan } = pulses.dwell;
    const stride = channelCount(settings);
    this.settings = settings;
    this.pulseSpan = pulseSpan;
    this.lowest = new Float64Array(stride).fill(Infinity);
    this.highest = new Float64Array(stride).fill(-Infinity);
    for (const { samples } of receivedRuns(pulses)) {
      for (let index = 0; index < samples.length; index++) {
        if (!Number.isFinite(samples[index])) continue;
        this.lowest[index % stride] = Math.min(this.lowest[index % stride], samples[index]);
        this.highest[index % stride] = Math.max(this.highest[index % stride], samples[index]);
      }
    }
    const zeros = (lanes: number) => new Float64Array(lanes * pulseSpan);
    this.intensity = zeros(LANES);
    this.amplitudes = this.jumps = zeros(LANES);
    this.channels = settings.detector === 'iq' ? [zeros(LANES), zeros(LANES)] : [this.intensity];
    this.totals = { near: zeros(1), far: zeros(1), common: zeros(1) };
  }

  counts(channel: number): Float64Array {
    const counts = new Float64Array(this.pulseSpan).fill(NaN);
    const stride = this.lowest.length;
    for (const { firstPulse, pulses, samples } of receivedRuns(this.pulses)) {
      for (let pulse = 0; pulse < pulses; pulse++) {
        const value = samples[pulse * stride + channel];
        if (Number.isFinite(value)) counts[firstPulse + pulse] = value;
      }
    }
    return counts;
  }

  read(firstGate: number, zeroCounts: number): ByLane {
    const { detector, dbPerCount, iqReversed, gateCount, receiver } = this.settings;
    const curve = receiver ? new LawCurve(receiver) : null;
    const { intensity, amplitudes, channels } = this;
    const nepersPerCount = ((dbPerCount ?? 0) * Math.LN10) / 10;
    for (let lane = 0; lane < Math.min(LANES, gateCount - firstGate); lane++) {
      const [first, second] = channels.map((_, part) =>
        this.counts(channels.length * (firstGate + lane) + part),
      );
      for (let pulse = 0, at = lane; pulse < first.length; pulse++, at += LANES) {
        const counts = first[pulse] - zeroCounts;
        let power = counts;
        if (curve) power = 10 ** (curve.decibelsAt(first[pulse]) / 10);
        else if (detector === 'linear') power = counts * counts;
        else if (detector === 'log') power = Math.exp(counts * nepersPerCount);
        else if (detector === 'iq') power = counts * counts + (second[pulse] - zeroCounts) ** 2;
        intensity[at] = power === Infinity ? NaN : power;
        amplitudes[at] = Math.sqrt(Math.max(intensity[at], 0));
        if (detector !== 'iq') continue;
        channels[0][at] = power < Infinity ? counts : NaN;
        channels[1][at] = power < Infinity ? (second[pulse] - zeroCounts) * (iqReversed ? -1 : 1) : NaN;
      }
    }
    return byLane(() => 1);
  }

  moments(series: Series, parts: number): PartMoments {
    const moments: PartMoments = { counts: [], means: [], variances: [] };
    for (let part = 0; part < parts; part++) {
      const [from, to] = [part, part + 1].map((edge) => LANES * Math.round((edge * this.pulseSpan) / parts));
      for (let lane = 0; lane < LANES; lane++) {
        const samples = [];
        for (let at = from + lane; at < to; at += LANES)
          if (!Number.isNaN(series[at])) samples.push(series[at]);
        const centre = mean(samples);
        moments.counts.push(samples.length);
        moments.means.push(centre);
        moments.variances.push(mean(samples.map((value) => (value - centre) ** 2)));
      }
    }
    return moments;
  }

  meanMagnitudes(series: Series, limits: ByLane, stride: number): ByLane {
    return byLane((lane) => {
      let count = 0;
      let total = 0;
      for (let at = lane; at < series.length; at += LANES * stride) {
        if (!(Math.abs(series[at]) <= limits[lane])) continue;
        total += Math.abs(series[at]);
        count++;
      }
      return total / count;
    });
  }

  toJumps(): void {
    const series = this.jumps;
    for (let lane = 0; lane < LANES; lane++) {
      for (let at = lane, before = NaN; at < series.length; at += LANES) {
        const after = at + LANES < series.length ? series[at + LANES] : NaN;
        const expected = Number.isNaN(before) ? after : Number.isNaN(after) ? before : (before + after) / 2;
        before = series[at];
        series[at] -= expected;
      }
    }
  }

  outlyingJumps(limits: ByLane): Int32Array {
    return Int32Array.from(this.jumps.keys()).filter(
      (at) => !(Math.abs(this.jumps[at]) <= limits[at % LANES]),
    );
  }

  missingSamples(): Int32Array {
    return Int32Array.from(this.intensity.keys()).filter((at) => Number.isNaN(this.intensity[at]));
  }

  gather(series: Series, { centres, weights, limits }: Parameters<Loops['gather']>[1], totals: Series): void {
    for (let lane = 0; lane < LANES; lane++) {
      for (let pulse = 0; pulse < totals.length; pulse++) {
        const deviation = series[LANES * pulse + lane] - centres[lane];
        if (Math.abs(deviation) < limits[lane]) totals[pulse] += weights[lane] * deviation;
      }
    }
  }

  project(series: Series, centres: ByLane, wave: Float32Array): ByLane {
    return byLane((lane) => {
      let total = 0;
      for (let pulse = 0; pulse < wave.length; pulse++)
        total += (series[LANES * pulse + lane] - centres[lane]) * wave[pulse] || 0;
      return total;
    });
  }

  subtract(series: Series, amplitudes: ByLane, wave: Float32Array): void {
    for (let at = 0; at < series.length; at++)
      series[at] -= amplitudes[at % LANES] * wave[Math.floor(at / LANES)];
  }

  centre(series: Series, moments: SampleMoments[]): void {
    for (let at = 0; at < series.length; at++) series[at] = series[at] - moments[at % LANES].mean || 0;
  }

  sumPeriodograms(real: Series, imaginary: Series, starts: number[], size: number): Series {
    const { weights } = hannWindow(size);
    const input = new Float64Array(2 * size);
    const output = new Float64Array(2 * size);
    const power = new Float64Array(LANES * size);
    for (let lane = 0; lane < LANES; lane++) {
      for (let pair = 0; pair < starts.length; pair += 2) {
        const [first, second] = [starts[pair], starts[pair + 1]];
        for (let t = 0; t < size; t++) {
          input[2 * t] = real[LANES * (first + t) + lane] * weights[t];
          input[2 * t + 1] = second < 0 ? 0 : imaginary[LANES * (second + t) + lane] * weights[t];
        }
        fft(input, output);
        for (let bin = 0; bin < size; bin++)
          power[LANES * bin + lane] +=
            output[2 * bin] * output[2 * bin] + output[2 * bin + 1] * output[2 * bin + 1];
      }
    }
    return power;
  }

  transform(totals: Series, size: number): (bin: number) => number {
    const padded = new Float64Array(2 * size);
    totals.forEach((value, pulse) => (padded[2 * pulse] = value));
    const spectrum = fft(padded);
    return (bin) => spectrum[2 * modulo(bin, size)] ** 2 + spectrum[2 * modulo(bin, size) + 1] ** 2;
  }
}
