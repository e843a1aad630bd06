import { clamp, logistic, mean } from '../../shared/science/dsp/statistics.js';
import type { DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { snowSpeedMps, thinAirFactor } from '../../shared/science/physics/fall-speeds.js';
import { heightOfGateM, isSlant, radians } from '../../shared/science/physics/geometry.js';
import { WIDTH_PER_SD } from './turbulence.js';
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
export const STILL_AIR = [state(0.7, 0.1, 0.2), state(0.28, 0.15, 0.45), state(0.02, 0.25, 0.9)];
const LEAST_PRIOR = 1e-4;
/** A state's turbulence is known to this share. */
export const TURBULENCE_SD_SHARE = 0.4;

/**
 * Snow falls at much the same speed at every height, so it shows whether the air is stratiform. Its speeds scatter
 * about their mean by these standard deviations, and each such depth of it is a new witness.
 */
const SNOW_WITNESS = { ifEvenMps: 0.25, otherwiseMps: 0.9, depthM: 200, most: 10, mostSure: 0.999 };
/** Snow that is evenly too fast or too slow by more than this shows a slope, or a tilted beam, that the rain has too. */
const SNOW_OFFSET_MPS = 0.35;
/** What is allowed for where the snow has no speeds. */
const UNSEEN_OFFSET_MPS = 0.4;

/** The states that the air along a beam may be in. */
export function airStatesOf(message: DwellVelocities, phases: GatePhase[], dbz: number[]): AirState[] {
  const { settings } = message.dwell;
  const { stillShare, offsetVariance } = stillnessOf(message, phases, dbz);
  const upward = Math.sin(radians(settings.elevationDeg));
  const windVariance = (1 - upward ** 2) * WIND_SD_MPS ** 2;
  const crosswindMps = crosswindWidthMps(settings.beamWidthDeg ?? 0);
  const seen = (states: typeof ANY_AIR, share: number, moreVariance: number): AirState[] =>
    states.map(({ prior, verticalSdMps, turbulenceMps }) => ({
      prior: prior * share,
      motionVariance: (upward * verticalSdMps) ** 2 + windVariance + moreVariance,
      turbulenceVariance: turbulenceMps ** 2 + crosswindMps ** 2,
    }));
  return [...seen(STILL_AIR, stillShare, offsetVariance), ...seen(ANY_AIR, 1 - stillShare, 0)].filter(
    ({ prior }) => prior > LEAST_PRIOR,
  );
}

/** The width that the usual wind gives by blowing across a beam. */
export function crosswindWidthMps(beamWidthDeg: number): number {
  return (WIND_SD_MPS * radians(beamWidthDeg)) / WIDTH_PER_SD;
}

/** At sea level. Without a calibration it is that of any snow. */
export function usualSnowMps(dbz: number): number {
  return Number.isNaN(dbz) ? KINDS.snow.speed.mean : snowSpeedMps(dbz);
}

function stillnessOf(message: DwellVelocities, phases: GatePhase[], dbz: number[]) {
  const { settings } = message.dwell;
  const [straysMps, widthsMps]: number[][] = [[], []];
  for (let gate = 0; gate < phases.length && !isSlant(settings); gate++) {
    if (phases[gate].phase !== 'snow') continue;
    const { downMps, widthMps } = verticalMotionOf(message, gate);
    const thinAir = thinAirFactor((settings.altitudeM ?? 0) + heightOfGateM(settings, gate));
    if (!Number.isNaN(downMps)) straysMps.push(downMps - thinAir * usualSnowMps(dbz[gate]));
    if (widthMps > 0) widthsMps.push(widthMps);
  }
  const hasSpeeds = 2 * straysMps.length > widthsMps.length;
  const offsetMps = hasSpeeds ? mean(straysMps) : UNSEEN_OFFSET_MPS;
  // Without speeds, the scatter within the gates stands in for that among them.
  const scattersMps = hasSpeeds ? straysMps.map((strayMps) => strayMps - offsetMps) : widthsMps;
  if (scattersMps.length < 2) return { stillShare: 0, offsetVariance: 0 };
  const variance = mean(scattersMps.map((scatterMps) => scatterMps ** 2));
  const { ifEvenMps, otherwiseMps, depthM, most, mostSure } = SNOW_WITNESS;
  const witnesses = Math.min(most, ((scattersMps.length - 1) * settings.gateSpacingM) / depthM);
  const natsOfEach =
    Math.log(otherwiseMps / ifEvenMps) - 0.5 * variance * (ifEvenMps ** -2 - otherwiseMps ** -2);
  return {
    // ANY_AIR is what is left without a witness, so only evidence for stillness counts.
    stillShare: clamp(2 * logistic(witnesses * natsOfEach) - 1, 0, mostSure),
    offsetVariance: Math.max(0, offsetMps ** 2 - SNOW_OFFSET_MPS ** 2),
  };
}
