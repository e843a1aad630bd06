import { floats } from '../../../shared/dsp/floats.js';
import { extremeRuns, surprise } from '../../../shared/dsp/noise.js';
import { HANN_BINS_PER_VALUE } from '../../../shared/dsp/welch.js';
import { maximum } from '../../../shared/dsp/statistics.js';
import type { Gaussian } from '../../../shared/physics/echo-model.js';
import type { Fluctuations } from '../../../shared/physics/whittle.js';
import { MISFIT } from '../priors.js';

/** What a model leaves unexplained. */
export interface Residual {
  /** Log likelihood ratio of the run of bins that departs most, against chance. */
  evidence: number;
  /** The hump by which the data most clearly exceed the model. */
  excess: Gaussian | null;
}

/** Scans the ratio of data to model for the run of bins that chance explains least, high or low. */
export function residualOf({ power, skirt, averages }: Fluctuations, spectrum: Float32Array): Residual {
  const averaging = { averages, binsPerValue: HANN_BINS_PER_VALUE };
  const ratios = floats(power.length);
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

/**
 * Whether the model misses enough of the spectrum to matter. `known` is its stricter residual, if there is one.
 * No few Gaussians follow the sharp edge of rain at its greatest speed, and enough averaging proves any
 * model wrong. So a misfit counts only near the peak's level, and as a dwell of the usual length shows it.
 */
export function isPoorFit(data: Fluctuations, spectrum: Float32Array, known: Residual | null): boolean {
  if (known && known.evidence < MISFIT.poorFit.nats) return false;
  const skirt = MISFIT.poorFit.skirtShare * maximum(data.power);
  const averages = Math.min(data.averages, MISFIT.poorFit.maxAverages);
  return residualOf({ ...data, skirt, averages }, spectrum).evidence > MISFIT.poorFit.nats;
}
