import { isModule } from '../../shared/science/cw/settings.js';
import type { Distribution, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM, isSlant, radians } from '../../shared/science/physics/geometry.js';
import { WIDTH_PER_SD } from '../../shared/science/physics/turbulence.js';
import { verticalMotionOf } from './vertical-motion.js';

/** What one gate's spectrum says of its particles' fall, counted toward the radar. NaN where it says nothing. */
export interface EchoMoments {
  meanMps: number;
  meanSdMps: number;
  widthMps: number;
  widthSdMps: number;
  skewness: number;
  /** Beyond a normal distribution's. */
  kurtosis: number;
  /** How much faster than at sea level things fall here. */
  thinAir: number;
  /** What the beam sees of a fall speed at sea level. */
  alongBeam: number;
}

/** Scatterers that move the other way fold back into a speed with no sign, and raise it by about this much. */
const FOLDED_SD_SHARE = 0.25;

export function echoMomentsOf(message: DwellVelocities, gate: number): EchoMoments {
  const { dwell, velocities } = message;
  const { settings } = dwell;
  const { downMps, downSdMps, widthMps, widthSdMps } = verticalMotionOf(message, gate);
  const thinAir = thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));
  if (isModule(settings)) {
    // Its wide beam gives the spectrum a shape of its own, and the speeds count only once they are freed of that.
    const freed = velocities.vertical?.[gate] ? 1 : NaN;
    const motion = { meanMps: freed * downMps, meanSdMps: downSdMps, widthMps: freed * widthMps, widthSdMps };
    return { ...motion, skewness: NaN, kurtosis: NaN, thinAir, alongBeam: thinAir };
  }
  const isSigned = !Number.isNaN(velocities.velocityMps[gate]);
  // On a slant beam, the wind can take the particles either way.
  const isToward = isSigned || !isSlant(settings);
  const isFolded = velocities.flags[gate].includes('straddles_zero');
  const relative = velocities.relative[gate];
  const meanCosine = Math.exp(-((radians(settings.beamWidthDeg ?? 0) / WIDTH_PER_SD) ** 2));
  return {
    meanMps: isToward ? downMps : NaN,
    meanSdMps: isFolded ? Math.hypot(downSdMps, FOLDED_SD_SHARE * widthMps) : downSdMps,
    widthMps,
    widthSdMps,
    skewness: isToward && !isFolded ? (isSigned ? -1 : 1) * velocities.skewness[gate] : NaN,
    kurtosis: relative && widthMps > 0 ? kurtosisOf(relative) : NaN,
    thinAir,
    alongBeam: thinAir * Math.sin(radians(settings.elevationDeg)) * meanCosine,
  };
}

/** W has twice the variance and twice the fourth cumulant of w, so half its kurtosis. */
function kurtosisOf({ startMps, stepMps, p }: Distribution): number {
  let [second, fourth] = [0, 0];
  for (let bin = 0; bin < p.length; bin++) {
    const squared = (startMps + bin * stepMps) ** 2;
    second += p[bin] * squared;
    fourth += p[bin] * squared * squared;
  }
  return 2 * (fourth / second ** 2 - 3);
}
