import { type Span, spansWhere } from '../../../shared/science/cw/humps.js';
import { surprise } from '../../../shared/science/dsp/noise.js';
import { maximum, quantile } from '../../../shared/science/dsp/statistics.js';
import { MAINS_TOLERANCE } from '../mains.js';
import { LINE_BINS, type Periodograms, totalOf } from './periodograms.js';

/** A steady tone. */
export interface Line {
  hertz: number;
  /** Its mean square, on a scale of −1 to 1. */
  power: number;
  /** How far its peak stands above its surroundings. */
  overNoise: number;
  /** 50 or 60 where it is a harmonic of the mains, and null for a spur. */
  mainsHz: number | null;
}

/** A line is judged against the median of this many times its own half width, to either side. */
const SURROUNDINGS = 3.5;
/** Noise gives a peak this surprising in about one dwell of a thousand. */
const LINE_NATS = 16;
/** One independent value of a periodogram is this many resolution cells wide. */
const CELLS_PER_VALUE = 2;
/** A line ends where it has fallen to this many times its surroundings. */
const SKIRT = 1.3;
/** A steady line has this share of its mean height in three windows of four. */
const LASTING = 0.3;
/** Where there is hum, this many of its harmonics are likely to be there. */
const LOW_HARMONICS = 5;

/** Finds the lines in a dwell's periodograms, and bridges them in each. */
export function removeLines({ windows, stepHz, resolutionHz, coveredS }: Periodograms): Line[] {
  const mean = new Float64Array(windows[0][0].length);
  const totals = windows.map(totalOf);
  for (const total of totals)
    for (let bin = 0; bin < mean.length; bin++) mean[bin] += total[bin] / windows.length;
  const halfWidth = Math.ceil((LINE_BINS * resolutionHz) / stepHz);
  const level = runningMedian(mean, Math.ceil(SURROUNDINGS * halfWidth));
  const averaging = { averages: coveredS * resolutionHz * CELLS_PER_VALUE, binsPerValue: 1 };
  const isPeak = (bin: number): boolean =>
    mean[bin] > level[bin] && surprise(mean[bin] / level[bin], 1, averaging) > LINE_NATS;

  const isCut = new Uint8Array(mean.length);
  for (const [start, end] of spansWhere(mean.length, (bin) => mean[bin] > SKIRT * level[bin])) {
    // What reaches down to 0 Hz is the mixer's drift.
    if (start > 0 && mean.subarray(start, end).some((_, at) => isPeak(start + at)))
      isCut.fill(1, start - 1, end + 1);
  }
  const spans = spansWhere(mean.length, (bin) => isCut[bin] === 1);
  // A particle that passes slowly is a line too, in the few windows that hold it.
  const lasts = ([start, end]: Span): boolean => {
    const powers = totals.map((total) => maximum(total.subarray(start, end)));
    return quantile(powers, 0.25) > LASTING * maximum(mean.subarray(start, end));
  };
  const tones = spans.filter(lasts).map(([start, end]): Line => {
    let [total, moment, overNoise] = [0, 0, 0];
    for (let bin = start; bin < end; bin++) {
      const excess = Math.max(0, mean[bin] - level[bin]);
      [total, moment] = [total + excess, moment + excess * bin];
      overNoise = Math.max(overNoise, mean[bin] / level[bin]);
    }
    return { hertz: (stepHz * moment) / total, power: total * stepHz, overNoise, mainsHz: null };
  });
  for (const plane of windows.flat()) for (const span of spans) bridge(plane, span, halfWidth, isCut);
  return withMains(tones);
}

/** The frequencies of the lines, with those low harmonics of the mains that an echo may hide. */
export function tonesHz(lines: Line[]): number[] {
  const [clearest] = lines.filter(({ mainsHz }) => mainsHz).sort((a, b) => b.overNoise - a.overNoise) as [
    Line?,
  ];
  if (!clearest?.mainsHz) return lines.map(({ hertz }) => hertz);
  const fundamentalHz = clearest.hertz / Math.round(clearest.hertz / clearest.mainsHz);
  const harmonics = Array.from({ length: LOW_HARMONICS }, (_, index) => (index + 1) * fundamentalHz);
  const others = lines.filter(({ hertz, mainsHz }) => !mainsHz || hertz > (LOW_HARMONICS + 0.5) * mainsHz);
  return [...harmonics, ...others.map(({ hertz }) => hertz)];
}

/** Medians are taken a few bins apart, and joined by straight lines of their logarithms. */
function runningMedian(values: Float64Array, reach: number): Float64Array {
  const stride = Math.max(1, reach >> 2);
  const medians = Float64Array.from({ length: Math.ceil(values.length / stride) + 1 }, (_, index) => {
    const centre = Math.min(index * stride, values.length - 1);
    return Math.log(quantile(values.subarray(Math.max(0, centre - reach), centre + reach + 1), 0.5));
  });
  return values.map((_, bin) => {
    const [index, along] = [Math.floor(bin / stride), (bin % stride) / stride];
    return Math.exp((1 - along) * medians[index] + along * medians[index + 1]);
  });
}

/** Replaces a span by the straight line between the clean bins on its two sides. */
function bridge(plane: Float64Array, [start, end]: Span, reach: number, isCut: Uint8Array): void {
  const [before, after] = [-1, 1].map((direction) => {
    let [total, count] = [0, 0];
    for (let bin = direction < 0 ? start - 1 : end; count < reach && isCut[bin] === 0; bin += direction) {
      total += plane[bin];
      count++;
    }
    return count > 0 ? total / count : null;
  });
  const [from, to] = [before ?? after ?? 0, after ?? before ?? 0];
  for (let bin = start; bin < end; bin++)
    plane[bin] = from + ((to - from) * (bin - start + (reach + 1) / 2)) / (end - start + reach);
}

/** One site has one mains: that whose harmonics are the more of the lines. */
function withMains(lines: Line[]): Line[] {
  const harmonicsOf = (mainsHz: number): Line[] =>
    lines.filter(({ hertz }) => {
      const order = Math.round(hertz / mainsHz);
      return Math.abs(hertz - order * mainsHz) < Math.min(0.3 + MAINS_TOLERANCE * hertz, mainsHz / 10);
    });
  const mainsHz = harmonicsOf(60).length > harmonicsOf(50).length ? 60 : 50;
  const harmonics = harmonicsOf(mainsHz);
  // A spur lies near one of the high harmonics by chance.
  if (!harmonics.some(({ hertz }) => hertz < (LOW_HARMONICS + 0.5) * mainsHz)) return lines;
  return lines.map((line) => (harmonics.includes(line) ? { ...line, mainsHz } : line));
}
