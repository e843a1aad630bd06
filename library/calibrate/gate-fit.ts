import { clamp } from '../../shared/science/dsp/statistics.js';
import { MAX_STEADINESS, riceShare, type Share } from '../../shared/science/physics/rice.js';
import type { Histogram } from './histogram.js';
import type { Spline } from './spline.js';

/** The Rice distribution that suits one histogram best, under some law. */
export interface GateFit {
  histogram: Histogram;
  /** The logarithm of the mean power, from the level of the histogram's middle edge. */
  offset: number;
  steadiness: number;
  /** Whether the gate is taken to have no reference, so that its steadiness is 0. */
  isPlain: boolean;
  chiSquare: number;
}

/** The misfit of one bin between two edges, in standard deviations, and how it changes. */
export interface Bin {
  misfit: number;
  byOffset: number;
  bySteadiness: number;
  bySpread: number;
  /** With the level of its lower edge, and of its upper one. */
  byLower: number;
  byUpper: number;
}

const ITERATIONS = 12;
const CONVERGED_CHI_SQUARE = 0.01;
const NONE: Share = { share: 0, byNepers: 0, bySteadiness: 0, bySpread: 0 };
const ALL: Share = { ...NONE, share: 1 };
/** Of the samples, what interference may add to any bin. */
const STRAY_SHARE = 1e-4;

export function middleEdge({ edges, shares }: Histogram): number {
  return edges[
    Math.max(
      0,
      shares.findLastIndex((share) => share < 0.55),
    )
  ];
}

/** The levels of a histogram's edges, from that of its middle one. */
export function levelsOf(histogram: Histogram, law: Spline): number[] {
  const middle = law.at(middleEdge(histogram));
  return histogram.edges.map((edge) => law.at(edge) - middle);
}

/** Square roots of shares have an even variance, and forgive a model that starts far off (Hellinger's distance). */
export function binsOf({ histogram, offset, steadiness }: GateFit, levels: number[], spread: number): Bin[] {
  const root = Math.sqrt(histogram.samples);
  const bins = [];
  for (let bin = 0, lower = NONE; bin <= levels.length; bin++) {
    const upper = bin < levels.length ? riceShare(levels[bin] - offset, steadiness, spread) : ALL;
    const seen =
      (bin < levels.length ? histogram.shares[bin] : 1) - (bin > 0 ? histogram.shares[bin - 1] : 0);
    const expected = Math.sqrt(Math.max(0, upper.share - lower.share) + STRAY_SHARE);
    const scale = root / expected;
    bins.push({
      misfit: 2 * root * (expected - Math.sqrt(seen + STRAY_SHARE)),
      byOffset: scale * (lower.byNepers - upper.byNepers),
      bySteadiness: scale * (upper.bySteadiness - lower.bySteadiness),
      bySpread: scale * (upper.bySpread - lower.bySpread),
      byLower: -scale * lower.byNepers,
      byUpper: scale * upper.byNepers,
    });
    lower = upper;
  }
  return bins;
}

/** A start from the width of the histogram's middle part. */
export function startGate(histogram: Histogram, law: Spline, spread: number): GateFit {
  const { edges, shares } = histogram;
  const low = Math.max(
    0,
    shares.findLastIndex((share) => share < 0.2),
  );
  const high = Math.max(
    low + 1,
    shares.findLastIndex((share) => share < 0.9),
  );
  const plain = spread * Math.log(Math.log(1 - shares[high]) / Math.log(1 - shares[low]));
  const steadiness = 2 * Math.log(plain / (law.at(edges[high]) - law.at(edges[low])));
  return {
    histogram,
    offset: 0,
    steadiness: clamp(steadiness, 0, MAX_STEADINESS),
    isPlain: false,
    chiSquare: NaN,
  };
}

/** Gauss-Newton over the gate's own two numbers. */
export function fitGate(start: GateFit, law: Spline, spread: number): GateFit {
  const levels = levelsOf(start.histogram, law);
  let best = { ...start, chiSquare: Infinity };
  let trial = { ...start, steadiness: start.isPlain ? 0 : start.steadiness };
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    let [chiSquare, oo, os, ss, om, sm] = [0, 1e-9, 0, 1e-9, 0, 0];
    for (const { misfit, byOffset, bySteadiness } of binsOf(trial, levels, spread)) {
      chiSquare += misfit * misfit;
      oo += byOffset * byOffset;
      os += byOffset * bySteadiness;
      ss += bySteadiness * bySteadiness;
      om += byOffset * misfit;
      sm += bySteadiness * misfit;
    }
    if (!(chiSquare < best.chiSquare)) {
      const [offset, steadiness] = [trial.offset + best.offset, trial.steadiness + best.steadiness];
      trial = { ...trial, offset: offset / 2, steadiness: steadiness / 2 };
      continue;
    }
    best = { ...trial, chiSquare };
    const free = start.isPlain ? 0 : clamp((os * om - oo * sm) / (oo * ss - os * os) || 0, -1, 1);
    const step = clamp(best.steadiness + free, 0, MAX_STEADINESS) - best.steadiness;
    const sd = spread * Math.exp(-best.steadiness / 2);
    const shift = clamp(-(om + os * step) / oo, -sd, sd);
    if (Math.abs(shift * om + step * sm) < CONVERGED_CHI_SQUARE) break;
    trial = { ...best, offset: best.offset + shift, steadiness: best.steadiness + step };
  }
  return best;
}
