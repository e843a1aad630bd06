// The references for the kernel's white level, humps and residuals: written plainly, in doubles.
import { type Averaging, surprise } from '../../dsp/noise.js';
import { sum } from '../../dsp/statistics.js';
import { HANN_BINS_PER_VALUE } from '../../dsp/welch.js';
import type { Residual } from './fit.js';
import type { Fluctuations } from './whittle.js';

export function whiteLevel(power: Float64Array, averages: number): number {
  const sorted = power.toSorted();
  let total = 0;
  let squares = 0;
  let level = sorted[0];
  for (let count = 1; count <= sorted.length; count++) {
    total += sorted[count - 1];
    squares += sorted[count - 1] ** 2;
    if (count * squares <= total * total * (1 + 1 / averages)) level = total / count;
  }
  return level;
}

/** For lengths from one bin to half of them. */
function extremeRuns(values: Float64Array) {
  const { length } = values;
  const cumulative = new Float64Array(length + 1);
  for (let bin = 0, total = 0; bin < length; bin++) cumulative[bin + 1] = total += values[bin];
  const runs = [];
  for (let bins = 1; bins <= length / 2; bins *= 2) {
    let lowest = Infinity;
    let highest = -Infinity;
    let highestStart = 0;
    for (let start = 0, stride = (bins + 3) >> 2; start + bins <= length; start += stride) {
      const total = cumulative[start + bins] - cumulative[start];
      if (total < lowest) lowest = total;
      if (total > highest) {
        highest = total;
        highestStart = start;
      }
    }
    runs.push({ bins, lowest: lowest / bins, highest: highest / bins, highestStart });
  }
  return runs;
}

/** Log likelihood ratio of "one run of bins stands above the rest" against "the spectrum is white". */
export function evidenceOfHump(power: Float64Array, averaging: Averaging): number {
  const total = sum(power);
  const level = total / power.length;
  let strongest = 0;
  for (const { bins, highest } of extremeRuns(power)) {
    const restBins = power.length - bins;
    const restMean = Math.max((total - highest * bins) / restBins, level * 1e-12);
    const evidence =
      surprise(highest / level, bins, averaging) + surprise(restMean / level, restBins, averaging);
    if (highest > level && evidence > strongest) strongest = evidence;
  }
  return strongest;
}

export function residualOf({ power, skirt, averages }: Fluctuations, spectrum: Float32Array): Residual {
  const averaging = { averages, binsPerValue: HANN_BINS_PER_VALUE };
  const ratios = new Float64Array(power.length);
  for (let bin = 0; bin < power.length; bin++) ratios[bin] = (power[bin] + skirt) / (spectrum[bin] + skirt);
  // The two end bins are real, and so twice as noisy.
  ratios[0] **= Math.SQRT1_2;
  ratios[ratios.length - 1] **= Math.SQRT1_2;
  let below = 0;
  let above = 0;
  let start = 0;
  let bins = 1;
  for (const runs of extremeRuns(ratios)) {
    if (runs.lowest < 1) below = Math.max(below, surprise(runs.lowest, runs.bins, averaging));
    const evidence = runs.highest > 1 ? surprise(runs.highest, runs.bins, averaging) : 0;
    if (evidence <= above) continue;
    above = evidence;
    start = runs.highestStart;
    bins = runs.bins;
  }
  let extra = 0;
  for (let bin = start; bin < start + bins; bin++) extra += power[bin] - spectrum[bin];
  return {
    evidence: Math.max(below, above),
    excess:
      extra > 0 ? { power: extra, centre: start + (bins - 1) / 2, width: Math.max(0.5, bins / 3) } : null,
  };
}
