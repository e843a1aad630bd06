import { pulsedDetector } from '../../../shared/science/detectors.js';
import { clamp } from '../../../shared/science/dsp/statistics.js';
import { hannWindow } from '../../../shared/science/dsp/welch.js';
import { MAX_WINDOW_PULSES } from '../../../shared/pipeline/messages/settings.js';
import { LawCurve } from '../../../shared/science/physics/law-curve.js';
import { type DwellPulses, receivedRuns } from '../pages.js';
import { Columns, makeRoom, wholeLines } from './columns.js';
import type { SpectraKernel } from './kernel-exports.js';
import { lawTableOf } from './law-table.js';
import {
  type ByLane,
  byLane,
  LANES,
  type Loops,
  NO_LIMITS,
  type PartMoments,
  type SampleMoments,
  type Series,
} from './loops.js';

const PULSE_BYTES = 4 * LANES;
/** After each array: room for the last vectors and the jumps' lead. It also keeps arrays off each other's cache sets. */
const GAP_BYTES = 1728;
/** Each has room for one series. `transform` needs the last four. */
const SLOTS = 14;
const DETECTOR_CODES = { square: 0, linear: 1, log: 2 };
/** Where in the dwell a gate's usual level is looked for. */
const PROBES = [0.17, 0.5, 0.83];

/** All instances share the kernel's memory, so only the newest may be used. */
export class KernelLoops implements Loops {
  readonly pulseSpan: number;
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  readonly intensity: Series;
  readonly amplitudes: Series;
  readonly jumps: Series;
  readonly channels: Series[];
  readonly totals: Loops['totals'];
  private readonly columns: Columns;
  private readonly lost: [from: number, to: number][] = [];
  private readonly probes: number[];
  private readonly wave: Float32Array;
  private readonly indices: Int32Array;
  private readonly peaks: number;
  private readonly phases: number;
  private readonly given: Float32Array;
  private readonly law: Float32Array;
  private readonly sums: Float64Array;
  private readonly power: Float32Array;
  private readonly curve: LawCurve | null = null;
  private readonly preparedSizes = new Set<number>();
  private readonly silence: number;

  constructor(
    private readonly kernel: SpectraKernel,
    private readonly pulses: DwellPulses,
  ) {
    const { dwell, received } = pulses;
    const { pulseSpan, settings } = dwell;
    const { memory } = kernel;
    this.columns = pulses.columns ?? columnsOfPages(kernel, pulses);
    const slotBytes = wholeLines(PULSE_BYTES * pulseSpan + GAP_BYTES);
    let address = this.columns.end;
    makeRoom(kernel, address + SLOTS * slotBytes);
    const take = (lanes: number) =>
      new Float32Array(memory.buffer, (address += slotBytes) - slotBytes, lanes * pulseSpan);

    this.pulseSpan = pulseSpan;
    this.intensity = take(LANES);
    this.jumps = take(LANES);
    const amplitudesAt = this.jumps.byteOffset + kernel.JUMPS_LEAD_BYTES.value;
    this.amplitudes = new Float32Array(memory.buffer, amplitudesAt, LANES * pulseSpan);
    this.channels = settings.detector === 'iq' ? [take(LANES), take(LANES)] : [this.intensity];
    this.totals = { near: take(1).fill(0), far: take(1).fill(0), common: take(1).fill(0) };
    this.silence = kernel.SILENCE.value;
    this.wave = take(1);
    this.peaks = take(1).byteOffset;
    this.indices = new Int32Array(memory.buffer, address, LANES * pulseSpan);
    this.phases = address + slotBytes;
    this.given = new Float32Array(memory.buffer, kernel.GIVEN.value, 3 * LANES);
    this.law = new Float32Array(memory.buffer, kernel.LAW.value, 3 * LANES);
    this.sums = new Float64Array(memory.buffer, kernel.SUMS.value, 4 * LANES);
    this.power = new Float32Array(memory.buffer, kernel.POWER.value, LANES * MAX_WINDOW_PULSES);
    if (settings.receiver) {
      this.curve = new LawCurve(settings.receiver);
      new Float32Array(memory.buffer, kernel.LAW_TABLE.value).set(lawTableOf(this.curve, this.columns));
    }
    ({ lowest: this.lowest, highest: this.highest } = this.columns.extremes());

    for (let from = received.indexOf(0), to; from >= 0; from = received.indexOf(0, to)) {
      to = received.includes(1, from) ? received.indexOf(1, from) : pulseSpan;
      this.lost.push([from, to]);
    }
    this.probes = PROBES.map((share) => received.indexOf(1, Math.floor(share * pulseSpan)));
  }

