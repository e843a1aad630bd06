// What is believed about raindrops before any are seen. The values were set from the disdrometer and the
// instruments that docs/accuracy.md lists, all in mid-latitude rain, and are widened where those have few cases.

/**
 * The rains that are tried. Each spreads its mass over ln D as (D/D*)^(ck) exp(−k (D/D*)^c), a generalised gamma
 * distribution whose standard deviation is about 1 / (c √k).
 */
export const FAMILY = {
  /** D*, in even steps of its logarithm. */
  peaksMm: { least: 0.25, most: 3.4, count: 28 },
  /** That standard deviation. Rain of large drops has small ones too, so it grows with D*. */
  spread: { ofSmall: 0.18, ofLarge: 0.53, halfwayMm: 1.15, logSd: 0.17 },
  /** Its departures that are tried, in those deviations. A disdrometer misses small drops, so wide ones are kept. */
  departures: [
    { sds: -2.4, share: 0.04 },
    { sds: -1.2, share: 0.22 },
    { sds: 0, share: 0.46 },
    { sds: 1.2, share: 0.22 },
    { sds: 2.6, share: 0.045 },
    { sds: 4.4, share: 0.015 },
  ],
  /** c, with its prior. 1 is the usual gamma distribution, and a larger c ends more sharply at the large drops. */
  cuts: [
    { exponent: 1, share: 0.22 },
    { exponent: 2, share: 0.39 },
    { exponent: 3.5, share: 0.39 },
  ],
};

/** The mean diameter is log-normal, with a long side toward large drops and a second mode for drizzle. */
export const MEAN_DIAMETER = {
  rain: { modeMm: 0.95, logSdBelow: 0.12, logSdAbove: 0.43 },
  drizzle: { modeMm: 0.5, logSd: 0.4, height: 0.11 },
};

/** log₁₀ of the normalised intercept Nw, which ties reflectivity to size. */
export const INTERCEPT = {
  /** Of a gamma distribution. A sharper cut goes with fewer drops, by this much for each factor of e in c. */
  mean: 3.9,
  perLogCut: -0.55,
  sd: 0.19,
  /** Drizzle has far more drops, and varies more. These are for each factor of e in diameter below the limit. */
  drizzle: { belowMm: 0.75, mean: 1, sd: 0.4 },
  /** Large drops are few under a bright band and many in a cloudburst. Likewise above the limit. */
  large: { aboveMm: 1.3, mean: -0.6, sd: 0.25 },
  /** A calibration is sometimes far off. This is the height of that part of the likelihood, and its width. */
  miscalibrated: { height: 0.004, sdDb: 6 },
};

/** How far a real rain's fall speeds are from those of the nearest one that is tried, as standard deviations. */
export const MISFIT = {
  meanMps: 0.06,
  widthShare: 0.05,
  skewness: 0.12,
  /** Real rain has a longer tail of slow drops. */
  skewnessBias: -0.1,
  kurtosis: 0.17,
  /** For each unit of the kurtosis that is expected. */
  kurtosisShare: 0.16,
  /** Shear and gusts are not normal either. These are the skewness and kurtosis of a spectrum that is all theirs. */
  ofAir: { skewness: 0.6, kurtosis: 0.8 },
  /** Shear or melting can give a spectrum any shape, which so keeps this share of the best likelihood. */
  anyShape: 0.0003,
  /** Of the logarithms of what is derived. The family does not hold every way in which rains differ. */
  logRate: 0.08,
  logDiameter: 0.04,
};

/** A sample's skewness and kurtosis are uncertain by these multiples of the share by which its width is. */
export const SD_PER_WIDTH_SHARE = { skewness: Math.sqrt(12), kurtosis: Math.sqrt(48) };
/** Any further doubt in a width is of the signal's class, which changes the shape far less than scatter would. */
export const MOST_SCATTER_SHARE = 0.07;
/** A rain that is this much less likely than the best, in any air, is not tried in each. */
export const NEGLIGIBLE = 2e-3;
export const ANY_MOTION_VARIANCE = 1.5;
/** Nor is an air weighed in which it misses by six standard deviations. */
export const MOST_MISFIT = 36;
/** A rain that is less probable than this is left out of the sizes. */
export const LEAST_MIXED = 0.004;
