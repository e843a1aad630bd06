import type { PrecipitationPhase } from '../../shared/results/gates/band.js';
import type { PrecipitationKind } from '../../shared/pipeline/messages/messages.generated.js';
import { NAMES, PHASE_OF_NAME } from './climatology.js';
import type { Column } from './column.js';

/** The kind within a known phase that a column's gate is most like. Liquid freezes if the wet bulb at the radar is below 0 °C. */
export function nameKind(
  phase: PrecipitationPhase,
  column: Column,
  index: number,
  { isFreezing, hasDrySpeed }: { isFreezing: boolean; hasDrySpeed: boolean },
): PrecipitationKind {
  let best = -1;
  for (let at = 0; at < NAMES.length; at++)
    if (
      PHASE_OF_NAME[NAMES[at]] === phase &&
      (best < 0 || column.likelihoodOfName(index, at) > column.likelihoodOfName(index, best))
    )
      best = at;
  const name = NAMES[best];
  // Only its speed tells graupel from snow, and flakes that have begun to melt are as fast.
  if (name === 'graupel' && !hasDrySpeed) return 'snow';
  return isFreezing && (name === 'rain' || name === 'drizzle') ? `freezing_${name}` : name;
}