  counts(channel: number): Float64Array {
    const counts = this.columns.countsOf(channel, this.pulseSpan);
    for (const [from, to] of this.lost) counts.fill(NaN, from, to);
    return counts;
  }

  /** Each gate is scaled to a usual level of about 1, which leaves a float room for the square of an outlier. */
  read(firstGate: number, zeroCounts: number): ByLane {
    const { kernel, columns, law, curve, intensity, amplitudes, channels } = this;
    const { detector } = this.pulses.dwell.settings;
    law.fill(0);
    const scales = [];
    for (let lane = 0; lane < LANES; lane++) scales.push(this.setLaw(lane, firstGate + lane, zeroCounts));
    const outputs = [intensity.byteOffset, amplitudes.byteOffset] as const;
    if (curve) {
      kernel.undoLaw(columns.addressOf(firstGate), intensity.byteLength, columns.isFloat, ...outputs);
    } else if (detector === 'iq') {
      const [low, high] = [0, LANES].map((offset) => columns.addressOf(2 * firstGate + offset));
      const [inPhase, quadrature] = channels.map(({ byteOffset }) => byteOffset);
      kernel.splitIq(low, high, intensity.byteLength, columns.isFloat, ...outputs, inPhase, quadrature);
    } else {
      const column = columns.addressOf(firstGate);
      kernel.undoDetector(
        column,
        intensity.byteLength,
        columns.isFloat,
        DETECTOR_CODES[pulsedDetector(detector)],
        ...outputs,
      );
    }
    for (const [from, to] of this.lost)
      for (const series of [intensity, amplitudes, ...channels]) series.fill(NaN, LANES * from, LANES * to);
    return scales;
  }

  moments({ byteOffset }: Series, parts: number): PartMoments {
    const { kernel, sums, pulseSpan } = this;
    const moments: PartMoments = { counts: [], means: [], variances: [] };
    for (let part = 1, start = byteOffset; part <= parts; part++) {
      const end = byteOffset + PULSE_BYTES * Math.round((part * pulseSpan) / parts);
      kernel.sumDeviations(start, end);
      for (let lane = 0; lane < LANES; lane++) {
        const count = sums[lane];
        const shift = sums[LANES + lane] / count;
        moments.counts.push(count);
        moments.means.push(sums[3 * LANES + lane] + shift);
        moments.variances.push(Math.max(0, sums[2 * LANES + lane] / count - shift * shift));
      }
      start = end;
    }
    return moments;
  }

  meanMagnitudes(series: Series, limits: ByLane, stride: number): ByLane {
    this.give(0, limits);
    this.kernel.sumMagnitudes(series.byteOffset, endOf(series), PULSE_BYTES * stride);
    return byLane((lane) => this.sums[LANES + lane] / this.sums[lane]);
  }

  toJumps(): void {
    const { amplitudes, jumps } = this;
    this.kernel.toJumps(amplitudes.byteOffset, amplitudes.byteLength, jumps.byteOffset, this.peaks);
  }

  outlyingJumps(limits: ByLane): Int32Array {
    return this.outliers(this.jumps, limits, this.peaks);
  }

  missingSamples(): Int32Array {
    return this.outliers(this.intensity, NO_LIMITS, 0);
  }

  gather(series: Series, { centres, weights, limits }: Parameters<Loops['gather']>[1], totals: Series): void {
    this.give(0, centres);
    this.give(1, weights);
    this.give(2, limits);
    this.kernel.gather(series.byteOffset, endOf(series), totals.byteOffset);
  }

  project(series: Series, centres: ByLane, wave: Float32Array): ByLane {
    this.give(0, centres);
    this.wave.set(wave);
    this.kernel.project(series.byteOffset, endOf(series), this.wave.byteOffset);
    return byLane((lane) => this.sums[lane]);
  }

  subtract(series: Series, amplitudes: ByLane, wave: Float32Array): void {
    this.give(0, amplitudes);
    this.wave.set(wave);
    this.kernel.subtract(series.byteOffset, endOf(series), this.wave.byteOffset);
  }

