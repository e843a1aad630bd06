import { isModule } from '../../shared/cw/settings.js';
import { logistic, mean } from '../../shared/dsp/statistics.js';
import type { DwellVelocities } from '../../shared/messaging/messages.generated.js';
import { snowSpeedMps, thinAirFactor } from '../../shared/physics/fall-speeds.js';
import { heightOfGateM, isSlant, radians } from '../../shared/physics/geometry.js';
import { WIDTH_PER_SD } from '../../shared/physics/turbulence.js';
import { KINDS, WIND_SD_MPS } from './climatology.js';
import type { GatePhase } from './phases.js';
import { verticalMotionOf } from './vertical-motion.js';

/** One way that the air may move, as the beam sees it. Its motion shifts a spectrum, and its turbulence widens it. */
export interface AirState {
  prior: number;
  /** Of the motion along the beam, whose mean is 0. */
  motionVariance: number;
  turbulenceVariance: number;
}

const state = (prior: number, verticalSdMps: number, turbulenceMps: number) => ({
  prior,
  verticalSdMps,
  turbulenceMps,
});

/** Waves, hills and the outflow of a shower move air without stirring it, so a narrow spectrum does not prove calm. */
const ANY_AIR = [
  state(0.17, 0.2, 0.2),
  state(0.58, 1, 0.2),
  state(0.07, 0.4, 0.45),
  state(0.11, 1.1, 0.55),
  state(0.055, 1.6, 1),
  state(0.015, 2.5, 1.6),
];
/** Under snow that falls evenly, and within a few metres of the ground. */
const STILL_AIR = [state(0.7, 0.1, 0.2), state(0.3, 0.15, 0.45)];
/** A state's turbulence is known to this share. */
export const TURBULENCE_SD_SHARE = 0.4;

/**
 * Snow falls at much the same speed everywhere, so it shows whether the air is still. Its speeds stray from the
 * usual by these standard deviations, and each such depth of it is a new witness.
 */
const SNOW_WITNESS = { ifStillMps: 0.35, otherwiseMps: 1.1, depthM: 500, most: 5, mostSure: 0.995 };

/** The states that a dwell's air may be in. */
export function airStatesOf(message: DwellVelocities, phases: GatePhase[], dbz: number[]): AirState[] {
  const { settings } = message.dwell;
  const isOnGround = isModule(settings);
  const stillShare = isOnGround ? 1 : stillShareOf(message, phases, dbz);
  // A module's speeds come freed of its beam and of the wind.
  const upward = isOnGround ? 1 : Math.sin(radians(settings.elevationDeg));
  const windVariance = (1 - upward ** 2) * WIND_SD_MPS ** 2;
  const crosswindMps = isOnGround ? 0 : crosswindWidthMps(settings.beamWidthDeg ?? 0);
  return [STILL_AIR, ANY_AIR]
    .flatMap((states) =>
      states.map(({ prior, verticalSdMps, turbulenceMps }) => ({
        prior: prior * (states === STILL_AIR ? stillShare : 1 - stillShare),
        motionVariance: (upward * verticalSdMps) ** 2 + windVariance,
        turbulenceVariance: turbulenceMps ** 2 + crosswindMps ** 2,
      })),
    )
    .filter(({ prior }) => prior > 0.001);
}

/** The width that the usual wind gives by blowing across a beam. */
export function crosswindWidthMps(beamWidthDeg: number): number {
  return (WIND_SD_MPS * radians(beamWidthDeg)) / WIDTH_PER_SD;
}

/** At sea level. Without a calibration it is that of any snow. */
export function usualSnowMps(dbz: number): number {
  return Number.isNaN(dbz) ? KINDS.snow.speed.mean : snowSpeedMps(dbz);
}

function stillShareOf(message: DwellVelocities, phases: GatePhase[], dbz: number[]): number {
  const { settings } = message.dwell;
  if (isSlant(settings)) return 0;
  const squaredStrays = [];
  for (let gate = 0; gate < phases.length; gate++) {
    if (phases[gate].phase !== 'snow') continue;
    const thinAir = thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));
    const strayMps = verticalMotionOf(message, gate).downMps - thinAir * usualSnowMps(dbz[gate]);
    if (!Number.isNaN(strayMps)) squaredStrays.push(strayMps ** 2);
  }
  if (squaredStrays.length === 0) return 0;
  const { ifStillMps, otherwiseMps, depthM, most, mostSure } = SNOW_WITNESS;
  const witnesses = Math.min(most, (squaredStrays.length * settings.gateSpacingM) / depthM);
  const natsOfEach =
    Math.log(otherwiseMps / ifStillMps) - 0.5 * mean(squaredStrays) * (ifStillMps ** -2 - otherwiseMps ** -2);
  // ANY_AIR is what is left without a witness, so only evidence for stillness counts.
  return Math.min(mostSure, Math.max(0, 2 * logistic(witnesses * natsOfEach) - 1));
}
