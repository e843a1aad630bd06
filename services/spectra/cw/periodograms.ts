import { fft, nextPowerOfTwo } from '../../../shared/science/dsp/fft.js';
import type { Sound } from './samples.js';

/**
 * Spectra as power for each hertz. One channel has one plane. Two have four: the power of I, that of Q,
 * and the real and imaginary parts of Q times the conjugate of I.
 */
export type Planes = Float64Array[];

export interface Periodograms {
  /** One for each window, in order of time. */
  windows: Planes[];
  stepHz: number;
  /** One over a window's duration. */
  resolutionHz: number;
  /** The time that the windows cover, less their tapers. A band of 1 Hz is worth this many averages. */
  coveredS: number;
}

/** Long enough that a line of hum is narrow beside snow at 10 GHz, and short enough to find a passer-by. */
const WINDOW_S = 2;
/** Below this, a run is of no use. */
const SHORTEST_WINDOW_S = 0.95;
/** Blackman and Harris's window keeps a line 92 dB down from four bins away, and needs this many hops. */
const BLACKMAN_HARRIS = { terms: [0.35875, -0.48829, 0.14128, -0.01168], hops: 4, lineBins: 4, worth: 0.36 };
export const LINE_BINS = BLACKMAN_HARRIS.lineBins;

/** Null where no stretch is long enough. */
export function periodogramsOf({ channels, rateHz, runs }: Sound, bandHz: number): Periodograms | null {
  const longest = runs.reduce((most, [start, end]) => Math.max(most, end - start), 0);
  const length = Math.floor(Math.min(WINDOW_S * rateHz, longest / 2));
  if (length < SHORTEST_WINDOW_S * rateHz) return null;
  const size = nextPowerOfTwo(length);
  const stepHz = rateHz / size;
  const bins = Math.min(size / 2, Math.ceil(bandHz / stepHz) + 1);
  const weights = windowOf(length, rateHz);
  const [input, output] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  const starts: number[] = [];
  let coveredS = 0;
  for (const [start, end] of runs) {
    const room = end - start - length;
    if (room < 0) continue;
    const hops = Math.ceil((room * BLACKMAN_HARRIS.hops) / length);
    for (let hop = 0; hop <= hops; hop++) starts.push(start + (hops && Math.round((hop * room) / hops)));
    coveredS += (room + BLACKMAN_HARRIS.worth * length) / rateHz;
  }

  // One complex transform serves two real series: I and Q, or two windows of one channel.
  const series = starts.flatMap((start) =>
    channels.map((channel) => channel.subarray(start, start + length)),
  );
  const windows: Planes[] = [];
  for (let first = 0; first < series.length; first += 2) {
    const pair = series.slice(first, first + 2);
    pair.forEach((samples, part) => {
      let mean = 0;
      for (let at = 0; at < length; at++) mean += samples[at] / length;
      for (let at = 0; at < length; at++) input[2 * at + part] = weights[at] * (samples[at] - mean);
    });
    const planes = planesOf(fft(input, output), bins);
    if (channels.length === 2) windows.push(planes);
    else windows.push(...pair.map((_, part) => [planes[part]]));
  }
  return { windows, stepHz, resolutionHz: rateHz / length, coveredS };
}

/** Scaled so that a periodogram is the one-sided power for each hertz. */
function windowOf(length: number, rateHz: number): Float64Array {
  const { terms } = BLACKMAN_HARRIS;
  const meanSquare = terms.reduce((total, term, order) => total + term ** 2 / (order === 0 ? 1 : 2), 0);
  const scale = Math.sqrt(2 / (meanSquare * length * rateHz));
  const weights = new Float64Array(length);
  for (let at = 0; at < length; at++) {
    const cosine = Math.cos((2 * Math.PI * (at + 0.5)) / length);
    const double = 2 * cosine * cosine - 1;
    weights[at] =
      scale * (terms[0] + terms[1] * cosine + terms[2] * double + terms[3] * cosine * (2 * double - 1));
  }
  return weights;
}

function planesOf(transform: Float64Array, bins: number): Planes {
  const planes = Array.from({ length: 4 }, () => new Float64Array(bins));
  for (let bin = 0; bin < bins; bin++) {
    const mirror = (transform.length - 2 * bin) % transform.length;
    const realI = (transform[2 * bin] + transform[mirror]) / 2;
    const imaginaryI = (transform[2 * bin + 1] - transform[mirror + 1]) / 2;
    const realQ = (transform[2 * bin + 1] + transform[mirror + 1]) / 2;
    const imaginaryQ = (transform[mirror] - transform[2 * bin]) / 2;
    planes[0][bin] = realI * realI + imaginaryI * imaginaryI;
    planes[1][bin] = realQ * realQ + imaginaryQ * imaginaryQ;
    planes[2][bin] = realQ * realI + imaginaryQ * imaginaryI;
    planes[3][bin] = imaginaryQ * realI - realQ * imaginaryI;
  }
  return planes;
}

/** The power of both channels together. */
export function totalOf(planes: Planes): Float64Array {
  return planes.length === 1 ? planes[0] : planes[0].map((value, bin) => value + planes[1][bin]);
}
