import { isModule } from '../../shared/science/detectors.js';
import type { DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM } from '../../shared/science/physics/geometry.js';
import { type AirState, airStatesOf, STILL_AIR } from './air-states.js';
import { type EchoMoments, echoMomentsOf } from './echo-moments.js';
import { ANY_FALL_MPS, type Fall, fallOfKind, NO_FALL, partedFall } from './fall.js';
import type { GatePhase } from './phases.js';

/** How an instrument sees particles fall: along a narrow beam, or from the ground as a CW module does. */
interface Viewpoint {
  airs: AirState[];
  echoAt(gate: number): EchoMoments;
  /** Of a gate that holds weather. `ofDrops` is what its drops gave, if they were worked out. */
  fallAt(gate: number, ofDrops: Fall | null): Fall;
}

/** Where the wind leaves more than this share of a module's speed open, the rest is little more than what is usual. */
const MODULE_SD_SHARE = 0.15;

export function viewpointOf(message: DwellVelocities, phases: GatePhase[], dbz: number[]): Viewpoint {
  if (isModule(message.dwell.settings)) return fromModule(message);
  const airs = airStatesOf(message, phases, dbz);
  return {
    airs,
    echoAt: (gate) => echoMomentsOf(message, gate),
    fallAt: (gate, ofDrops) =>
      ofDrops ?? fallOfKind(message, gate, phases[gate].precipitation, dbz[gate], airs),
  };
}

/**
 * A module's wide beam gives the spectrum a shape of its own, so its speeds count only once they are freed of that
 * and of the wind. On the ground the air has nowhere to go, so the fall needs no model of the particles.
 */
function fromModule({ dwell, velocities }: DwellVelocities): Viewpoint {
  const { downMps = NaN, downSdMps = NaN, widthMps = NaN, widthSdMps = NaN } = velocities.vertical?.[0] ?? {};
  const thinAir = thinAirFactor((dwell.settings.altitudeM ?? 0) + heightOfGateM(dwell.settings, 0));
  const motion = {
    meanMps: downMps,
    meanSdMps: downSdMps,
    widthMps,
    widthSdMps,
    thinAir,
    alongBeam: thinAir,
  };
  const airs = STILL_AIR.map(({ prior, verticalSdMps, turbulenceMps }) => ({
    prior,
    motionVariance: verticalSdMps ** 2,
    turbulenceVariance: turbulenceMps ** 2,
  }));
  const fall = downSdMps < MODULE_SD_SHARE * downMps ? partedFall(motion, ANY_FALL_MPS, airs) : NO_FALL;
  return {
    airs,
    echoAt: () => ({ ...motion, skewness: NaN, kurtosis: NaN }),
    fallAt: () => ({ ...fall, airVelocityMps: NaN, airVelocitySdMps: NaN }),
  };
}
