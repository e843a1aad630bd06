import { normalDensity } from '../../shared/science/dsp/statistics.js';
import type {
  DwellVelocities,
  PrecipitationKind,
} from '../../shared/pipeline/messages/messages.generated.js';
import { isSlant } from '../../shared/science/physics/geometry.js';
import { type AirState, usualSnowMps } from './air-states.js';
import { KINDS, type Normal } from './climatology.js';
import { type EchoMotion, echoMotionOf } from './echo-moments.js';

/** A mean velocity, parted into the particles' fall in still air and the air's motion away from the radar. */
export interface Fall {
  fallSpeedMps: number;
  fallSpeedSdMps: number;
  airVelocityMps: number;
  airVelocitySdMps: number;
}

export const NO_FALL: Fall = {
  fallSpeedMps: NaN,
  fallSpeedSdMps: NaN,
  airVelocityMps: NaN,
  airVelocitySdMps: NaN,
};

/** Flakes of one reflectivity differ this much in speed, by their habit and their rime. */
const SNOW_SD_MPS = 0.3;
/** Melting or unnamed particles may fall at any speed. */
export const ANY_FALL_MPS: Normal = { mean: 3, sd: 3 };

/** That of particles on a beam whose sizes are not worked out. It needs a measured speed. */
export function fallOfKind(
  message: DwellVelocities,
  gate: number,
  kind: PrecipitationKind,
  dbz: number,
  airs: AirState[],
): Fall {
  const known = kind === 'graupel' || kind === 'hail' ? KINDS[kind].speed : null;
  const usual = kind === 'snow' ? { mean: usualSnowMps(dbz), sd: SNOW_SD_MPS } : known;
  const echo = echoMotionOf(message, gate);
  if (Number.isNaN(echo.meanMps)) return NO_FALL;
  const fall = partedFall(echo, usual ?? ANY_FALL_MPS, airs);
  // The wind on a slant beam leaves nothing of the fall to be seen, and slow snow with no sign may be rising.
  const hasFall = !isSlant(message.dwell.settings);
  const hasAir = usual !== null && !Number.isNaN(message.velocities.velocityMps[gate]);
  return {
    fallSpeedMps: hasFall ? fall.fallSpeedMps : NaN,
    fallSpeedSdMps: hasFall ? fall.fallSpeedSdMps : NaN,
    airVelocityMps: hasAir ? fall.airVelocityMps : NaN,
    airVelocitySdMps: hasAir ? fall.airVelocitySdMps : NaN,
  };
}

/** Parts the echo's mean between particles that usually fall like this and air in these states. All NaN without a mean. */
export function partedFall(echo: EchoMotion, { mean, sd }: Normal, airs: AirState[]): Fall {
  const { meanMps, meanSdMps, thinAir, alongBeam } = echo;
  if (Number.isNaN(meanMps)) return NO_FALL;
  const ofFall = (alongBeam * sd) ** 2;
  const leftMps = alongBeam * mean - meanMps;
  const sums = { total: 0, air: 0, airSquared: 0, fall: 0, fallSquared: 0 };
  for (const { prior, motionVariance } of airs) {
    const variance = ofFall + motionVariance + meanSdMps ** 2;
    const weight = prior * normalDensity(leftMps, 0, Math.sqrt(variance));
    const airShare = motionVariance / variance;
    const fallShare = ofFall / variance;
    sums.total += weight;
    sums.air += weight * airShare * leftMps;
    sums.airSquared += weight * ((airShare * leftMps) ** 2 + (1 - airShare) * motionVariance);
    sums.fall += weight * fallShare * leftMps;
    sums.fallSquared += weight * ((fallShare * leftMps) ** 2 + (1 - fallShare) * ofFall);
  }
  const airMps = sums.air / sums.total;
  const slowerMps = sums.fall / sums.total;
  const toFall = thinAir / alongBeam;
  return {
    fallSpeedMps: thinAir * mean - toFall * slowerMps,
    fallSpeedSdMps: toFall * Math.sqrt(sums.fallSquared / sums.total - slowerMps ** 2),
    airVelocityMps: airMps,
    airVelocitySdMps: Math.sqrt(sums.airSquared / sums.total - airMps ** 2),
  };
}
