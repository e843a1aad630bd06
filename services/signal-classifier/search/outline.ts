import { floats } from '../../../shared/dsp/floats.js';
import { HANN_BINS_PER_VALUE } from '../../../shared/dsp/welch.js';
import type { Fluctuations } from '../../../shared/physics/whittle.js';
import { OUTLINE } from '../priors.js';

/** A first reading of a spectrum, from which the fits take their starts. */
export interface Outline {
  /** The spectrum above its floor, bins 0 to size / 2, and zero where there is no echo. */
  echo: Float64Array;
  /** The same, smoothed so that a valley is no chance dip. */
  smooth: Float64Array;
  floor: number;
  /** The echo's two-sided area: (A0 + A)² − A0². */
  area: number;
  /** The standard deviation of the echo about zero, in bins. */
  spread: number;
}

/**
 * Parts a spectrum into a white floor and the echo above it, with no model. The floor is the level of the
 * quietest quarter of the band. That is too high where the echo fills the band, and the fit then lowers it.
 */
export function outlineOf({ power, size, averages }: Fluctuations): Outline {
  const last = size / 2;
  const floor = floorOf(power, size / 8, averages);
  const reach = Math.min(Math.ceil(OUTLINE.smoothAverages / averages), last);
  const smooth = floats(last + 1);
  let peak = 0;
  for (let bin = 0; bin <= last; bin++) {
    let total = 0;
    // The spectrum is even, so it is mirrored at both ends.
    for (let at = bin - reach; at <= bin + reach; at++)
      total += power[at < 0 ? -at : at > last ? size - at : at];
    const level = total / (2 * reach + 1) - floor;
    smooth[bin] = level;
    if (level > peak) peak = level;
  }

  const threshold = Math.min((OUTLINE.echoSd * floor) / Math.sqrt(averages * (reach + 1)), peak / 2);
  const echo = floats(last + 1);
  let area = 0;
  let second = 0;
  for (let bin = 0; bin <= last; bin++) {
    if (smooth[bin] <= threshold) smooth[bin] = 0;
    else if (power[bin] > floor) {
      echo[bin] = power[bin] - floor;
      const bothSides = (bin === 0 || bin === last ? 1 : 2) * echo[bin];
      area += bothSides;
      second += bothSides * bin * bin;
    }
  }
  return { echo, smooth, floor, area, spread: Math.sqrt(second / area) };
}

function floorOf(power: Float64Array, bins: number, averages: number): number {
  let least = Infinity;
  for (let start = 1; start + bins <= power.length; start += bins) {
    let total = 0;
    for (let bin = start; bin < start + bins; bin++) total += power[bin];
    if (total < least) least = total;
  }
  // The least of four means is low by about one standard deviation.
  return (least / bins) * (1 + Math.sqrt(HANN_BINS_PER_VALUE / (averages * bins)));
}
