import { floats } from './floats.js';
import { smoothCircular } from './statistics.js';

/** How much a spectrum's bins can be trusted, alone and in runs. */
export interface Averaging {
  averages: number;
  /** Bins of a long run that make one independent value: 2 under a Hann window. */
  binsPerValue: number;
}

function valuesIn(bins: number, { averages, binsPerValue }: Averaging): number {
  return (averages * bins) / (binsPerValue - (binsPerValue - 1) / bins);
}

/** Log likelihood ratio of a mean `ratio` times its expected value, against chance. */
export function surprise(ratio: number, bins: number, averaging: Averaging): number {
  return valuesIn(bins, averaging) * (ratio - 1 - Math.log(ratio));
}

/** Chance gives a run this much evidence in about one spectrum of a thousand. */
const RUN_EVIDENCE = 10;
/** The edges of an echo are traced on a spectrum smoothed to about this many independent values. */
const SMOOTHED_VALUES = 30;

/**
 * What stands above the floor of a circular spectrum, zero elsewhere. Within an echo, bins below the
 * floor stay negative, so that moments are not biased.
 */
export function echoAboveFloor(power: Float64Array, floor: number, averaging: Averaging): Float64Array {
  const { length } = power;
  const halfWidth = Math.min(
    Math.floor((SMOOTHED_VALUES * averaging.binsPerValue) / averaging.averages / 2),
    length >> 5,
  );
  const smooth = halfWidth > 0 ? smoothCircular(power, halfWidth) : power;
  const threshold = floor * (1 + 0.5 / Math.sqrt(valuesIn(2 * halfWidth + 1, averaging)));
  let quietest = 0;
  for (let bin = 1; bin < length; bin++) if (smooth[bin] < smooth[quietest]) quietest = bin;
  const echo = floats(length);
  for (let step = 1, bins = 0, total = 0; step <= length + 1; step++) {
    const bin = quietest + step - (quietest + step < length ? 0 : length);
    if (step <= length && smooth[bin] > threshold) {
      bins++;
      total += power[bin];
    } else if (bins > 0) {
      const ratio = total / (bins * floor);
      if (floor === 0 || (ratio > 1 && surprise(ratio, bins, averaging) > RUN_EVIDENCE)) {
        for (let at = bin - bins; at < bin; at++)
          echo[at < 0 ? at + length : at] = power[at < 0 ? at + length : at] - floor;
      }
      bins = total = 0;
    }
  }
  return echo;
}
