import { clamp, mean, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { restoreSteps } from './steps.js';

/** How one gate's counts were distributed over one dwell. */
export interface Histogram {
  /** Rising. Each lies between two values that occurred, so a coarse digitizer biases nothing. */
  edges: number[];
  /** Of the samples, below each edge. */
  shares: number[];
  /** How many independent samples the dwell is worth. */
  samples: number;
  /** The larger of the shares at the lowest and at the highest value. */
  piledShare: number;
  /** The digitizer's step, where the counts are finer than it, and else 0. */
  stepCounts: number;
}

/** Noise and bare clutter are white. Scatterers flicker, and an unsteady echo follows no one distribution. */
export type Behaviour = 'white' | 'flickering' | 'unsteady' | 'dead';

const SHARES = [
  0.002, 0.006, 0.015, 0.035, 0.07, 0.12, 0.19, 0.28, 0.39, 0.5, 0.61, 0.72, 0.81, 0.88, 0.93, 0.965, 0.985,
  0.995, 0.9985,
];
export const MIN_PULSES = 2048;
const MIN_TAIL_SAMPLES = 12;
const PARTS = 16;
/** Parts whose means follow each other this well, and hold this share of the variance, are a trend. */
const TREND = { correlation: 0.5, share: 0.02 };
/** Scatterers some 3 dB above the noise have this much correlation over the first three lags. */
const FLICKER = 0.25;
const PAIRS = 2048;
const MAX_LAG = 256;

/** A gate's counts as the digitizer gave them, without lost pulses. */
export class GateCounts {
  private readonly counts: Float64Array;
  /** From the mean, and bounded, so that a few spikes decide nothing. */
  private readonly offsets: Float64Array;
  private readonly variance: number;

  constructor(all: Float64Array) {
    const counts = (this.counts = all.every(Number.isFinite) ? all : all.filter(Number.isFinite));
    const some = new Float64Array(128).map((_, at) => counts[Math.floor((at * counts.length) / 128)]).sort();
    const offsets = (this.offsets = new Float64Array(counts.length));
    for (let at = 0; at < counts.length; at++) offsets[at] = clamp(counts[at], some[2], some[125]);
    const centre = mean(offsets);
    let squares = 0;
    for (let at = 0; at < counts.length; at++) squares += (offsets[at] -= centre) ** 2;
    this.variance = some[2] < some[125] ? squares / counts.length : 0;
  }

  behaviour(): Behaviour {
    const { offsets, variance } = this;
    if (offsets.length < MIN_PULSES || !(variance > 0)) return 'dead';
    const size = Math.floor(offsets.length / PARTS);
    const levels = Array.from({ length: PARTS }, (_, part) =>
      mean(offsets.subarray(part * size, (part + 1) * size)),
    );
    const spread = sum(levels.map((level) => level ** 2));
    const steps = sum(levels.slice(1).map((level, part) => (level - levels[part]) ** 2));
    if (1 - steps / (2 * spread) > TREND.correlation && spread / PARTS > TREND.share * variance)
      return 'unsteady';
    return Math.hypot(...[1, 2, 3].map((lag) => this.correlation(lag))) > FLICKER ? 'flickering' : 'white';
  }

  histogram(): Histogram {
    const sorted = withoutInterference(this.counts.toSorted());
    const stepCounts = restoreSteps(sorted);
    const { length } = sorted;
    const cuts = new Set<number>();
    for (const share of SHARES) {
      const at = Math.round(share * length);
      const [first, end] = [sorted.indexOf(sorted[at]), sorted.lastIndexOf(sorted[at]) + 1];
      const cut = first > 0 && (at - first < end - at || end === length) ? first : end;
      if (Math.min(cut, length - cut) >= MIN_TAIL_SAMPLES) cuts.add(cut);
    }
    let correlated = 1;
    for (let lag = 1, step = 1; lag < MAX_LAG; lag += step, step = Math.ceil(lag / 4))
      correlated += 2 * step * (this.correlation(lag) ** 2 - 1 / PAIRS);
    const piled = Math.max(sorted.lastIndexOf(sorted[0]) + 1, length - sorted.indexOf(sorted[length - 1]));
    return {
      edges: [...cuts].map((cut) => (sorted[cut - 1] + sorted[cut]) / 2),
      shares: [...cuts].map((cut) => cut / length),
      samples: length / Math.max(1, correlated),
      piledShare: piled / length,
      stepCounts,
    };
  }

  private correlation(lag: number): number {
    const { offsets } = this;
    const stride = Math.floor(offsets.length / PAIRS);
    let total = 0;
    let count = 0;
    for (let at = lag; at < offsets.length; at += stride, count++) total += offsets[at] * offsets[at - lag];
    return total / count / this.variance;
  }
}

/** Under any usual law, fewer than `share` of the samples lie `reach` times as far beyond `to` as that is from `from`. */
const TAIL = { from: 0.16, to: 0.04, reach: 5, share: 0.001 };

/** Leaves out another radar's pulses. They lie far beyond the echo, at whichever end is the strong one. */
function withoutInterference(sorted: Float64Array): Float64Array {
  const { length } = sorted;
  const [below, above] = [1, -1].map((way) => {
    const at = (place: number): number => way * sorted[way > 0 ? place : length - 1 - place];
    const [inner, outer] = [TAIL.from, TAIL.to].map((share) => at(Math.round(share * length)));
    let count = 0;
    while (outer < inner && at(count) < outer - TAIL.reach * (inner - outer)) count++;
    return count > TAIL.share * length ? count : 0;
  });
  return sorted.subarray(below, length - above);
}

/** The histogram that the opposite polarity would have given. */
export function mirrored(histogram: Histogram): Histogram {
  return {
    ...histogram,
    edges: histogram.edges.map((edge) => -edge).reverse(),
    shares: histogram.shares.map((share) => 1 - share).reverse(),
  };
}

/** The steps of the digitizer that the histograms' edges lie between, in rising order. */
export function distinctEdges(histograms: Histogram[]): number[] {
  // Each gate has found blurred steps for itself, so the same edge differs a little from gate to gate.
  const alikeCounts =
    quantile(
      histograms.map(({ stepCounts }) => stepCounts),
      0.5,
    ) / 2;
  const distinct: number[] = [];
  for (const edge of Float64Array.from(histograms.flatMap(({ edges }) => edges)).sort())
    if (edge - (distinct.at(-1) ?? -Infinity) > alikeCounts) distinct.push(edge);
  return distinct;
}
