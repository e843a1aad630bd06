import { independentAverages, layWindows } from '../../shared/science/dsp/welch.js';
import type { GateOf } from '../../shared/pipeline/messages/columns.js';
import type { Spectra } from '../../shared/pipeline/messages/messages.generated.js';
import {
  type ByLane,
  byLane,
  LANES,
  type Loops,
  momentsOfLanes,
  pairsOf,
  type PartMoments,
  pooled,
  type SampleMoments,
  type Series,
} from './loops/loops.js';
import type { DwellPulses } from './pages.js';
import { momentsOfParts, removeTrend } from './trend.js';

export type GateMoments = Omit<GateOf<Spectra>, 'power' | 'flags' | 'clippedShare'>;

export const NOT_MEASURED: GateMoments = {
  averages: NaN,
  pulsesUsed: 0,
  meanPower: NaN,
  relativeVariance: NaN,
  trendVariance: NaN,
  steadyPower: NaN,
  blankedShare: NaN,
};

/** Fewer independent periodograms, or more blanks, and a gate is not measured at all. */
const MIN_AVERAGES = 2.5;
export const MAX_BLANKED_SHARE = 0.2;
/** A shorter gap is blanked within its window. A longer one would leak, so windows keep clear of it. */
const SPLITTING_GAP_PULSES = 3;

/** The moments of four gates, as they are before anything is taken out. */
export interface Survey {
  parts: PartMoments;
  intensity: SampleMoments[];
  /** By channel, then by lane. */
  channels: SampleMoments[][];
}

interface Windows {
  /** As `sumPeriodograms` takes them. */
  starts: number[];
  count: number;
  averages: number;
  /** The pulses of the runs that they lie in. */
  spanned: number;
}

/** A slow change that was taken out of a gate's intensity. */
interface Trend {
  /** How many were fitted. */
  values: number;
  steadyVariance: number;
}

/** Takes the Welch spectra and the moments of whichever four gates the loops hold. */
export class GateMeter {
  readonly binCount: number;
  /** Gate after gate. */
  readonly power: Float32Array;
  private readonly size: number;
  private readonly isDoppler: boolean;
  /** Averaging independent powers divides the whole fluctuation spectrum, and keeps its shape. */
  private readonly looks: number;
  private readonly windowsByRuns = new Map<string, Windows>();
  /** For a gate that has every pulse that arrived. */
  private readonly usualWindows: Windows;

  constructor(
    private readonly loops: Loops,
    private readonly pulses: DwellPulses,
  ) {
    const { windowPulses, gateCount, receiver } = pulses.dwell.settings;
    this.size = windowPulses;
    this.isDoppler = loops.channels.length > 1;
    this.looks = receiver?.samplesAveraged ?? 1;
    this.binCount = this.isDoppler ? windowPulses : windowPulses / 2 + 1;
    this.power = new Float32Array(gateCount * this.binCount);
    const lost = [];
    for (let pulse = -1; (pulse = pulses.received.indexOf(0, pulse + 1)) >= 0;) lost.push(pulse);
    this.usualWindows = this.windowsAround(lost);
  }

  powerOf(gate: number): Float32Array {
    return this.power.subarray(gate * this.binCount, (gate + 1) * this.binCount);
  }

  survey(): Survey {
    const { loops } = this;
    const parts = momentsOfParts(loops, this.size);
    const intensity = byLane((lane) => pooled(parts, lane));
    const [first, second] = loops.channels;
    const channels = this.isDoppler
      ? [momentsOfLanes(loops, first), momentsOfLanes(loops, second)]
      : [intensity];
    return { parts, intensity, channels };
  }

  /** Fills in `power`, and spoils the series. Null stands for a gate that cannot be measured. */
  measure(firstGate: number, scales: ByLane, survey: Survey): (GateMoments | null)[] {
    const windows = this.windowsOfLanes(firstGate, survey.intensity);
    const trends = this.centre(windows.length, survey);
    const { channels } = this.loops;
    const measured = [];
    let summed: { windows: Windows; power: Series } | undefined;
    for (let lane = 0; lane < windows.length; lane++) {
      const laid = windows[lane];
      const moments = this.momentsOf(lane, scales[lane], laid, survey, trends[lane]);
      measured.push(moments);
      const power = this.powerOf(firstGate + lane);
      if (!moments) {
        power.fill(NaN);
        continue;
      }
      if (summed?.windows !== laid) {
        const imaginary = channels[channels.length - 1];
        summed = {
          windows: laid,
          power: this.loops.sumPeriodograms(channels[0], imaginary, laid.starts, this.size),
        };
      }
      const { count, mean } = survey.intensity[lane];
      const scale =
        this.looks / (laid.count * (1 - moments.blankedShare) ** 2 * (this.isDoppler ? mean : mean ** 2));
      if (this.isDoppler) toDoppler(summed.power, lane, scale, this.size / count, power);
      else
        toFluctuations(summed.power, lane, scale, ((trends[lane]?.values ?? 1) * this.size) / count, power);
    }
    return measured;
  }

