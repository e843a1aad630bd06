import type { SurfaceWeather } from '../../pipeline/messages/messages.generated.js';
import { dangerOfKind } from '../views/overview/measures.js';

/** No low gate was measured, which is not the same as an echo of unknown kind. */
export const isBlind = ({ precipitation, rateMmh, weatherCode }: SurfaceWeather): boolean =>
  precipitation === 'undetermined' && weatherCode === null && rateMmh === null;

/**
 * The sector whose weather stands for the site's. Each tells of its nearest gates, so together they are a ring
 * round the antenna. The site is dry if most of the ring is. Otherwise it has the commonest kind, at the median
 * rate of that kind, so that a ship or the residue of a building in a few sectors changes nothing.
 * `sectors` are in order of azimuth, and there is at least one.
 */
export function typicalSector<Sector extends SurfaceWeather>(sectors: Sector[]): Sector {
  const seen = sectors.filter((sector) => !isBlind(sector));
  const ofKind = (kind: string): Sector[] => seen.filter(({ precipitation }) => precipitation === kind);
  const wet = seen.filter(({ precipitation }) => precipitation !== 'none');
  if (2 * wet.length < seen.length) return ofKind('none')[0];
  if (wet.length === 0) return sectors[0];
  const unnamed = ofKind('undetermined');
  const [commonest] = [...new Set(wet.map(({ precipitation }) => precipitation))]
    .filter((kind) => kind !== 'undetermined')
    .sort((a, b) => ofKind(b).length - ofKind(a).length || dangerOfKind(b) - dangerOfKind(a));
  const alike = 2 * unnamed.length >= wet.length ? unnamed : ofKind(commonest);
  const rated = alike.filter(({ rateMmh }) => rateMmh !== null);
  return rated.sort((a, b) => Number(a.rateMmh) - Number(b.rateMmh)).at((rated.length - 1) >> 1) ?? alike[0];
}
