import type { PrecipitationKind } from '../../pipeline/messages/messages.generated.js';
import { type IntensityLimits, intensityLimitsMmh } from '../amounts/intensity.js';

export const INTENSITIES = ['slight', 'moderate', 'heavy'] as const;
export type Intensity = (typeof INTENSITIES)[number];
const METAR_SIGNS = ['-', '', '+'];

interface Codes {
  /** In WMO table 4680: slight, moderate and heavy. */
  byIntensity: number[];
  withoutRate: number;
  metar: string;
  limits: keyof IntensityLimits;
}

// Without a rate a kind takes the code that says no more than is known. The table has no such code for what freezes,
// and 47, "slight or moderate", is the nearest that still warns of ice.
const CODES: Record<Exclude<PrecipitationKind, 'none'>, Codes> = {
  undetermined: { byIntensity: [41, 41, 42], withoutRate: 40, metar: 'UP', limits: 'rain' },
  drizzle: { byIntensity: [51, 52, 53], withoutRate: 50, metar: 'DZ', limits: 'drizzle' },
  freezing_drizzle: { byIntensity: [54, 55, 56], withoutRate: 47, metar: 'FZDZ', limits: 'drizzle' },
  rain: { byIntensity: [61, 62, 63], withoutRate: 60, metar: 'RA', limits: 'rain' },
  freezing_rain: { byIntensity: [64, 65, 66], withoutRate: 47, metar: 'FZRA', limits: 'rain' },
  rain_snow: { byIntensity: [67, 68, 68], withoutRate: 40, metar: 'RASN', limits: 'mixed' },
  snow: { byIntensity: [71, 72, 73], withoutRate: 70, metar: 'SN', limits: 'snow' },
  // The table has no graupel. Ice pellets are the nearest.
  graupel: { byIntensity: [74, 75, 76], withoutRate: 70, metar: 'SHGS', limits: 'snow' },
  hail: { byIntensity: [89, 89, 89], withoutRate: 89, metar: 'SHGR', limits: 'rain' },
};

/** Present weather as an automatic station reports it. The rate is NaN where it is not known. */
export function codesOf(
  precipitation: PrecipitationKind,
  rateMmh: number,
  scale?: string | null,
): { weatherCode: number; metar: string | null; intensity: Intensity | null } {
  if (precipitation === 'none') return { weatherCode: 0, metar: null, intensity: null };
  const { byIntensity, withoutRate, metar, limits } = CODES[precipitation];
  if (Number.isNaN(rateMmh)) return { weatherCode: withoutRate, metar, intensity: null };
  const step = intensityLimitsMmh(scale)[limits].filter((limitMmh) => rateMmh >= limitMmh).length;
  return { weatherCode: byIntensity[step], metar: METAR_SIGNS[step] + metar, intensity: INTENSITIES[step] };
}

/** No low gate could be measured. */
export const NOT_OBSERVED = { weatherCode: null, metar: '//', intensity: null };
