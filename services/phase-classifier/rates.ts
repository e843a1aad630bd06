import { clamp } from '../../shared/science/dsp/statistics.js';
import { type GateOf, raised } from '../../shared/pipeline/messages/columns.js';
import type { DwellVelocities, Weather } from '../../shared/pipeline/messages/messages.generated.js';
import { isLowSector, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { dbzAt1kmOf, rangeCorrectedDb } from '../../shared/results/gates/powers.js';
import { type Drops, dropsOfGate } from './drops/index.js';
import { type Fall, NO_FALL } from './fall.js';
import type { GatePhase } from './phases.js';
import { type Rate, rateByLaw, siteLawOf, usualLossDbPerKm } from './rate-laws.js';
import { viewpointOf } from './viewpoint.js';

export type GateRates = Fall &
  Pick<
    Required<GateOf<Weather>>,
    | 'rainRateMmh'
    | 'precipitationRateMmh'
    | 'precipitationRateSdMmh'
    | 'meanDiameterMm'
    | 'meanDiameterSdMm'
    | 'waterContentGm3'
    | 'shapeMu'
    | 'dropSizes'
    | 'attenuationDb'
    | 'flags'
  >;

/** Each gate's correction feeds the next one's, so an error in calibration grows. Beyond this it would run away. */
const MAX_ATTENUATION_DB = 10;
/**
 * The attenuation follows the makers' count of drops in still air, so that it can be compared with theirs. Rising
 * air makes that too high, so it may stray only this far from what the drops that were found give.
 */
const MOST_STILL_AIR_EXCESS_DB = 0.5;
/** The correction is uncertain by this share of itself. */
const ATTENUATION_SD_SHARE = 0.3;
/** A higher rate than this says only that the calibration is wrong. */
const MOST_RATE_MMH = 500;
/** Echo with no phase is taken to be like its neighbours. Beyond this much of it, the attenuation is not known. */
const BRIDGED_M = 1000;
/** Steady ground hides rain of this share of its echo. It is dry only if that is under about 0.5 mm/h. */
const HIDDEN = { groundShare: 0.01, mostDbz: 20 };
/** Across the wind it hides far more. So it is not dry if rain of under this share of it falls within so many gates. */
const BESIDE = { groundShare: 0.1, gates: 2, leastDbz: 10 };
/** The air in rain is said to move where it does so by this much, and by this many standard deviations. */
const MOVING_AIR = { leastMps: 0.5, sds: 2 };

/**
 * Each gate's particles and rate, from the radar outward, with its reflectivity corrected for the attenuation on
 * the way to it. Rain has its drops worked out, and all else follows a law of reflectivity. Dry ice absorbs next to
 * nothing. The air, clouds and a wet antenna are left out.
 */
export function ratesAlongBeam(message: DwellVelocities, phases: GatePhase[], dbz: number[]): GateRates[] {
  const { settings } = message.dwell;
  const isCalibrated = dbzAt1kmOf(message.dwell) !== null;
  const isLow = isLowSector(message.dwell);
  const view = viewpointOf(message, phases, dbz);
  const bridgedM = phases.some(({ rainProbability }) => rainProbability >= 0) ? BRIDGED_M : 0;
  // The last gate whose loss is known, and the attenuation at its centre.
  let last: { rangeM: number; lossDbPerKm: number; attenuationDb: number } | null = null;
  let unjudgedM = 0;
  let excessDb = 0;
  return phases.map((judged, gate) => {
    const { phase, precipitation } = judged;
    const rangeM = rangeOfGateM(settings, gate);
    const pathKm = (rangeM - (last?.rangeM ?? 0)) / 1000;
    // The stretch before the first gate that can be judged is taken to be like that gate.
    const attenuationWith = (lossDbPerKm: number): number =>
      Math.min(
        MAX_ATTENUATION_DB,
        (last?.attenuationDb ?? 0) + pathKm * ((last?.lossDbPerKm ?? lossDbPerKm) + lossDbPerKm),
      );
    const roughDb = attenuationWith(last?.lossDbPerKm ?? usualLoss(judged, dbz[gate], settings.wavelengthM));
    const corrected = { dbz: dbz[gate] + roughDb, sdDb: ATTENUATION_SD_SHARE * roughDb };
    const drops =
      phase === 'rain' && !isLow ? dropsOfGate(message, gate, view.echoAt(gate), view.airs, corrected) : null;
    let lossDbPerKm = drops?.lossDbPerKm ?? usualLoss(judged, corrected.dbz, settings.wavelengthM);
    if (drops && drops.lossDbPerKm >= 0 && pathKm > 0) {
      const wantedDb = excessDb + 2 * pathKm * (drops.stillAirLossDbPerKm - drops.lossDbPerKm);
      const allowedDb = clamp(wantedDb, -MOST_STILL_AIR_EXCESS_DB, MOST_STILL_AIR_EXCESS_DB);
      lossDbPerKm += (allowedDb - excessDb) / (2 * pathKm);
      excessDb = allowedDb;
    }
    let attenuationDb = roughDb;
    if (lossDbPerKm >= 0) {
      attenuationDb = attenuationWith(lossDbPerKm);
      last = { rangeM, lossDbPerKm, attenuationDb };
    } else if (dbz[gate] > -Infinity) unjudgedM += settings.gateSpacingM;

    const counted = siteLawOf(precipitation, settings) ? null : drops;
    const found = isCalibrated ? (counted ?? rateByLaw(judged, corrected.dbz, settings)) : NO_RATE;
    const rate = found.rateMmh > MOST_RATE_MMH || mayHideRain(message, gate) ? NO_RATE : found;
    const fall = judged.rainProbability >= 0 && !isLow ? view.fallAt(gate, drops) : NO_FALL;
    return {
      rainRateMmh: phase === 'rain' ? rate.rateMmh : NaN,
      precipitationRateMmh: rate.rateMmh,
      precipitationRateSdMmh: phase === 'none' ? NaN : rate.rateMmh * rate.logRateSd,
      meanDiameterMm: drops?.meanDiameterMm ?? NaN,
      meanDiameterSdMm: drops?.meanDiameterSdMm ?? NaN,
      waterContentGm3: drops?.waterContentGm3 ?? NaN,
      shapeMu: drops?.shapeMu ?? NaN,
      dropSizes: drops?.dropSizes ?? null,
      fallSpeedMps: fall.fallSpeedMps,
      fallSpeedSdMps: fall.fallSpeedSdMps,
      airVelocityMps: fall.airVelocityMps,
      airVelocitySdMps: fall.airVelocitySdMps,
      attenuationDb: isCalibrated && unjudgedM <= bridgedM ? attenuationDb : NaN,
      flags: raised({
        rain_rate_from_reflectivity:
          (phase === 'rain' || (isLow && judged.rainProbability === 1)) && !counted && rate.rateMmh > 0,
        air_motion: drops !== null && isMoving(drops),
        attenuation_limited: phase !== 'none' && attenuationDb >= MAX_ATTENUATION_DB,
      }),
    };
  });
}

const NO_RATE: Rate = { rateMmh: NaN, logRateSd: NaN };

/** Whether a sector's ground is so strong, or so unsteady, that a rate of 0 would say too much. */
function mayHideRain({ dwell, signals }: DwellVelocities, gate: number): boolean {
  if (!dwell.sector || signals.signal[gate] !== 'clutter') return false;
  const share = signals.flags[gate].includes('reference_sways') ? 1 : HIDDEN.groundShare;
  const dbzOf = (power: number): number =>
    rangeCorrectedDb(dwell.settings, gate, power) + (dbzAt1kmOf(dwell) ?? NaN);
  const ground = signals.referencePower[gate];
  const beside = signals.scattererPower.slice(Math.max(0, gate - BESIDE.gates), gate + BESIDE.gates + 1);
  return (
    dbzOf(share * ground) > HIDDEN.mostDbz ||
    beside.some(
      (power) => power < Math.max(share, BESIDE.groundShare) * ground && dbzOf(power) > BESIDE.leastDbz,
    )
  );
}

/** One way, in dB/km, where the drops are not known. */
function usualLoss({ phase, precipitation, snowProbability }: GatePhase, dbz: number, wavelengthM: number) {
  const wetShare =
    precipitation === 'hail' || phase === 'rain' ? 1 : phase === 'snow' ? 0 : 1 - snowProbability;
  return phase === 'none' || wetShare === 0 ? 0 : wetShare * usualLossDbPerKm(dbz, wavelengthM);
}

function isMoving({ airVelocityMps, airVelocitySdMps }: Drops): boolean {
  return Math.abs(airVelocityMps) > Math.max(MOVING_AIR.leastMps, MOVING_AIR.sds * airVelocitySdMps);
}
