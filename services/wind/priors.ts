import { normalDensity } from '../../shared/science/dsp/statistics.js';

// What is believed before any speed is measured. A cost is minus the logarithm of a probability.

/**
 * Every wind up to this speed is as likely as any other, so a gale never gives way to a lighter alias. The limit
 * rises with height, and the odds fall by a factor e with each `fadesMps` beyond it.
 */
const STRONGEST = { atGroundMps: 45, perM: 0.015, mostMps: 100, fadesMps: 2, soughtBeyondMps: 20 };

/** Downward speeds over the ground. Showers lift and drop their particles. */
const FALLS = {
  slow: { mps: 1.1, sdMps: 0.5 },
  rain: { mps: 5.5, sdMps: 1.8 },
  shower: { mps: 3, sdMps: 3, share: 0.03 },
};
/** The share of snow and drizzle, by the wet bulb at the layer. */
const SLOW_SHARE = { unknown: 0.15, cold: 0.95, coldBelowC: 2, lapseCPerM: 0.006 };
export const FASTEST_FALL_MPS = 15;

const strongestMps = (heightM: number): number =>
  Math.min(STRONGEST.mostMps, STRONGEST.atGroundMps + STRONGEST.perM * Math.max(0, heightM));

export const fastestSoughtMps = (heightM: number): number =>
  strongestMps(heightM) + STRONGEST.soughtBeyondMps;

export const costOfSpeed = (speedMps: number, heightM: number): number =>
  Math.max(0, speedMps - strongestMps(heightM)) / STRONGEST.fadesMps;

/** `wetBulbC` is at the radar, and NaN without a thermometer. */
export const slowShareAt = (heightM: number, wetBulbC: number): number =>
  wetBulbC - SLOW_SHARE.lapseCPerM * heightM < SLOW_SHARE.coldBelowC ? SLOW_SHARE.cold : SLOW_SHARE.unknown;

/** The density of a measured downward speed with this uncertainty. */
export function densityOfFall(fallMps: number, sdMps: number, slowShare = SLOW_SHARE.unknown): number {
  const of = (kind: { mps: number; sdMps: number }): number =>
    normalDensity(fallMps, kind.mps, Math.hypot(kind.sdMps, sdMps));
  const steady = slowShare * of(FALLS.slow) + (1 - slowShare) * of(FALLS.rain);
  return (1 - FALLS.shower.share) * steady + FALLS.shower.share * of(FALLS.shower);
}
