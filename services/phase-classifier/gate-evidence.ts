import { clamp } from '../../shared/science/dsp/statistics.js';
import type { DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { radians } from '../../shared/science/physics/geometry.js';
import { NEAR_GROUND, WIND_SD_MPS } from './climatology.js';
import { hasSnowApart, shapeOf } from './gate-shape.js';
import type { WeatherKernel } from './kernel.js';
import { verticalMotionOf } from './vertical-motion.js';

/**
 * Where the kernel holds the likelihood of a gate's echo under each regime and name. 0 where the gate has no width
 * to judge by, or nothing fits it. `dbz` is NaN without a calibration.
 */
export function weighGate(
  kernel: WeatherKernel,
  message: DwellVelocities,
  gate: number,
  heightM: number,
  dbz: number,
): number {
  const { dwell, velocities } = message;
  const { widthSdMps, hasTwo, widthMps: statedMps } = shapeOf(message, gate);
  const widthMps = Math.max(statedMps, widthSdMps, 0.05);
  if (!(widthMps < Infinity)) return 0;
  const { settings } = dwell;
  // A wide beam's motion has been freed of its slant and of the wind.
  const vertical = velocities.vertical?.[gate];
  const upward = vertical ? 1 : Math.sin(radians(settings.elevationDeg));
  const alongBeam = upward * thinAirFactor((settings.altitudeM ?? 0) + heightM);
  const logWidthVariance = (widthSdMps / widthMps) ** 2;
  kernel.weighWidth(Math.log(widthMps), logWidthVariance, alongBeam);

  const isSigned = !Number.isNaN(velocities.velocityMps[gate]);
  const { downMps, downSdMps } = verticalMotionOf(message, gate);
  const speedVariance = (1 - upward ** 2) * WIND_SD_MPS ** 2 + downSdMps ** 2;
  const ofAir =
    upward * Math.min(1, NEAR_GROUND.share + ((1 - NEAR_GROUND.share) * heightM) / NEAR_GROUND.fullFromM);
  kernel.weighSpeed(downMps, isSigned, speedVariance, alongBeam, ofAir);

  // A poorly known distribution is often ragged enough to show a valley.
  const twoByChance = clamp(4 * logWidthVariance, 0.015, 0.3);
  return kernel.evidenceOf(dbz, upward, twoByChance, hasTwo, hasTwo && hasSnowApart(message, gate));
}
