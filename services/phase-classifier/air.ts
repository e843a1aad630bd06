import type { GateOf } from '../../shared/pipeline/messages/columns.js';
import type { DwellVelocities, Phase, Weather } from '../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM, radians, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { dissipationRateM2s3 } from './turbulence.js';
import { crosswindWidthMps } from './air-states.js';
import { KINDS } from './climatology.js';
import type { Fall } from './fall.js';

export type GateAir = Pick<
  Required<GateOf<Weather>>,
  'dissipationRateM2s3' | 'airVelocityMps' | 'airVelocitySdMps' | 'windSpeedMps'
>;

/** Up to this elevation, even heavy rain adds under 0.5 m/s to the wind. */
const LEVEL_BEAM_DEG = 3;
/** Turbulence must make up this share of the variance before the rest can be subtracted. */
const MIN_TURBULENT_SHARE = 0.6;

/** What the scatterers show of the air, where their own fall is small or well enough known. */
export function describeAir(
  { dwell, velocities }: DwellVelocities,
  gate: number,
  phase: Phase,
  fall: Fall,
): GateAir {
  const { settings } = dwell;
  const isLevel = Math.abs(settings.elevationDeg) <= LEVEL_BEAM_DEG;
  const alongBeam =
    Math.sin(radians(settings.elevationDeg)) *
    thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));

  const beamWidthDeg = settings.beamWidthDeg ?? NaN;
  const fallSpreadMps = alongBeam * (phase === 'snow' ? KINDS.rimedSnow : KINDS.rain).spread.median;
  const variance = velocities.widthMps[gate] ** 2;
  const turbulent = variance - fallSpreadMps ** 2 - crosswindWidthMps(beamWidthDeg) ** 2;
  const isTurbulent =
    (phase === 'snow' || Math.abs(alongBeam) < 0.5) &&
    turbulent > MIN_TURBULENT_SHARE * variance &&
    velocities.populations[gate].length === 0 &&
    velocities.widthSdMps[gate] < 0.2 * velocities.widthMps[gate];
  const acrossM = rangeOfGateM(settings, gate) * radians(beamWidthDeg);
  const velocityMps = velocities.velocityMps[gate];
  // On a level beam the fall is not known, and is left in.
  const levelSdMps = Number.isNaN(velocityMps)
    ? NaN
    : Math.hypot(velocities.speedSdMps[gate], alongBeam * KINDS.rain.speed.mean);
  return {
    dissipationRateM2s3: isTurbulent
      ? dissipationRateM2s3(Math.sqrt(turbulent), acrossM, settings.gateSpacingM)
      : NaN,
    airVelocityMps: isLevel ? velocityMps : fall.airVelocityMps,
    airVelocitySdMps: isLevel ? levelSdMps : fall.airVelocitySdMps,
    windSpeedMps: isLevel ? velocities.speedMps[gate] : NaN,
  };
}
