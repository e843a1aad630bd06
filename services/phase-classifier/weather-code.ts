import { INTENSITY_MMH } from '../../shared/results/amounts/intensity.js';
import type { PrecipitationKind } from '../../shared/pipeline/messages/messages.generated.js';

/** For each kind: its code when the rate is not known; when slight, moderate and heavy; and whose limits those have. */
const CODES: Record<PrecipitationKind, [number, number[], keyof typeof INTENSITY_MMH]> = {
  none: [0, [0, 0, 0], 'rain'],
  undetermined: [40, [41, 41, 42], 'rain'],
  drizzle: [50, [51, 52, 53], 'drizzle'],
  freezing_drizzle: [47, [54, 55, 56], 'drizzle'],
  rain: [60, [61, 62, 63], 'rain'],
  freezing_rain: [47, [64, 65, 66], 'rain'],
  rain_snow: [67, [67, 68, 68], 'rain'],
  snow: [70, [71, 72, 73], 'snow'],
  // The table has no graupel. Ice pellets are the nearest.
  graupel: [45, [74, 75, 76], 'snow'],
  hail: [89, [89, 89, 89], 'rain'],
};

/** Present weather in WMO code table 4680, for automatic stations. The rate is NaN where it is not known. */
export function weatherCodeOf(precipitation: PrecipitationKind, rateMmh: number): number {
  const [withoutRate, byIntensity, scale] = CODES[precipitation];
  if (Number.isNaN(rateMmh)) return withoutRate;
  return byIntensity[INTENSITY_MMH[scale].filter((limitMmh) => rateMmh >= limitMmh).length];
}
