// All that the classifier believes about precipitation before it sees any. The values are round numbers from
// published fall speeds, adjusted against the recordings that docs/accuracy.md lists.

/** What a gate can be named, before a thermometer has said whether liquid freezes. */
export const NAMES = ['drizzle', 'rain', 'rain_snow', 'snow', 'graupel', 'hail'] as const;
export type Name = (typeof NAMES)[number];

export const PHASE_OF_NAME = {
  drizzle: 'rain',
  rain: 'rain',
  rain_snow: 'rain_snow',
  snow: 'snow',
  graupel: 'snow',
  hail: 'snow',
} as const;

export interface Normal {
  mean: number;
  sd: number;
}

/** One kind of precipitation, in still air at sea level. */
export interface Kind {
  name: Name;
  /** The mean fall speed, m/s. */
  speed: Normal;
  /** The spread of fall speeds is log-normal, m/s. One standard deviation multiplies it by `factor`. */
  spread: { median: number; factor: number };
  dbz: Normal;
  /** How often the distribution shows two separate populations. */
  twoPopulations: number;
}

const kind = (
  name: Name,
  speed: number[],
  spread: number[],
  dbz: number[],
  twoPopulations: number,
): Kind => ({
  name,
  speed: { mean: speed[0], sd: speed[1] },
  spread: { median: spread[0], factor: spread[1] },
  dbz: { mean: dbz[0], sd: dbz[1] },
  twoPopulations,
});

/** Slow drops are tiny and so faint, while slow flakes are large. That is all that parts drizzle from snow. */
export const KINDS = {
  snow: kind('snow', [0.95, 0.3], [0.22, 1.45], [16, 8], 0.02),
  rimedSnow: kind('snow', [1.3, 0.35], [0.4, 1.35], [17, 7], 0.04),
  graupel: kind('graupel', [2.15, 0.45], [0.42, 1.4], [19, 9], 0.04),
  hail: kind('hail', [13, 3.5], [2, 1.4], [54, 7], 0.3),
  // Faint and slow echo can be either phase, so these come in pairs that only their place in the column tells apart.
  fineSnow: kind('snow', [1.2, 0.55], [0.4, 1.5], [0, 7], 0.04),
  fineDrizzle: kind('drizzle', [1.2, 0.55], [0.4, 1.5], [0, 7], 0.04),
  snowGrains: kind('snow', [1.6, 0.8], [0.62, 1.4], [5, 6], 0.04),
  coarseDrizzle: kind('drizzle', [1.6, 0.8], [0.62, 1.4], [5, 6], 0.04),
  // So can strong echo that is too slow for its drops: it is rain that rising air holds up, or it is ice.
  largeGraupel: kind('graupel', [2.9, 0.45], [0.68, 1.35], [25, 4.5], 0.04),
  liftedRain: kind('rain', [2.9, 0.45], [0.68, 1.35], [25, 4.5], 0.04),
  giantGraupel: kind('graupel', [4.0, 0.55], [0.85, 1.35], [34, 4], 0.04),
  liftedDownpour: kind('rain', [4.0, 0.55], [0.85, 1.35], [34, 4], 0.04),
  tossedSnow: kind('snow', [1.3, 1.2], [0.95, 1.3], [21, 7], 0.05),
  hoveringRain: kind('rain', [1.3, 1.2], [0.95, 1.3], [21, 7], 0.05),
  drizzle: kind('drizzle', [2.1, 0.4], [0.4, 1.35], [7, 5], 0.04),
  // Between drizzle and rain. It is as slow as graupel, and twice as wide.
  smallRain: kind('rain', [2.6, 0.5], [0.8, 1.2], [8, 6], 0.05),
  lightRain: kind('rain', [3.6, 0.9], [0.8, 1.25], [14, 6.5], 0.05),
  rain: kind('rain', [5.8, 1.5], [1.08, 1.18], [26, 8], 0.015),
  // In calm air, most rain keeps close to one line of speed, spread and reflectivity.
  steadyLightRain: kind('rain', [3.9, 0.35], [0.79, 1.13], [15.5, 3.5], 0.03),
  steadyRain: kind('rain', [4.9, 0.55], [1.0, 1.2], [22, 4], 0.015),
  // The first large drops of a streak, or what evaporation has left.
  sparseRain: kind('rain', [3.6, 0.9], [0.6, 1.4], [1, 7], 0.05),
  // A few large drops among many small ones.
  wideRain: kind('rain', [5.5, 1.2], [1.45, 1.15], [23, 8], 0.3),
  // Where a streak of large drops overtakes small ones.
  rainWithDrizzle: kind('rain', [3.0, 1.0], [1.6, 1.3], [10, 9], 0.7),
  wetSnow: kind('rain_snow', [2.0, 0.8], [0.65, 1.5], [24, 9], 0.2),
  nearlyMelted: kind('rain_snow', [3.8, 1.2], [1.25, 1.35], [25, 9], 0.1),
  // What light rain melts from.
  smallWetSnow: kind('rain_snow', [2.0, 0.7], [0.55, 1.4], [17, 7], 0.1),
  rainWithSnow: kind('rain_snow', [3.6, 1.3], [2.3, 1.35], [25, 11], 0.9),
};
export type KindName = keyof typeof KINDS;

