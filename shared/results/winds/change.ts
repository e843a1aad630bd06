import type { WindLayer } from '../../pipeline/messages/messages.generated.js';
import { radians } from '../../science/physics/geometry.js';

/**
 * The size of the difference between two layers' wind vectors. Where a direction is not known, it is the least
 * that their axes and speeds allow.
 */
export function changeBetween(a: WindLayer, b: WindLayer): { changeMps: number; sdMps: number } {
  const cosine =
    a.fromDeg !== null && b.fromDeg !== null
      ? Math.cos(radians(a.fromDeg - b.fromDeg))
      : Math.abs(Math.cos(radians(a.axisDeg === null || b.axisDeg === null ? 0 : a.axisDeg - b.axisDeg)));
  // The change may lie along a wind or across it.
  const variance = ({ speedMps, speedSdMps, axisSdDeg }: WindLayer): number =>
    axisSdDeg === null ? speedSdMps ** 2 : (speedSdMps ** 2 + (speedMps * radians(axisSdDeg)) ** 2) / 2;
  return {
    changeMps: Math.sqrt((a.speedMps - b.speedMps) ** 2 + 2 * a.speedMps * b.speedMps * (1 - cosine)),
    sdMps: Math.sqrt(variance(a) + variance(b)),
  };
}
