import { floats } from '../../../shared/dsp/floats.js';
import { type Averaging, echoAboveFloor, whiteLevel } from '../../../shared/dsp/noise.js';
import { sum } from '../../../shared/dsp/statistics.js';
import type { Fluctuations } from '../../../shared/physics/whittle.js';

/** A first reading of a spectrum, from which the fits take their starts. */
export interface Outline {
  /** The spectrum above its floor, bins 0 to size / 2. */
  echo: Float64Array;
  floor: number;
  /** The echo's two-sided area: (A0 + A)² − A0². */
  area: number;
  /** The bins to each side over which the echo is smoothed, so that a valley is no chance dip. */
  smoothingBins: number;
}

/** Parts a spectrum into the white floor of Hildebrand and Sekhon (1974) and the echo above it, with no model. */
export function outlineOf({ power, size }: Fluctuations, averaging: Averaging): Outline {
  const twoSided = floats(size);
  for (let bin = 0; bin < size; bin++) twoSided[bin] = power[Math.min(bin, size - bin)];
  const floor = whiteLevel(power, averaging.averages);
  let echo = echoAboveFloor(twoSided, floor, averaging);
  if (!(sum(echo) > 0)) echo = twoSided.map((value) => Math.max(0, value - floor));
  return {
    echo: echo.subarray(0, size / 2 + 1),
    floor,
    area: sum(echo),
    smoothingBins: Math.ceil(SMOOTH_AVERAGES / averaging.averages),
  };
}

/** A spectrum of fewer periodograms than this is smoothed over more bins. */
const SMOOTH_AVERAGES = 12;
