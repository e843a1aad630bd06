import { surprise } from '../../shared/science/dsp/noise.js';
import { clamp, maximum, modulo, quantile } from '../../shared/science/dsp/statistics.js';

// A volume of scatterers has a smooth spectrum. Wing beats, a fan, a turbine and a receiver's spur have lines,
// which long windows show to be narrower than any snow. Every spectrum here is a whole circle from zero frequency,
// whose length is a power of two.

export interface Line {
  bin: number;
  /** Above the background, in the spectrum's units. */
  power: number;
}

/** Chance gives a line this much evidence in about one gate of 100,000. */
const LINE_NATS = 20;
/** No precipitation is narrower than this, so a hump of it may stand this far above its own sides. */
const NARROWEST_MPS = 0.12;
/** The background is read from this far to either side, in bins. */
const SIDES = { from: 4, mps: 0.15, fewest: 8, most: 20 };
/** A low quantile of a side is safe from other lines. It lies about this far below the side's mean. */
const LOW = { share: 0.3, ofMean: 0.78 };
/** Three and four bins from its peak, a line has fallen to this share. */
const SKIRT_SHARE = 0.3;
/** The slow changes of any echo lie this near to zero. */
const DRIFT_BINS = 4;
/** Rounding leaves patterns this far below the peak. */
const FAINTEST_SHARE = 1e-7;

/**
 * At either end of a strong echo's spectrum the particles are so few that each can leave a line. The largest
 * raindrops have up to this share of the echo, and slower particles far less.
 */
const SINGLE_PARTICLE = {
  largeFromMps: 6.5,
  fastestMps: 13,
  largeShare: 0.007,
  smallShare: 0.001,
  rainWithinMps: 3,
};

/**
 * Whether a spectrum of the usual windows has a peak that is sharper than its neighbours explain. It is taken as
 * it is published, and `places` says where each bin of the circle lies in it.
 */
export function mayHoldLine(power: Float32Array, places: Int32Array, averages: number): boolean {
  const last = places.length - 1;
  const limit = Math.exp(6 / Math.sqrt(averages));
  for (let bin = 0; bin < power.length; bin++) {
    const here = power[places[bin]];
    const near = power[places[(bin + 2) & last]] * power[places[(bin - 2) & last]];
    if (here * here < limit * near) continue;
    if (here < power[places[(bin + 1) & last]] || here < power[places[(bin - 1) & last]]) continue;
    // A Gaussian is a parabola in the logarithm, which these four neighbours continue exactly.
    const far = power[places[(bin + 3) & last]] * power[places[(bin - 3) & last]];
    if (here > limit * Math.min(near ** 0.9 / far ** 0.4, 8 * Math.sqrt(near))) return true;
  }
  return false;
}

/** The bins that stand out from their skirts as a line would. */
function sharpPeaksOf(fine: Float64Array): number[] {
  const faintest = FAINTEST_SHARE * maximum(fine);
  const peaks = [];
  for (let bin = DRIFT_BINS + 1; bin < fine.length - DRIFT_BINS; bin++) {
    const peak = fine[bin];
    // This comes first because it nearly always holds, and so is foreseen by the processor.
    if (Math.max(fine[bin - 3] + fine[bin - 4], fine[bin + 3] + fine[bin + 4]) > 2 * SKIRT_SHARE * peak)
      continue;
    if (peak >= faintest && peak > fine[bin - 1] && peak >= fine[bin + 1]) peaks.push(bin);
  }
  return peaks;
}

/**
 * Finds the lines of a fine spectrum, and leaves the background in their place. Those at `known` bins need no
 * evidence. `echo` is the spectrum's power above its floor.
 */
export function cutLines(
  fine: Float64Array,
  averages: number,
  binMps: number,
  known: number[],
  echo: number,
): Line[] {
  const { length } = fine;
  const reach = clamp(Math.round(SIDES.mps / binMps), SIDES.fewest, SIDES.most);
  const humpRatio = Math.exp(((0.8 * reach * binMps) / NARROWEST_MPS) ** 2 / 2);
  const side = new Float64Array(reach - SIDES.from + 1);
  const sideOf = (bin: number, way: number): number => {
    for (let step = 0; step < side.length; step++)
      side[step] = fine[(bin + way * (SIDES.from + step)) & (length - 1)];
    return quantile(side, LOW.share) / LOW.ofMean;
  };
  const peaks = known.map((bin) => ({ bin, background: (sideOf(bin, -1) + sideOf(bin, 1)) / 2 }));
  for (const bin of sharpPeaksOf(fine)) {
    if (known.some((other) => Math.abs(other - bin) < SIDES.from)) continue;
    const sides = [sideOf(bin, -1), sideOf(bin, 1)];
    const ratio = fine[bin] / (humpRatio * Math.max(...sides));
    if (ratio > 1 && surprise(ratio, 1, { averages, binsPerValue: 1 }) > LINE_NATS)
      peaks.push({ bin, background: (sides[0] + sides[1]) / 2 });
  }
  // Beside a line that no particle could make, the faint ones are its harmonics.
  if (peaks.slice(known.length).every(({ bin }) => mayBeOneParticle(fine, bin, binMps, echo)))
    peaks.length = known.length;
  return peaks.map(({ bin, background }) => {
    let power = 0;
    for (const way of [-1, 1]) {
      for (let step = Math.max(way, 0); step <= reach; step++) {
        const place = modulo(bin + way * step, length);
        if (step > 2 && fine[place] < 2 * background) break;
        power += fine[place] - background;
        fine[place] = background;
      }
    }
    return { bin, power: Math.max(0, power) };
  });
}

function mayBeOneParticle(fine: Float64Array, bin: number, binMps: number, echo: number): boolean {
  const { largeFromMps, fastestMps, largeShare, smallShare, rainWithinMps } = SINGLE_PARTICLE;
  const speedMps = Math.min(bin, fine.length - bin) * binMps;
  if (speedMps > fastestMps || fine[bin] > largeShare * echo) return false;
  if (speedMps < largeFromMps) return fine[bin] < smallShare * echo;
  // A large drop has smaller ones just behind it in speed, which a fan beside snow has not.
  const reach = Math.round(rainWithinMps / binMps);
  const slower = 2 * bin < fine.length ? fine.subarray(bin - reach, bin) : fine.subarray(bin, bin + reach);
  return quantile(slower, 0.75) * reach > largeShare * echo;
}

/** A Hann window's response is followed this many bins, to 70 dB down. */
const RESPONSE_BINS = 10;

/** What windows of `size` pulses make of a fine spectrum at one of their bins. */
export function coarsened(fine: Float64Array, size: number, bin: number): number {
  const ratio = fine.length / size;
  let total = 0;
  for (let step = -RESPONSE_BINS * ratio; step <= RESPONSE_BINS * ratio; step++)
    total += fine[modulo(bin * ratio + step, fine.length)] * hannResponse(step / ratio);
  return total;
}

/** The share of a line's power in a bin that is `offset` bins from it. */
export function hannResponse(offset: number): number {
  const size = Math.abs(offset);
  const amplitude =
    size === 0 ? 1 : size === 1 ? 0.5 : Math.sin(Math.PI * size) / (Math.PI * size * (1 - size ** 2));
  return (2 / 3) * amplitude ** 2;
}
