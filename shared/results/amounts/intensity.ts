export const INTENSITY_SCALES = ['american', 'wmo'] as const;

/** The rates, mm/h of water, from which precipitation is moderate and heavy. docs/weather.md gives the sources. */
const LIMITS_MMH = {
  american: { drizzle: [0.1, 0.5], rain: [2.5, 7.6], mixed: [2.5, 7.6], snow: [1.25, 2.5] },
  wmo: { drizzle: [0.1, 0.5], rain: [2.5, 10], mixed: [1, 5], snow: [1, 5] },
};
export type IntensityLimits = (typeof LIMITS_MMH)['wmo'];

/** `scale` is a radar's setting. Results stored before there was a choice have the American limits. */
export const intensityLimitsMmh = (scale: string | null | undefined): IntensityLimits =>
  LIMITS_MMH[scale === 'wmo' ? scale : 'american'];

/** The rate from which a shower is violent, in the WMO's terms. */
export const VIOLENT_MMH = 50;
