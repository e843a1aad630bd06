import {
  CLICK_SHARE,
  type Echo,
  echoOfModule,
  LEAST_PASSED,
  signedEcho,
} from '../../../shared/science/cw/echo.js';
import { clamp } from '../../../shared/science/dsp/statistics.js';
import { withScratch } from '../../../shared/science/dsp/floats.js';
import { toColumns } from '../../../shared/pipeline/messages/columns.js';
import type {
  DwellSignals,
  Velocities,
  VerticalMotion,
} from '../../../shared/pipeline/messages/messages.generated.js';
import { thinAirFactor } from '../../../shared/science/physics/fall-speeds.js';
import { momentsOfDensity, trimmed } from '../density.js';
import { describeGate, NO_VELOCITIES } from '../describe.js';
import { verticalMotion } from './vertical.js';
import { withoutSway } from '../populations.js';
import type { Retrieval } from '../retrieval.js';

/** What gathering a fine spectrum into bins adds to its variance, in bins squared. */
const BINNING_VARIANCE = 1 / 12;
/** The shape is trusted once it is averaged over this many independent values. */
const SHAPE_VALUES = 150;
/** Under a cover so thin that drops come within 3 cm, clicks take this many times their usual toll of large ones. */
const MOST_NEARNESS = 1.5;
/** What is left of a body that was cut out moves the speed and the width by about this share. */
const BODY_RESIDUE = 0.04;
/** A lower beam hears the wind and hardly the fall. */
const LOWEST_ELEVATION_DEG = 25;

/** The radial speeds of a CW module's one gate, and the vertical motion that gives them in its wide beam. */
export function velocitiesOfModule(message: DwellSignals): Velocities {
  const echo = message.signals.scattererPower[0] > 0 ? echoOfModule(message) : null;
  return withScratch(() => {
    const retrieval = echo && retrieveFrom(message, echo);
    if (!retrieval) return toColumns([NO_VELOCITIES]);
    const gate = describeGate(retrieval, message, 0);
    const seesFall = gate.speedMps >= 0 && message.dwell.settings.elevationDeg >= LOWEST_ELEVATION_DEG;
    return { ...toColumns([gate]), vertical: [seesFall ? verticalOf(message, echo, retrieval) : null] };
  });
}

function verticalOf(
  { dwell, spectra, signals }: DwellSignals,
  { floor }: Echo,
  retrieval: Retrieval,
): VerticalMotion | null {
  const { beamWidthDeg, elevationDeg, altitudeM } = dwell.settings;
  const isSigned = retrieval.axis === 'signed';
  const thinAir = thinAirFactor(altitudeM ?? 0);
  const { density } = withoutSway(retrieval);
  const { mean, sd } = momentsOfDensity(density);
  const residueShare = spectra.flags[0].includes('interference') ? BODY_RESIDUE : 0;
  const { hiss, near } = CLICK_SHARE;
  // The noise under the echo has no clicks.
  const ofEcho = (spectra.blankedShare[0] - hiss) * (1 + signals.noisePower[0] / signals.scattererPower[0]);
  const heard = {
    density: { ...density, stepMps: density.stepMps / thinAir },
    noise: floor.power.map(
      (power, bin) => power / Math.max(floor.passed[bin], LEAST_PASSED) / (isSigned ? 2 : 1),
    ),
    averages: spectra.averages[0],
    nearness: clamp(ofEcho / (near - hiss), 0, MOST_NEARNESS),
    speedSdMps: Math.hypot(retrieval.speedSdMps, residueShare * mean),
    widthSdMps: Math.hypot(retrieval.widthSdMps, residueShare * sd),
  };
  const motion = verticalMotion(heard, { beamWidthDeg, elevationDeg, isSigned });
  return motion && { ...motion, downMps: thinAir * motion.downMps, widthMps: thinAir * motion.widthMps };
}

/** A CW module's spectrum above its noise is w(v): signed with I and Q, and folded about rest without. */
function retrieveFrom(message: DwellSignals, echo: Echo): Retrieval | null {
  const { kind, binMps, binCount, power, averages } = message.spectra;
  const isSigned = kind === 'doppler';
  const weights = isSigned ? signedEcho(message.spectra, echo) : echo.power;
  const whole = { firstBin: isSigned ? -binCount / 2 : 0, stepMps: binMps, weights };
  const { total, mean, sd } = momentsOfDensity(whole);
  if (!(total > 0)) return null;

  // Each bin scatters in proportion to its own power, noise included.
  const scatterOf = (effect: (squaredOffset: number) => number): number =>
    Math.sqrt(
      weights.reduce((variance, weight, index) => {
        const squaredOffset = ((whole.firstBin + index) * binMps - mean) ** 2;
        return weight === 0 ? variance : variance + effect(squaredOffset) * power[index] ** 2;
      }, 0) / averages[0],
    ) / total;
  return {
    axis: isSigned ? 'signed' : 'magnitude',
    density: trimmed(whole),
    smoothingCells: Math.min(Math.ceil(SHAPE_VALUES / averages[0] / 2), 4),
    blurMps2: BINNING_VARIANCE * binMps ** 2,
    speedSdMps: scatterOf((squaredOffset) => squaredOffset),
    widthSdMps: scatterOf((squaredOffset) => (squaredOffset - sd ** 2) ** 2) / (2 * Math.max(sd, binMps)),
  };
}