/** Of two populations, snow beside rain is a slow, narrow one far from the other. Rain alone seldom divides like that. */
export const SNOW_APART = {
  narrowMps: 0.55,
  slowMps: 2,
  leastShare: 0.15,
  separationMps: 2.5,
  share: { ofRainWithSnow: 0.75, ofOthers: 0.03 },
};

/** A radar that nobody has calibrated is seldom sensitive enough for faint echo, whose priors keep this share there. */
export const UNCALIBRATED_FAINT_SHARE = 0.1;

/** Vertical motion is normal. The spread that turbulence adds is log-normal. Both in m/s. */
export const AIRS = {
  calm: { verticalSd: 0.35, turbulence: { median: 0.2, factor: 1.8 } },
  rough: { verticalSd: 1.2, turbulence: { median: 0.6, factor: 1.3 } },
  convective: { verticalSd: 1.6, turbulence: { median: 1.0, factor: 1.25 } },
  violent: { verticalSd: 2.5, turbulence: { median: 1.6, factor: 1.3 } },
};
export type AirName = keyof typeof AIRS;

/** The ground stops vertical motion. It has this share of its size there, and all of it from this height on. */
export const NEAR_GROUND = { share: 0.5, fullFromM: 800 };

/** The horizontal wind along a slant beam, m/s. */
export const WIND_SD_MPS = 8;

/** Weather that fills one zone of the column. Each gate in it is one of these kinds, by these shares. */
export interface Regime {
  prior: number;
  /** The states of the air among its gates, by their shares. */
  airs: Partial<Record<AirName, number>>;
  kinds: Partial<Record<KindName, number>>;
  /** Faint echo, or convection. */
  trait?: 'faint' | 'stirred';
}

const calm = (prior: number, kinds: Regime['kinds']): Regime => ({ prior, airs: { calm: 1 }, kinds });

/** The gates of a zone share their turbulence, so each of its strengths is a regime of its own. */
const stirred = (prior: number, kinds: Regime['kinds']): Regime[] => [
  { prior: 0.5 * prior, airs: { rough: 1 }, kinds, trait: 'stirred' },
  { prior: 0.35 * prior, airs: { convective: 1 }, kinds, trait: 'stirred' },
  { prior: 0.15 * prior, airs: { violent: 1 }, kinds, trait: 'stirred' },
];

/** A shower stirs some gates and leaves others calm. */
const patchy = (prior: number, kinds: Regime['kinds']): Regime => ({
  prior,
  airs: { calm: 0.3, rough: 0.4, convective: 0.25, violent: 0.05 },
  kinds,
});

const faint = (regime: Regime): Regime => ({ ...regime, trait: 'faint' });

/** Faint, slow echo is about as common on either side of the layer. */
const eitherPhase = (fine: KindName, coarse: KindName): Regime[] =>
  [
    calm(0.08, { [fine]: 0.7, [coarse]: 0.3 }),
    calm(0.04, { [coarse]: 1 }),
    patchy(0.06, { [fine]: 0.4, [coarse]: 0.6 }),
  ].map(faint);