  centre(series: Series, moments: SampleMoments[]): void {
    let isWhole = true;
    for (let lane = 0; lane < LANES; lane++) {
      this.given[lane] = moments[lane].mean;
      if (moments[lane].count < this.pulseSpan) isWhole = false;
    }
    this.kernel.centre(series.byteOffset, endOf(series), isWhole);
  }

  sumPeriodograms(real: Series, imaginary: Series, starts: number[], size: number): Series {
    const { kernel, indices } = this;
    if (!this.preparedSizes.has(size)) {
      new Float32Array(kernel.memory.buffer, kernel.WINDOWS.value).set(hannWindow(size).weights, size);
      kernel.prepareWelch(size);
      this.preparedSizes.add(size);
    }
    const realAt = real.byteOffset;
    const imaginaryAt = imaginary.byteOffset;
    for (let pair = 0; pair < starts.length; pair += 2) {
      indices[pair] = realAt + PULSE_BYTES * starts[pair];
      indices[pair + 1] = starts[pair + 1] < 0 ? this.silence : imaginaryAt + PULSE_BYTES * starts[pair + 1];
    }
    kernel.sumPeriodograms(indices.byteOffset, starts.length / 2, size);
    return this.power;
  }

  transform(totals: Series, size: number): (bin: number) => number {
    const { kernel, phases, pulseSpan } = this;
    new Float32Array(kernel.memory.buffer, endOf(totals), LANES).fill(0);
    kernel.transformPhases(totals.byteOffset, pulseSpan, size, phases);
    return (bin) => kernel.powerOfBin(bin & (size - 1), size, phases);
  }

  /** Tells the kernel a lane's zero and gain, and returns the power of an intensity of 1. */
  private setLaw(lane: number, gate: number, zeroCounts: number): number {
    const { columns, law, curve } = this;
    const { detector, dbPerCount, iqReversed, gateCount } = this.pulses.dwell.settings;
    if (gate >= gateCount) return NaN;
    const channel = this.channels.length * gate;
    const usual = this.usualCounts(channel);
    if (curve) {
      law[lane] = curve.law.counts[0] - columns.bias;
      law[LANES + lane] = 10 ** (-curve.decibelsAt(usual) / 20);
      return 1 / law[LANES + lane] ** 2;
    }
    if (detector === 'log') {
      law[lane] = usual - columns.bias;
      law[LANES + lane] = ((dbPerCount ?? 0) * Math.LN10) / 20 / Math.LN2;
      return 10 ** (((law[lane] + columns.bias - zeroCounts) * (dbPerCount ?? 0)) / 10);
    }
    const level = Math.abs(usual - zeroCounts) || this.highest[channel] - this.lowest[channel] || 1;
    const gain = 2 ** clamp(-Math.round(Math.log2(level)), -120, 120);
    law[lane] = zeroCounts - columns.bias;
    law[LANES + lane] = gain;
    law[2 * LANES + lane] = iqReversed ? -gain : gain;
    return detector === 'square' ? 1 / gain : 1 / gain ** 2;
  }

  private outliers(series: Series, limits: ByLane, peaks: number): Int32Array {
    this.give(0, limits);
    const count = this.kernel.listOutliers(series.byteOffset, endOf(series), peaks, this.indices.byteOffset);
    return this.indices.subarray(0, count);
  }

  private give(index: number, values: ByLane): void {
    for (let lane = 0; lane < LANES; lane++) this.given[LANES * index + lane] = values[lane];
  }

  /** The middle one of three samples, or else the highest of all. */
  private usualCounts(channel: number): number {
    const { columns, probes } = this;
    if (probes[2] < 0) return this.highest[channel];
    const a = columns.countsAt(channel, probes[0]);
    const b = columns.countsAt(channel, probes[1]);
    const c = columns.countsAt(channel, probes[2]);
    const median = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    return Number.isNaN(median) ? this.highest[channel] : median;
  }
}

function columnsOfPages(kernel: SpectraKernel, pulses: DwellPulses): Columns {
  const { dwell, sampleFormat } = pulses;
  const columns = new Columns(kernel, { settings: dwell.settings, sampleFormat, pulses: dwell.pulseSpan });
  for (const { firstPulse, samples } of receivedRuns(pulses)) columns.deal(firstPulse, samples);
  return columns;
}

function endOf({ byteOffset, byteLength }: Series): number {
  return byteOffset + byteLength;
}
