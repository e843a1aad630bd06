import type { Jumps } from './interference.js';
import { byLane, LANES, type Loops, type Series } from './loops/loops.js';

/** The two halves must agree by this many standard deviations. */
const SIGNIFICANT_SD = 6;
/** Relative variance of power below which uneven pulses harm nothing: 0.04 dB. */
const HARMLESS_VARIANCE = 1e-4;
const OUTLIER_SD = 4;
/** A half with this weight, over the root of the pulses, shows the harmless variance four times more surely than it must. */
const ENOUGH_WEIGHT = (4 * SIGNIFICANT_SD * Math.SQRT2) / ((1.5 / 4) * HARMLESS_VARIANCE);
/** It then takes only gates that add this share to its weight. */
const WORTHWHILE_SHARE = 1 / 8;
const NO_CENTRES = byLane(() => 0);

/** Of the gates. */
interface Half {
  totals: Series;
  weight: number;
}

/**
 * Measures uneven transmitted pulses. They move every gate together, while weather and noise do not,
 * so their variance is the covariance between the near and the far half of the gates.
 */
export class PulseJitter {
  private readonly near: Half;
  private readonly far: Half;

  constructor(
    private readonly loops: Loops,
    private readonly gateCount: number,
  ) {
    this.near = { totals: loops.totals.near, weight: 0 };
    this.far = { totals: loops.totals.far, weight: 0 };
  }

  /** Adds the jumps that the loops hold, as shares of their amplitude, weighted by their precision. */
  add(firstGate: number, jumps: Jumps): void {
    const middle = this.gateCount / 2;
    if (firstGate < middle) this.addTo(this.near, 0, middle - firstGate, jumps);
    if (firstGate + LANES > middle)
      this.addTo(this.far, middle - firstGate, this.gateCount - firstGate, jumps);
  }

  private addTo(half: Half, fromLane: number, toLane: number, { sds, meanAmplitudes }: Jumps): void {
    const { loops } = this;
    const precisions = byLane((lane) =>
      lane >= fromLane && lane < toLane && sds[lane] > 1e-6 * meanAmplitudes[lane]
        ? (meanAmplitudes[lane] / sds[lane]) ** 2
        : 0,
    );
    const weight = precisions[0] + precisions[1] + precisions[2] + precisions[3];
    const hasEnough = half.weight * Math.sqrt(loops.pulseSpan) > ENOUGH_WEIGHT;
    if (weight <= (hasEnough ? WORTHWHILE_SHARE * half.weight : 0)) return;
    half.weight += weight;
    const weights = byLane((lane) => precisions[lane] / meanAmplitudes[lane]);
    const limits = byLane((lane) => (precisions[lane] ? OUTLIER_SD * sds[lane] : 0));
    loops.gather(loops.jumps, { centres: NO_CENTRES, weights, limits }, half.totals);
  }

  /** The relative variance of the pulses' power, or 0 if there is none to speak of beyond what is `explained`. */
  variance(explained: number): number {
    const { near, far } = this;
    let product = 0;
    let squares = 0;
    let count = 0;
    for (let pulse = 0; pulse < near.totals.length; pulse++) {
      const term = (near.totals[pulse] / near.weight) * (far.totals[pulse] / far.weight);
      product += term;
      squares += term * term;
      if (term !== 0) count++;
    }
    // A jump has 1.5 times the variance of its samples, and power 4 times that of amplitude.
    const variance = (product / count / 1.5) * 4 - explained;
    // Successive jumps share samples, which doubles the variance of their sum.
    return product > SIGNIFICANT_SD * Math.sqrt(2 * squares) && variance > HARMLESS_VARIANCE + explained / 4
      ? variance
      : 0;
  }
}
