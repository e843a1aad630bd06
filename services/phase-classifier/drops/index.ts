import { withScratch } from '../../../shared/science/dsp/floats.js';
import { clamp, dot } from '../../../shared/science/dsp/statistics.js';
import type { DropSizes, DwellVelocities } from '../../../shared/pipeline/messages/messages.generated.js';
import { gammaShape } from '../../../shared/science/physics/drop-sizes.js';
import { isSlant } from '../../../shared/science/physics/geometry.js';
import type { AirState } from '../air-states.js';
import type { EchoMoments } from '../echo-moments.js';
import type { Fall } from '../fall.js';
import { MISFIT } from './beliefs.js';
import { addDetail, dropSizesOf, sharesInStillAir } from './counts.js';
import { massMomentsOf, rainsAt } from './rains.js';
import { rainWeigher, type Reflectivity } from './weigh.js';

/** A gate's rain. What rests on the number of its drops is NaN without a calibration. */
export interface Drops extends Fall {
  meanDiameterMm: number;
  meanDiameterSdMm: number;
  shapeMu: number;
  waterContentGm3: number;
  rateMmh: number;
  /** The standard uncertainty of the rate's natural logarithm. */
  logRateSd: number;
  /** One way. */
  lossDbPerKm: number;
  /** The same as instruments' makers count it, with every speed taken for a fall speed. */
  stillAirLossDbPerKm: number;
  dropSizes: DropSizes | null;
}

/** Drops that rising air holds up pass for a flood of small ones, so their loss in still air is kept within this factor. */
const MOST_LOSS_FACTOR = 2;
const LOG_PER_DB = Math.LN10 / 10;

/**
 * The drops of a gate of rain and the motion of its air, from the spectrum's shape and the reflectivity. Null where
 * the gate has no width, or has neither a calibration nor a speed, since a width alone says too little.
 */
export function dropsOfGate(
  message: DwellVelocities,
  gate: number,
  echo: EchoMoments,
  airs: AirState[],
  reflectivity: Reflectivity,
): Drops | null {
  if (!(echo.widthMps > 0) || (Number.isNaN(echo.meanMps) && Number.isNaN(reflectivity.dbz))) return null;
  return withScratch(() => findDrops(message, gate, echo, airs, reflectivity));
}

function findDrops(
  { dwell, velocities }: DwellVelocities,
  gate: number,
  echo: EchoMoments,
  airs: AirState[],
  reflectivity: Reflectivity,
): Drops | null {
  const hasMean = !Number.isNaN(echo.meanMps);
  const { rains, perEcho } = rainsAt(dwell.settings.wavelengthM);
  const weighing = rainWeigher().weigh(rains, airs, echo, reflectivity);
  if (!weighing) return null;
  const measured = Number.isNaN(echo.skewness) || isSlant(dwell.settings) ? null : velocities.absolute[gate];
  const toAxis = Number.isNaN(velocities.velocityMps[gate]) ? echo.alongBeam : -echo.alongBeam;
  const shares = measured ? addDetail(weighing.shares, measured, toAxis, weighing) : weighing.shares;
  const ownLoss = dot(shares, perEcho.lossDbPerKm);
  const linear = 10 ** (reflectivity.dbz / 10);
  const stillAirLoss =
    measured && linear > 0 ? dot(sharesInStillAir(measured, toAxis), perEcho.lossDbPerKm) : ownLoss;
  const { waterGm3, meanMm, sdMm } = massMomentsOf(shares, perEcho);
  return {
    fallSpeedMps: echo.thinAir * weighing.fallMps,
    fallSpeedSdMps: echo.thinAir * Math.hypot(weighing.fallSdMps, MISFIT.meanMps),
    airVelocityMps: hasMean ? weighing.airMps : NaN,
    airVelocitySdMps: hasMean ? weighing.airSdMps : NaN,
    meanDiameterMm: meanMm,
    meanDiameterSdMm: meanMm * Math.hypot(weighing.logDiameterSd, MISFIT.logDiameter),
    shapeMu: gammaShape(meanMm, sdMm),
    waterContentGm3: linear * waterGm3,
    rateMmh: linear * echo.thinAir * dot(shares, perEcho.rateMmh),
    logRateSd: Math.hypot(weighing.logRateSd, MISFIT.logRate, LOG_PER_DB * reflectivity.sdDb),
    lossDbPerKm: linear * ownLoss,
    stillAirLossDbPerKm: linear * clamp(stillAirLoss, ownLoss / MOST_LOSS_FACTOR, ownLoss * MOST_LOSS_FACTOR),
    dropSizes: linear > 0 ? dropSizesOf(shares, perEcho, linear) : null,
  };
}
