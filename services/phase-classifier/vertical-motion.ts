import type { DwellVelocities, VerticalMotion } from '../../shared/pipeline/messages/messages.generated.js';

/** A gate's motion toward the radar, freed of a wide beam where that was done. What was not measured is NaN. */
export function verticalMotionOf({ velocities }: DwellVelocities, gate: number): VerticalMotion {
  const velocityMps = velocities.velocityMps[gate];
  return (
    velocities.vertical?.[gate] ?? {
      downMps: Number.isNaN(velocityMps) ? velocities.speedMps[gate] : -velocityMps,
      downSdMps: velocities.speedSdMps[gate],
      widthMps: velocities.widthMps[gate],
      widthSdMps: velocities.widthSdMps[gate],
    }
  );
}
