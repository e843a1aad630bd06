import { isModule } from '../../shared/science/cw/settings.js';
import { normalDensity } from '../../shared/science/dsp/statistics.js';
import type {
  DwellVelocities,
  PrecipitationKind,
} from '../../shared/pipeline/messages/messages.generated.js';
import { isSlant } from '../../shared/science/physics/geometry.js';
import { type AirState, usualSnowMps } from './air-states.js';
import { KINDS, type Normal } from './climatology.js';
import { echoMomentsOf } from './echo-moments.js';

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
const ANY_FALL_MPS: Normal = { mean: 3, sd: 3 };
/** Where the wind leaves more than this share of a module's speed open, the rest is little more than what is usual. */
const MODULE_SD_SHARE = 0.15;

/** The same for particles whose sizes are not worked out. It needs a measured speed. */
export function fallOfKind(
  message: DwellVelocities,
  gate: number,
  kind: PrecipitationKind,
  dbz: number,
  airs: AirState[],
): Fall {
  const { settings } = message.dwell;
  const { meanMps, meanSdMps, thinAir, alongBeam } = echoMomentsOf(message, gate);
  if (Number.isNaN(meanMps)) return NO_FALL;
  const known = kind === 'graupel' || kind === 'hail' ? KINDS[kind].speed : null;
  const usual = kind === 'snow' ? { mean: usualSnowMps(dbz), sd: SNOW_SD_MPS } : known;
  // Where the air is known to be still, the speed needs no help.
  const { mean, sd } = (isModule(settings) ? null : usual) ?? ANY_FALL_MPS;
  const ofFall = (alongBeam * sd) ** 2;
  const leftMps = alongBeam * mean - meanMps;
  const sums = { total: 0, air: 0, airSquared: 0, fall: 0, fallSquared: 0 };
  for (const { prior, motionVariance } of airs) {
    const variance = ofFall + motionVariance + meanSdMps ** 2;
    const weight = prior * normalDensity(leftMps, 0, Math.sqrt(variance));
    const [airShare, fallShare] = [motionVariance / variance, ofFall / variance];
    sums.total += weight;
    sums.air += weight * airShare * leftMps;
    sums.airSquared += weight * ((airShare * leftMps) ** 2 + (1 - airShare) * motionVariance);
    sums.fall += weight * fallShare * leftMps;
    sums.fallSquared += weight * ((fallShare * leftMps) ** 2 + (1 - fallShare) * ofFall);
  }
  const [airMps, slowerMps] = [sums.air / sums.total, sums.fall / sums.total];
  // The wind on a slant beam leaves nothing of the fall to be seen, and slow snow with no sign may be rising.
  const hasFall = isModule(settings) ? meanSdMps < MODULE_SD_SHARE * meanMps : !isSlant(settings);
  const hasAir = usual !== null && !Number.isNaN(message.velocities.velocityMps[gate]);
  const toFall = thinAir / alongBeam;
  return {
    fallSpeedMps: hasFall ? thinAir * mean - toFall * slowerMps : NaN,
    fallSpeedSdMps: hasFall ? toFall * Math.sqrt(sums.fallSquared / sums.total - slowerMps ** 2) : NaN,
    airVelocityMps: hasAir ? airMps : NaN,
    airVelocitySdMps: hasAir ? Math.sqrt(sums.airSquared / sums.total - airMps ** 2) : NaN,
  };
}
