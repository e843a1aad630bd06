import type { Distribution, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM, isSlant, radians } from '../../shared/science/physics/geometry.js';
import { WIDTH_PER_SD } from './turbulence.js';
import { verticalMotionOf } from './vertical-motion.js';

/** What one gate's spectrum says of its particles' fall, counted toward the radar. NaN where it says nothing. */
export interface EchoMotion {
  meanMps: number;
  meanSdMps: number;
  widthMps: number;
  widthSdMps: number;
  /** How much faster than at sea level things fall here. */
  thinAir: number;
  /** What the beam sees of a fall speed at sea level. */
  alongBeam: number;
}

export interface EchoMoments extends EchoMotion {
  skewness: number;
  /** Beyond a normal distribution's. */
  kurtosis: number;
}

/** Scatterers that move the other way fold back into a speed with no sign, and raise it by about this much. */
const FOLDED_SD_SHARE = 0.25;

export function echoMotionOf(message: DwellVelocities, gate: number): EchoMotion {
  const { dwell, velocities } = message;
  const { settings } = dwell;
  const { downMps, downSdMps, widthMps, widthSdMps } = verticalMotionOf(message, gate);
  const thinAir = thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));
  // On a slant beam, the wind can take the particles either way.
  const isToward = !Number.isNaN(velocities.velocityMps[gate]) || !isSlant(settings);
  const isFolded = velocities.flags[gate].includes('straddles_zero');
  const meanCosine = Math.exp(-((radians(settings.beamWidthDeg ?? 0) / WIDTH_PER_SD) ** 2));
  return {
    meanMps: isToward ? downMps : NaN,
    meanSdMps: isFolded ? Math.hypot(downSdMps, FOLDED_SD_SHARE * widthMps) : downSdMps,
    widthMps,
    widthSdMps,
    thinAir,
    alongBeam: thinAir * Math.sin(radians(settings.elevationDeg)) * meanCosine,
  };
}

export function echoMomentsOf(message: DwellVelocities, gate: number): EchoMoments {
  const { velocityMps, skewness, relative, flags } = message.velocities;
  const { meanMps, meanSdMps, widthMps, widthSdMps, thinAir, alongBeam } = echoMotionOf(message, gate);
  const isSigned = !Number.isNaN(velocityMps[gate]);
  const hasSkewness =
    (isSigned || !isSlant(message.dwell.settings)) && !flags[gate].includes('straddles_zero');
  return {
    meanMps,
    meanSdMps,
    widthMps,
    widthSdMps,
    thinAir,
    alongBeam,
    skewness: hasSkewness ? (isSigned ? -1 : 1) * skewness[gate] : NaN,
    kurtosis: relative[gate] && widthMps > 0 ? kurtosisOf(relative[gate]) : NaN,
  };
}

/** W has twice the variance and twice the fourth cumulant of w, so half its kurtosis. */
function kurtosisOf({ startMps, stepMps, p }: Distribution): number {
  let second = 0;
  let fourth = 0;
  for (let bin = 0; bin < p.length; bin++) {
    const squared = (startMps + bin * stepMps) ** 2;
    second += p[bin] * squared;
    fourth += p[bin] * squared * squared;
  }
  return 2 * (fourth / second ** 2 - 3);
}