  /** Takes any trend and then the mean out of the series. */
  private centre(lanes: number, { parts, intensity, channels }: Survey): (Trend | null)[] {
    const { loops } = this;
    const values = byLane((lane) => (lane < lanes ? removeTrend(loops.intensity, parts, lane) : 0));
    const steady = values.some(Boolean) ? momentsOfLanes(loops, loops.intensity) : intensity;
    if (this.isDoppler) for (const index of [0, 1]) loops.centre(loops.channels[index], channels[index]);
    else
      loops.centre(
        loops.intensity,
        byLane((lane) => (values[lane] ? steady : intensity)[lane]),
      );
    return byLane((lane) =>
      values[lane] ? { values: values[lane], steadyVariance: steady[lane].variance } : null,
    );
  }

  private momentsOf(
    lane: number,
    scale: number,
    { averages, spanned }: Windows,
    { intensity, channels }: Survey,
    trend: Trend | null,
  ): GateMoments | null {
    const { count, mean, variance } = intensity[lane];
    const meanPower = mean * scale;
    const blankedShare = 1 - count / spanned;
    // A stuck digitizer gives no variance; the limits on power are those of a 32-bit float.
    const isAlive =
      variance > 1e-20 * mean ** 2 && variance < Infinity && meanPower > 1e-35 && meanPower < 1e35;
    if (!(averages >= MIN_AVERAGES && blankedShare <= MAX_BLANKED_SHARE && isAlive)) return null;
    const steadyVariance = trend?.steadyVariance ?? variance;
    return {
      averages,
      pulsesUsed: count,
      meanPower,
      relativeVariance: this.isDoppler ? NaN : (this.looks * steadyVariance) / mean ** 2,
      trendVariance: Math.max(0, variance - steadyVariance) / mean ** 2,
      steadyPower: this.isDoppler ? (channels[0][lane].mean ** 2 + channels[1][lane].mean ** 2) / mean : NaN,
      blankedShare,
    };
  }

  /** For each lane that holds a gate. */
  private windowsOfLanes(firstGate: number, intensity: SampleMoments[]): Windows[] {
    const { pulsesReceived, settings } = this.pulses.dwell;
    const lanes = Math.min(LANES, settings.gateCount - firstGate);
    const windows = [];
    for (let lane = 0; lane < lanes && intensity[lane].count === pulsesReceived; lane++)
      windows.push(this.usualWindows);
    if (windows.length === lanes) return windows;
    const missing = byLane((): number[] => []);
    for (const at of this.loops.missingSamples()) missing[at % LANES].push(Math.floor(at / LANES));
    for (let lane = 0; lane < lanes; lane++) windows[lane] = this.windowsAround(missing[lane]);
    return windows;
  }

  /** Gates whose long gaps are the same get the same object, and so share their transforms. */
  private windowsAround(missing: number[]): Windows {
    const runs = unbrokenRuns(missing, this.loops.pulseSpan);
    const key = runs.join();
    let windows = this.windowsByRuns.get(key);
    if (!windows) {
      const starts = layWindows(runs, this.size);
      windows = {
        starts: pairsOf(starts, this.isDoppler),
        count: starts.length,
        averages: independentAverages(starts, this.size),
        spanned: runs.reduce((total, [start, end]) => total + end - start, 0),
      };
      this.windowsByRuns.set(key, windows);
    }
    return windows;
  }
}

/** The stretches [start, end) between the long gaps. */
function unbrokenRuns(missing: number[], pulseSpan: number): [number, number][] {
  const runs: [number, number][] = [];
  let start = 0;
  for (let index = 0; index < missing.length; index++) {
    const from = missing[index];
    while (missing[index + 1] === missing[index] + 1) index++;
    const to = missing[index] + 1;
    if (from > 0 && to < pulseSpan && to - from < SPLITTING_GAP_PULSES) continue;
    if (from > start) runs.push([start, from]);
    start = to;
  }
  return start < pulseSpan ? [...runs, [start, pulseSpan]] : runs;
}

/** Subtracting a fitted mean or trend takes these shares of the echo out of bin 0 and out of its neighbours. */
const TAKEN = { zero: 2 / 3, beside: 1 / 6 };

/** The cross term of two real windows cancels between bins k and -k. */
function toFluctuations(
  summed: ArrayLike<number>,
  lane: number,
  scale: number,
  fittedPerWindow: number,
  power: Float32Array,
): void {
  const size = 2 * (power.length - 1);
  for (let bin = 0; bin < power.length; bin++)
    power[bin] = ((summed[LANES * bin + lane] + summed[LANES * (-bin & (size - 1)) + lane]) * scale) / 2;
  power[0] /= 1 - fittedPerWindow * TAKEN.zero;
  power[1] /= 1 - fittedPerWindow * TAKEN.beside;
}

/** A positive frequency is motion toward the radar, and velocity counts positive away from it. */
function toDoppler(
  summed: ArrayLike<number>,
  lane: number,
  scale: number,
  fittedPerWindow: number,
  power: Float32Array,
): void {
  const size = power.length;
  for (let bin = 0; bin < size; bin++)
    power[bin] = summed[LANES * ((size / 2 - bin) & (size - 1)) + lane] * scale;
  power[size / 2] /= 1 - fittedPerWindow * TAKEN.zero;
  for (const side of [-1, 1]) power[size / 2 + side] /= 1 - fittedPerWindow * TAKEN.beside;
}
