/** Gates are worked on four at a time, one to each lane of a SIMD vector. */
export const LANES = 4;

/** Four gates over a dwell: a sample is at LANES × pulse + lane. NaN marks one that is lost or no number. */
export type Series = Float32Array | Float64Array;
/** One number for each lane. */
export type ByLane = number[];

/** Of the samples that are not NaN. */
export interface SampleMoments {
  count: number;
  mean: number;
  variance: number;
}

/** The same in consecutive parts of a series, at LANES × part + lane. */
export interface PartMoments {
  counts: number[];
  means: number[];
  variances: number[];
}

/** Every loop over a dwell's samples. The kernel has them, and the tests have a plain reference. */
export interface Loops {
  readonly pulseSpan: number;
  /** The extreme counts of each channel. */
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  readonly intensity: Series;
  readonly amplitudes: Series;
  readonly jumps: Series;
  /** What the spectrum is taken of: the intensity itself, or I and Q. */
  readonly channels: Series[];
  /** One value for each pulse, starting from zero, for `gather` to add to. */
  readonly totals: Record<'near' | 'far' | 'common', Series>;

  /** A channel as it came, with NaN for lost pulses. */
  counts(channel: number): Float64Array;
  /** Undoes the detector law for the gates from this one on. Returns the power of an intensity of 1. */
  read(firstGate: number, zeroCounts: number): ByLane;
  /** Of so many equal parts of the dwell. */
  moments(series: Series, parts: number): PartMoments;
  /** Of every `stride`th sample, if it is no larger than the limit. */
  meanMagnitudes(series: Series, limits: ByLane, stride: number): ByLane;
  /** Finds each amplitude's distance from the mean of the neighbours that it has, and spoils the amplitudes. */
  toJumps(): void;
  /** The indices of the jumps that are NaN or beyond the limit. The next call overwrites them. */
  outlyingJumps(limits: ByLane): Int32Array;
  /** The same of the intensities that are NaN. */
  missingSamples(): Int32Array;
  /** Adds to each pulse's total its lanes' weighted deviations, of those that are within the limit. */
  gather(series: Series, given: { centres: ByLane; weights: ByLane; limits: ByLane }, totals: Series): void;
  /** The sum of the deviations times the wave, which has one value for each pulse. */
  project(series: Series, centres: ByLane, wave: Float32Array): ByLane;
  subtract(series: Series, amplitudes: ByLane, wave: Float32Array): void;
  /** Subtracts each lane's mean, and leaves 0 where a sample is missing. */
  centre(series: Series, moments: SampleMoments[]): void;
  /**
   * The sum of the periodograms of complex Hann windows, at LANES × bin + lane. `starts` gives for each the
   * first pulse of its real part and then of its imaginary one, which is -1 if there is none.
   */
  sumPeriodograms(real: Series, imaginary: Series, starts: number[], size: number): Series;
  /**
   * The power in any bin of the transform of one of `totals`, once that is padded with zeros to `size`. That is a
   * power of two from 16 to eight times the pulses. The next call overwrites the transform.
   */
  transform(totals: Series, size: number): (bin: number) => number;
}

export function byLane<Value>(valueOf: (lane: number) => Value): Value[] {
  return [valueOf(0), valueOf(1), valueOf(2), valueOf(3)];
}

/** A lane's moments over all of the parts. */
export function pooled({ counts, means, variances }: PartMoments, lane: number): SampleMoments {
  let count = 0;
  let mean = 0;
  let squares = 0;
  for (let at = lane; at < counts.length; at += LANES) {
    if (counts[at] === 0) continue;
    const share = counts[at] / (count + counts[at]);
    const offset = means[at] - mean;
    squares += counts[at] * variances[at] + count * share * offset * offset;
    mean += share * offset;
    count += counts[at];
  }
  return { count, mean, variance: squares / count };
}

/** Each lane's moments over the whole dwell. */
export function momentsOfLanes(loops: Loops, series: Series): SampleMoments[] {
  const whole = loops.moments(series, 1);
  return byLane((lane) => pooled(whole, lane));
}

export const NO_LIMITS = byLane(() => Infinity);

/** Windows' first pulses as `sumPeriodograms` takes them. Two windows of a real series go through one transform. */
export function pairsOf(starts: number[], isComplex: boolean): number[] {
  return isComplex ? starts.flatMap((start) => [start, start]) : starts.concat(starts.length % 2 ? [-1] : []);
}
