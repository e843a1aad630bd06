import { mean, quantile } from '../../../shared/science/dsp/statistics.js';
import { type Periodograms, type Planes, totalOf } from './periodograms.js';

/** Below this frequency, the mixer's offset and its drift leak in. */
const DRIFT_CELLS = 4;
/** The median of overlapping windows is worth this share of their mean. */
const MEDIAN_WORTH = 0.6;

export interface Averaged {
  /** Power in each bin of speed. */
  planes: Planes;
  /** Independent periodograms that each bin is worth. */
  averages: number;
}

export interface Averages {
  /** What lasts for most of the dwell, so that no passer-by is in it. */
  lasting: Averaged;
  mean: Averaged;
}

/** Gathers each window's periodogram into `count` bins, and averages those over time. */
export function averagesOf(periodograms: Periodograms, binHz: number, count: number): Averages {
  const windows = periodograms.windows.map((planes) =>
    planes.map((plane) => binned(plane, periodograms, binHz, count)),
  );
  const totals = windows.map(totalOf);
  const medians = totals[0].map((_, bin) => middleOf(totals.map((total) => total[bin])));
  const planes = windows[0].map((first, plane) =>
    first.map((_, bin) => mean(windows.map((window) => window[plane][bin]))),
  );
  const averages = periodograms.coveredS * binHz;
  // The median of a mean of n periodograms is low by a third of one of them.
  const unbiased = 1 / (1 - 1 / (3 + binHz / periodograms.resolutionHz));
  return {
    lasting: { planes: [medians.map((median) => unbiased * median)], averages: MEDIAN_WORTH * averages },
    mean: { planes, averages },
  };
}

function middleOf(values: number[]): number {
  const half = 0.5 / Math.max(1, values.length - 1);
  return values.length % 2
    ? quantile(values, 0.5)
    : (quantile(values, 0.5 - half) + quantile(values, 0.5 + half)) / 2;
}

function binned(plane: Float64Array, { stepHz, resolutionHz }: Periodograms, binHz: number, count: number) {
  const bins = new Float64Array(count);
  const driftEnd = Math.ceil((DRIFT_CELLS * resolutionHz) / stepHz);
  for (let bin = 0; bin < count; bin++) {
    const start = Math.min(plane.length - 1, Math.max(driftEnd, Math.ceil(((bin - 0.5) * binHz) / stepHz)));
    const end = Math.min(plane.length, Math.max(start + 1, Math.ceil(((bin + 0.5) * binHz) / stepHz)));
    for (let at = start; at < end; at++) bins[bin] += plane[at];
    bins[bin] *= binHz / (end - start);
  }
  return bins;
}
