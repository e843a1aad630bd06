import { type GateOf, raised } from '../../shared/messaging/columns.js';
import type {
  DwellVelocities,
  Phase,
  PrecipitationKind,
  Weather,
} from '../../shared/messaging/messages.generated.js';
import { rangeOfGateM } from '../../shared/physics/geometry.js';
import { type Drops, dropSizesOf, dropsOfGate, usualLossDbPerKm } from './drops.js';
import type { GatePhase } from './phases.js';

export type GateRates = Pick<
  Required<GateOf<Weather>>,
  'rainRateMmh' | 'precipitationRateMmh' | 'meanDiameterMm' | 'dropSizes' | 'attenuationDb' | 'flags'
>;

/** Z = factor × R^exponent, for R in mm/h of water. Hail's echo says little of its water, so it is capped. */
const law = (factor: number, exponent: number, mostDbz = Infinity) => ({ factor, exponent, mostDbz });
const [DRIZZLE, RAIN] = [law(140, 1.5), law(250, 1.5)];
const RATE_LAWS: Partial<Record<PrecipitationKind, typeof RAIN>> = {
  drizzle: DRIZZLE,
  freezing_drizzle: DRIZZLE,
  rain: RAIN,
  freezing_rain: RAIN,
  // Wet flakes echo about twice as strongly as the rain that they become.
  rain_snow: law(500, 1.5),
  snow: law(100, 2),
  graupel: law(500, 1.6),
  hail: law(250, 1.5, 53),
};

/** Each gate's correction feeds the next one's, so an error in calibration grows. Beyond this it would run away. */
const MAX_ATTENUATION_DB = 10;
/** Drops that give this many times the usual rate for their echo are large ones, held up by rising air. */
const MAX_RATE_OVER_USUAL = 6;
/** Echo with no phase is taken to be like its neighbours. Beyond this much of it, the attenuation is not known. */
const BRIDGED_M = 1000;

/**
 * Each gate's rate, from the radar outward, with its reflectivity corrected for the attenuation on the way to
 * it. Rain with speeds has its drops counted, and all else follows a law of reflectivity. Dry ice absorbs next to
 * nothing. The air, clouds and a wet antenna are left out.
 */
export function ratesAlongBeam(message: DwellVelocities, phases: GatePhase[], dbz: number[]): GateRates[] {
  const { settings } = message.dwell;
  if (settings.dbzAt1km === null)
    return phases.map(({ phase }, gate) => withoutCalibration(message, gate, phase));
  const bridgedM = phases.some(({ rainProbability }) => rainProbability >= 0) ? BRIDGED_M : 0;
  // The last gate whose loss is known, and the attenuation at its centre.
  let last: { rangeM: number; lossDbPerKm: number; attenuationDb: number } | null = null;
  let unjudgedM = 0;
  return phases.map((judged, gate) => {
    const { phase, precipitation, snowProbability } = judged;
    const rangeM = rangeOfGateM(settings, gate);
    const pathKm = (rangeM - (last?.rangeM ?? 0)) / 1000;
    const counted = phase === 'rain' ? dropsOfGate(message, gate) : null;
    const usualMmh = (atDbz: number): number => usualRateMmh(judged, atDbz);
    const isHeldUp = (drops: Drops): boolean =>
      10 ** (dbz[gate] / 10) * drops.rateMmh > MAX_RATE_OVER_USUAL * usualMmh(dbz[gate]);
    const drops = counted && counted !== 'air_motion' && !isHeldUp(counted) ? counted : null;

    const wetShare =
      precipitation === 'hail' || phase === 'rain' ? 1 : phase === 'snow' ? 0 : 1 - snowProbability;
    const lossAt = (attenuationDb: number): number => {
      if (phase === 'none' || wetShare === 0) return 0;
      const reflectivity = 10 ** ((dbz[gate] + attenuationDb) / 10);
      return drops
        ? reflectivity * drops.lossDbPerKm
        : wetShare * usualLossDbPerKm(reflectivity, settings.wavelengthM);
    };
    // The stretch before the first gate that can be judged is taken to be like that gate.
    const attenuationWith = (lossDbPerKm: number): number =>
      Math.min(
        MAX_ATTENUATION_DB,
        (last?.attenuationDb ?? 0) + pathKm * ((last?.lossDbPerKm ?? lossDbPerKm) + lossDbPerKm),
      );
    const roughDb = attenuationWith(last?.lossDbPerKm ?? lossAt(0));
    const lossDbPerKm = lossAt(roughDb);
    let attenuationDb = attenuationWith(lossDbPerKm);
    if (lossDbPerKm >= 0) last = { rangeM, lossDbPerKm, attenuationDb };
    else {
      attenuationDb = roughDb;
      if (dbz[gate] > -Infinity) unjudgedM += settings.gateSpacingM;
    }

    const reflectivity = 10 ** ((dbz[gate] + attenuationDb) / 10);
    const rateMmh = drops ? reflectivity * drops.rateMmh : usualMmh(dbz[gate] + attenuationDb);
    return {
      rainRateMmh: phase === 'rain' ? rateMmh : NaN,
      precipitationRateMmh: phase === 'none' ? 0 : rateMmh,
      meanDiameterMm: drops?.meanDiameterMm ?? NaN,
      dropSizes: drops && reflectivity > 0 ? dropSizesOf(drops, reflectivity) : null,
      attenuationDb: unjudgedM <= bridgedM ? attenuationDb : NaN,
      flags: raised({
        rain_rate_from_reflectivity: phase === 'rain' && !drops && rateMmh > 0,
        air_motion: counted !== null && !drops,
        attenuation_limited: phase !== 'none' && attenuationDb >= MAX_ATTENUATION_DB,
      }),
    };
  });
}

/** Only the drops' mean size can be told. */
function withoutCalibration(message: DwellVelocities, gate: number, phase: Phase): GateRates {
  const drops = phase === 'rain' ? dropsOfGate(message, gate) : null;
  return {
    rainRateMmh: NaN,
    precipitationRateMmh: NaN,
    meanDiameterMm: drops && drops !== 'air_motion' ? drops.meanDiameterMm : NaN,
    dropSizes: null,
    attenuationDb: NaN,
    flags: drops === 'air_motion' ? [drops] : [],
  };
}

/** Where the phase is left open, the laws are weighed by its probabilities. */
function usualRateMmh(judged: GatePhase, dbz: number): number {
  if (judged.precipitation !== 'undetermined') return rateOfLawMmh(judged.precipitation, dbz);
  return (
    rateOfLawMmh('rain', dbz) ** judged.rainProbability *
    rateOfLawMmh('snow', dbz) ** judged.snowProbability *
    rateOfLawMmh('rain_snow', dbz) ** judged.rainSnowProbability
  );
}

function rateOfLawMmh(precipitation: PrecipitationKind, dbz: number): number {
  const { factor, exponent, mostDbz } = RATE_LAWS[precipitation] ?? law(NaN, NaN);
  return (10 ** (Math.min(dbz, mostDbz) / 10) / factor) ** (1 / exponent);
}
