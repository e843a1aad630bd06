import { type GateOf, raised } from '../../shared/pipeline/messages/columns.js';
import type { DwellVelocities, Weather } from '../../shared/pipeline/messages/messages.generated.js';
import { isLowSector } from '../../shared/science/physics/geometry.js';
import { dbzAt1kmOf, rangeCorrectedDb } from '../../shared/results/gates/powers.js';
import { Attenuation, type Passage } from './attenuation.js';
import { type Drops, dropsOfGate } from './drops/index.js';
import { type Fall, NO_FALL } from './fall.js';
import type { GatePhase } from './phases.js';
import { type Rate, rateByLaw, siteLawOf } from './rate-laws.js';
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

/** A higher rate than this says only that the calibration is wrong. */
const MOST_RATE_MMH = 500;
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
  const view = viewpointOf(message, phases, dbz);
  const isCalibrated = dbzAt1kmOf(message.dwell) !== null;
  const attenuation = isCalibrated ? new Attenuation(message.dwell.settings, phases) : null;
  const rates = [];
  for (let gate = 0; gate < phases.length; gate++) {
    const judged = phases[gate];
    const corrected = attenuation?.corrected(gate, dbz[gate]) ?? NO_REFLECTIVITY;
    const isSeen = judged.rainProbability >= 0 && !isLowSector(message.dwell);
    const drops =
      isSeen && judged.phase === 'rain'
        ? dropsOfGate(message, gate, view.echoAt(gate), view.airs, corrected)
        : null;
    const passage = attenuation?.pass(gate, corrected.dbz, dbz[gate], drops) ?? NO_PASSAGE;
    const rate = isCalibrated ? rateOfGate(message, gate, judged, corrected.dbz, drops) : NO_RATE;
    const fall = isSeen ? view.fallAt(gate, drops) : NO_FALL;
    rates.push(gateRates(judged, rate, drops, fall, passage));
  }
  return rates;
}

interface GateRate extends Rate {
  /** Whether it is rain's, and follows a law. */
  isFromReflectivity: boolean;
}

function rateOfGate(
  message: DwellVelocities,
  gate: number,
  judged: GatePhase,
  dbz: number,
  drops: Drops | null,
): GateRate {
  const { dwell } = message;
  const counted = siteLawOf(judged.precipitation, dwell.settings) ? null : drops;
  const { rateMmh, logRateSd } = counted ?? rateByLaw(judged, dbz, dwell.settings);
  if (rateMmh > MOST_RATE_MMH || mayHideRain(message, gate)) return NO_RATE;
  const isRain = judged.phase === 'rain' || (isLowSector(dwell) && judged.rainProbability === 1);
  return { rateMmh, logRateSd, isFromReflectivity: isRain && !counted && rateMmh > 0 };
}

function gateRates(
  { phase }: GatePhase,
  rate: GateRate,
  drops: Drops | null,
  fall: Fall,
  passage: Passage,
): GateRates {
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
    attenuationDb: passage.attenuationDb,
    flags: raised({
      rain_rate_from_reflectivity: rate.isFromReflectivity,
      air_motion: drops !== null && isMoving(drops),
      attenuation_limited: phase !== 'none' && passage.isLimited,
    }),
  };
}

const NO_RATE: GateRate = { rateMmh: NaN, logRateSd: NaN, isFromReflectivity: false };
const NO_REFLECTIVITY = { dbz: NaN, sdDb: NaN };
const NO_PASSAGE: Passage = { attenuationDb: NaN, isLimited: false };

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

function isMoving({ airVelocityMps, airVelocitySdMps }: Drops): boolean {
  return Math.abs(airVelocityMps) > Math.max(MOVING_AIR.leastMps, MOVING_AIR.sds * airVelocitySdMps);
}
