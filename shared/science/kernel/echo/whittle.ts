/**
 * The numbers of the likelihood. They bear on a gate's class as the signal classifier's priors.ts does, but stand
 * here because the velocity stage and the console work with the same likelihood.
 */
export const LIKELIHOOD = {
  /** The skirt, as a share of the peak. */
  skirtShare: 1e-3,
  /**
   * Neighbouring bins share much of their noise, so a smooth spectrum says as much in half as many. They are halved
   * while no peak's variance, in bins, falls below 1 / `mostSharpness`, and the echo still fills `leastEchoBins`.
   * Under `leastAverages` periodograms, a spectrum is too rough to tell.
   */
  merging: { mostSharpness: 1.25, leastEchoBins: 20, leastAverages: 25, mostTimes: 3 },
  /** The moment enters with Student's t of these degrees, so that a clear shape can overrule a faulty detector. */
  momentDegrees: 30,
  /** Of a broad prior, for a change of 1 in a logarithm or of a Gaussian's width in its centre. */
  priorInformation: 0.25,
  /** A real receiver's law holds to about this share of the variance, and less well beyond the levels that taught it. */
  detectorDoubt: { known: 0.01, extended: 0.15 },
  /** A swell is taken out of the spectrum from this many standard deviations. */
  swellSd: 2.5,
  /** An instrument's floor is not quite white: it ripples by about this share, however long it is averaged. */
  floorRipple: 0.12,
};

/** What was measured of one gate's intensity, as shares of its mean. */
export interface Fluctuations {
  /** Bins 0 to size / 2. */
  power: Float32Array;
  /**
   * Added to data and model alike. Without it the likelihood would care as much for skirts 50 dB down
   * as for the echo.
   */
  skirt: number;
  size: number;
  averages: number;
  pulses: number;
  /** Ī² − var I, the moment estimate of A0². */
  referenceSquared: number;
  /** What the receiver's faults add to the standard deviation of that estimate. */
  referenceSquaredDoubt: number;
}

/** The standard deviation of `referenceSquared` in a single signal with this spectrum. */
export function sdInSingle({ referenceSquaredDoubt, power, size, pulses }: Fluctuations): number {
  let total = 0;
  let squares = 0;
  for (let bin = 0; bin < power.length; bin++) {
    total += power[bin];
    squares += power[bin] * power[bin];
  }
  const variance = 2 * total - power[0] - power[size / 2];
  return Math.sqrt((8 * size * squares) / (pulses * variance * variance) + referenceSquaredDoubt ** 2);
}