/** And so is strong echo that is slow and wide. */
const slowAndStrong = (hovering: KindName, slow: KindName, fast: KindName): Regime[] => [
  calm(0.03, { [slow]: 0.4, [fast]: 0.6 }),
  calm(0.03, { [hovering]: 0.7, [slow]: 0.3 }),
  {
    prior: 0.04,
    airs: { rough: 1 },
    kinds: { [hovering]: 0.35, [slow]: 0.25, [fast]: 0.4 },
    trait: 'stirred',
  },
];

/** The usual depth over which one regime lasts, under or over the layer. */
export const REGIME_DEPTH_M = 1500;
/**
 * Above the air that the ground stirs, turbulence is convection. It is this many times as common in snow there,
 * and in rain it seldom gives way to calm with height, so that it lasts this many times as long.
 */
export const ALOFT = { fromM: 1000, stirredSnowFactor: 4, stirredRainLasts: 30 };

export const ZONES: Record<'below' | 'lowerLayer' | 'upperLayer' | 'above', Regime[]> = {
  below: [
    calm(0.35, { rain: 0.75, lightRain: 0.17, wideRain: 0.08 }),
    calm(0.14, { rain: 0.25, lightRain: 0.68, drizzle: 0.02, rainWithDrizzle: 0.05 }),
    calm(0.15, { steadyRain: 0.62, steadyLightRain: 0.38 }),
    calm(0.025, { drizzle: 0.8, lightRain: 0.1, rainWithDrizzle: 0.1 }),
    calm(0.04, { smallRain: 1 }),
    faint(calm(0.015, { sparseRain: 1 })),
    ...eitherPhase('fineDrizzle', 'coarseDrizzle'),
    ...slowAndStrong('hoveringRain', 'liftedRain', 'liftedDownpour'),
    ...stirred(0.11, { rain: 0.9, lightRain: 0.1 }),
    ...stirred(0.05, { lightRain: 0.35, smallRain: 0.25, coarseDrizzle: 0.35, rainWithDrizzle: 0.05 }),
    patchy(0.002, { hail: 0.8, rain: 0.2 }),
  ],
  lowerLayer: [
    calm(0.15, { smallWetSnow: 0.8, lightRain: 0.2 }),
    calm(0.55, { nearlyMelted: 0.55, rainWithSnow: 0.1, rain: 0.25, lightRain: 0.1 }),
    ...stirred(0.3, { nearlyMelted: 0.55, rainWithSnow: 0.1, rain: 0.25, lightRain: 0.1 }),
  ],
  upperLayer: [
    calm(0.2, { smallWetSnow: 0.5, rimedSnow: 0.5 }),
    calm(0.5, { wetSnow: 0.9, rainWithSnow: 0.1 }),
    ...stirred(0.3, { wetSnow: 0.9, rainWithSnow: 0.1 }),
  ],
  above: [
    calm(0.47, { snow: 0.9, rimedSnow: 0.1 }),
    calm(0.2, { snow: 0.3, rimedSnow: 0.7 }),
    calm(0.06, { graupel: 0.85, rimedSnow: 0.15 }),
    ...eitherPhase('fineSnow', 'snowGrains'),
    ...slowAndStrong('tossedSnow', 'largeGraupel', 'giantGraupel'),
    patchy(0.02, { rimedSnow: 0.3, graupel: 0.699, hail: 0.001 }),
    ...stirred(0.02, { graupel: 0.5, largeGraupel: 0.25, giantGraupel: 0.1, tossedSnow: 0.15 }),
    ...stirred(0.05, { snow: 0.5, rimedSnow: 0.5 }),
  ],
};

/** A column with no order in height, and the odd gate that breaks the order of any other. */
export const DISORDER = calm(0.002, {
  rain: 0.29,
  lightRain: 0.06,
  drizzle: 0.005,
  snow: 0.3,
  rimedSnow: 0.04,
  rainWithSnow: 0.29,
  wetSnow: 0.007,
  nearlyMelted: 0.008,
});
export const ODD_GATE_SHARE = 0.005;

/** Hail is never this faint. An echo with its speeds and no more power is an artefact. */
export const LEAST_HAIL_DBZ = 35;

