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
  strongRain: { mps: 6.3, sdMps: 1.1 },
  shower: { mps: 3, sdMps: 3, share: 0.03 },
};
/** What may be falling: the share of snow and drizzle, and the rest. */
const KINDS = {
  unknown: { slowShare: 0.5, rest: FALLS.rain },
  mild: { slowShare: 0.2, rest: FALLS.rain },
  cold: { slowShare: 0.95, rest: FALLS.rain },
  faint: { slowShare: 0.8, rest: FALLS.rain },
  strong: { slowShare: 0.01, rest: FALLS.strongRain },
};
type Kinds = typeof KINDS.unknown;
const COLD = { belowC: 2, lapseCPerM: 0.006 };
/** Snow and drizzle seldom pass the upper reflectivity, and rain is seldom under the lower. It is taken near the ground. */
const ECHO = { faintDbz: 15, strongDbz: 26, belowM: 500 };
export const FASTEST_FALL_MPS = 15;

const strongestMps = (heightM: number): number =>
  Math.min(STRONGEST.mostMps, STRONGEST.atGroundMps + STRONGEST.perM * Math.max(0, heightM));

export const fastestSoughtMps = (heightM: number): number =>
  strongestMps(heightM) + STRONGEST.soughtBeyondMps;

export const costOfSpeed = (speedMps: number, heightM: number): number =>
  Math.max(0, speedMps - strongestMps(heightM)) / STRONGEST.fadesMps;

/** Both are at the radar, and NaN where they are not known. */
export interface Conditions {
  wetBulbC: number;
  dbz: number;
}

export function kindsAt(heightM: number, { wetBulbC, dbz }: Conditions): Kinds {
  if (wetBulbC - COLD.lapseCPerM * heightM < COLD.belowC) return KINDS.cold;
  if (heightM <= ECHO.belowM && dbz > ECHO.strongDbz) return KINDS.strong;
  if (heightM <= ECHO.belowM && dbz < ECHO.faintDbz) return KINDS.faint;
  return Number.isNaN(wetBulbC) ? KINDS.unknown : KINDS.mild;
}

export const usualFallMps = ({ slowShare, rest }: Kinds): number =>
  slowShare * FALLS.slow.mps + (1 - slowShare) * rest.mps;

/** The density of a measured downward speed with this uncertainty. */
export function densityOfFall(fallMps: number, sdMps: number, { slowShare, rest } = KINDS.unknown): number {
  const of = (kind: { mps: number; sdMps: number }): number =>
    normalDensity(fallMps, kind.mps, Math.hypot(kind.sdMps, sdMps));
  const steady = slowShare * of(FALLS.slow) + (1 - slowShare) * of(rest);
  return (1 - FALLS.shower.share) * steady + FALLS.shower.share * of(FALLS.shower);
}

/** With no sign, a motion stands for its mirror image too. */
export const costOfFall = (fallMps: number, sdMps: number, isSigned: boolean): number =>
  -Math.log(densityOfFall(fallMps, sdMps) + (isSigned ? 0 : densityOfFall(-fallMps, sdMps)));
