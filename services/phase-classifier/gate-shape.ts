import type { DwellVelocities, Population } from '../../shared/pipeline/messages/messages.generated.js';
import { asOne } from '../../shared/science/physics/echo-model.js';
import { isSlant } from '../../shared/science/physics/geometry.js';
import { SNOW_APART } from './climatology.js';
import { verticalMotionOf } from './vertical-motion.js';

/** A part of the echo up to this share decides no phase, so it does not matter if it is a reference or scatterers. */
const MINOR = { share: 0.15, widthSdShare: 0.15 };

/** Whether one of a gate's two populations is like snow, and far from the other. */
export function hasSnowApart({ dwell, velocities }: DwellVelocities, gate: number): boolean {
  const { narrowMps, slowMps, leastShare, separationMps } = SNOW_APART;
  const isLikeSnow = ({ share, speedMps, widthMps }: Population): boolean =>
    share > leastShare && widthMps < narrowMps && (isSlant(dwell.settings) || (speedMps ?? 0) < slowMps);
  return velocities.separationMps[gate] > separationMps && velocities.populations[gate].some(isLikeSnow);
}

/** The gate's width, or where a minor part has put that in doubt, the width of the rest. */
export function shapeOf(message: DwellVelocities, gate: number) {
  const { widthMps, widthSdMps } = verticalMotionOf(message, gate);
  const whole = { widthMps, widthSdMps, hasTwo: message.velocities.populations[gate].length === 2 };
  return widthMps >= 0 ? whole : (shapeOfMajorPart(message, gate) ?? whole);
}

function shapeOfMajorPart({ signals, velocities }: DwellVelocities, gate: number) {
  if (
    velocities.flags[gate].some((flag) => flag === 'aliasing' || flag === 'reference_sways') ||
    !signals.flags[gate].includes('signal_ambiguous')
  )
    return null;
  const populations = velocities.populations[gate];
  const scatterers = signals.scattererPower[gate];
  const parts = signals.components[gate].map((part) => ({
    power: part.share,
    centre: part.centreMps,
    width: part.widthMps,
  }));
  const rest =
    populations.length === 2
      ? populations.reduce((most, next) => (next.share > most.share ? next : most))
      : { share: 1, widthMps: parts.length > 0 ? asOne(parts).width : NaN };
  if (!((rest.share * scatterers) / (scatterers + signals.referencePower[gate]) > 1 - MINOR.share))
    return null;
  return { widthMps: rest.widthMps, widthSdMps: MINOR.widthSdShare * rest.widthMps, hasTwo: false };
}
