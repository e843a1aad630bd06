import type { DwellProfile } from '../../pipeline/messages/messages.generated.js';
import { GROUND_BAND, medianInBand } from '../gates/band.js';
import { powersOfGate } from '../gates/gate-fields.js';
import { rangeCorrectedDb } from '../gates/powers.js';

// From a radar's rain and a gauge's over the same time to the radar's gain. A gain acts on reflectivity, and
// only through that on the rate. `calibrate` and the server both go by this.

/** Z = 250 R^1.5 stands for any rate that comes from reflectivity alone. */
const LAW = { dbzOf1Mmh: 24, exponent: 1.5 };
/** Assumed standard deviations, as shares of the rain. Wind takes more of drizzle past a gauge than of rain. */
const SD = { catch: 0.07, drizzleCatch: 0.2, drops: 0.15, reflectivity: 0.35 };
/** The commonest tipping bucket's. */
export const USUAL_STEP_MM = 0.2;
/** Of the time, at most this much may be missing or have no rate, or have ice falling. */
export const MOST_SHARE = { unknown: 0.2, ice: 0.1 };
/** What a gauge does not catch well. */
export const ICE_KINDS: readonly string[] = ['snow', 'rain_snow', 'graupel', 'hail'];

export interface Match {
  radarMm: number;
  gaugeMm: number;
  /** The least that the gauge can count. */
  stepMm: number;
  /** Of the radar's rain: that which came from drop sizes, and that which was drizzle. */
  dropsShare: number;
  drizzleShare: number;
  /** Of the time, that for which the radar's rain is a guess. */
  unknownShare: number;
}

/** Decibels of rate for each decibel of gain. A rate from drop sizes is proportional to reflectivity. */
export const rateSlopeOf = (dropsShare: number): number => dropsShare + (1 - dropsShare) / LAW.exponent;

/** What an amount becomes with more gain. */
export const withGain = (mm: number, gainDb: number, dropsShare: number): number =>
  mm * 10 ** ((rateSlopeOf(dropsShare) * gainDb) / 10);

/** The decibels that the radar lacks. */
export function lackingDb({
  radarMm,
  gaugeMm,
  dropsShare,
}: Pick<Match, 'radarMm' | 'gaugeMm' | 'dropsShare'>): number {
  return (10 * Math.log10(gaugeMm / radarMm)) / rateSlopeOf(dropsShare);
}

export function sdOfMatchDb({ gaugeMm, stepMm, dropsShare, drizzleShare, unknownShare }: Match): number {
  const ofCatch = SD.catch + drizzleShare * (SD.drizzleCatch - SD.catch);
  const ofMethod = dropsShare * SD.drops + (1 - dropsShare) * SD.reflectivity;
  const share = Math.hypot(ofCatch, stepMm / 2 / gaugeMm, ofMethod, unknownShare);
  return (10 * share) / Math.LN10 / rateSlopeOf(dropsShare);
}

/** The part of that which no number of rains takes away: a gauge stands in the same wind each time. */
export const LASTING_SD_DB = (10 * SD.catch) / Math.LN10;

/** The rate at the ground if `dbzAt1km` were 0, for a radar that has no calibration and so no rate. NaN if dry. */
export function roughRateMmh(profile: DwellProfile): number {
  const powerDb = medianInBand(profile, GROUND_BAND, (gate) =>
    profile.weather.phase[gate] === 'none'
      ? NaN
      : rangeCorrectedDb(profile.dwell.settings, gate, powersOfGate(profile, gate).scatterers),
  );
  return 10 ** ((powerDb - LAW.dbzOf1Mmh) / 10 / LAW.exponent);
}

export function isRateFromDrops(profile: DwellProfile): boolean {
  const { rainRateMmh, flags } = profile.weather;
  const fromDrops = medianInBand(profile, GROUND_BAND, (gate) =>
    rainRateMmh[gate] > 0 ? Number(!flags[gate].includes('rain_rate_from_reflectivity')) : NaN,
  );
  return fromDrops >= 0.5;
}