/** Once the phase is known, a gate takes the name that it is most like, so rare kinds count for more here. */
export const NAMING: Regime = {
  prior: 1,
  airs: { calm: 0.85, rough: 0.1, convective: 0.04, violent: 0.01 },
  kinds: {
    drizzle: 0.1,
    fineDrizzle: 0.15,
    sparseRain: 0.1,
    smallRain: 0.2,
    lightRain: 0.6,
    rain: 0.6,
    rainWithDrizzle: 0.05,
    wideRain: 0.05,
    wetSnow: 1,
    fineSnow: 0.03,
    snow: 0.5,
    rimedSnow: 0.4,
    graupel: 1.05,
    largeGraupel: 0.3,
    giantGraupel: 0.3,
    hoveringRain: 0.05,
    hail: 0.01,
  },
};

/** Where the centre of the melting layer may be, above the radar. Below 0, it snows to the ground. */
export const LAYER_HEIGHTS_M = { lowest: -2500, highest: 5500, step: 50 };
export const USUAL_DEPTH_M = 400;
export const LAYER_DEPTHS = [
  // Drizzle passes through 0 °C unchanged, and shows no layer at all.
  { depthM: 0, prior: 0.1 },
  { depthM: 250, prior: 0.27 },
  { depthM: USUAL_DEPTH_M, prior: 0.41 },
  { depthM: 650, prior: 0.22 },
];
/** The layer's centre lies this far below a given freezing level, which is sometimes plain wrong. */
export const BELOW_FREEZING_LEVEL_M = { mean: 250, sd: 250, wrongShare: 0.005 };

/** What a thermometer at the radar says of the layer. */
export const THERMOMETER = {
  /** How fast the wet-bulb temperature falls with height in precipitation, K/m. */
  lapse: { mean: 0.0055, sd: 0.0014 },
  /** The layer's centre lies this far below the height where it reaches 0 °C. */
  belowZeroM: 300,
  /** The reading's own error, and its drift as it ages. */
  sdK: 0.5,
  driftKPerHour: 1,
  /**
   * Warm air can lie over cold, and the ground is then seldom far below 0 °C. That is the work of fronts, which
   * bring more than a faint, slow echo. So its share rises with the reflectivity or the speed of the lowest gates.
   */
  inversion: {
    share: { faint: 0.015, strong: 0.5, unknown: 0.15 },
    dbz: { mean: 14, sd: 2 },
    speed: { mean: 2.8, sd: 0.15 },
    fadesOverK: 1.5,
  },
  /** The share of readings that say nothing of the air, as from a sensor in the sun, and their span. */
  wrong: { share: 0.001, spanK: 60 },
};

/** Gates closer than this share their weather, and together count as one observation. */
export const INDEPENDENT_HEIGHT_M = 150;

/** How far a layer's reflectivity stands above the flank on either side, and how far any other slab's does. */
export const BRIGHT_BAND_DB = {
  flankM: 400,
  overRain: { ifLayer: { mean: 3, sd: 3.5 }, byChance: { mean: -0.5, sd: 2.5 }, wild: { share: 0.2, sd: 7 } },
  overSnow: { ifLayer: { mean: 6, sd: 3.5 }, byChance: { mean: 0.5, sd: 2.5 }, wild: { share: 0.2, sd: 7 } },
};

/** A bright band counts once the echo under it is this much faster than its own, since melting speeds particles up. */
export const BAND_GAIN_MPS: Normal = { mean: 0.7, sd: 0.15 };

/** How much faster the echo falls under a layer than over it, m/s, and across any other slab. */
export const SPEED_STEP_MPS = {
  ifLayer: { mean: 3.8, sd: 2 },
  byChance: { mean: 0.2, sd: 1.1 },
  /** The share of either kind of slab that follows neither rule, and its spread. */
  wild: { share: 0.2, sd: 1.8 },
};

/** The same for the logarithm of the ratio of their widths. Wind widens snow near the ground, so it counts only aloft. */
export const WIDTH_STEP = {
  ifLayer: { mean: 1, sd: 0.35 },
  byChance: { mean: 0.05, sd: 0.3 },
  wild: { share: 0.2, sd: 0.6 },
};
