import { roadTemperatureOf } from '../../shared/inputs/stations/readings.js';
import type { DwellProfile, PrecipitationKind } from '../../shared/pipeline/messages/messages.generated.js';
import { surfaceOf } from '../../shared/results/gates/band.js';

const LIQUID: PrecipitationKind[] = ['drizzle', 'rain', 'freezing_drizzle', 'freezing_rain', 'rain_snow'];
const CLEAR_ABOVE_C = 1;

/** Rain on a frozen road. Without a fresh reading of the road it never holds, and clears only as the rain ends. */
export function examineRoad(
  rule: { below: number; clear_above?: number | undefined },
  profile: DwellProfile,
) {
  const roadC = roadTemperatureOf(profile.dwell) ?? NaN;
  const { precipitation } = surfaceOf(profile);
  const isLiquid = LIQUID.includes(precipitation);
  const hasThawed = roadC > (rule.clear_above ?? rule.below + CLEAR_ABOVE_C);
  const hasEnded = !isLiquid && precipitation !== 'undetermined';
  return {
    holds: isLiquid && roadC <= rule.below,
    clears: hasThawed || hasEnded,
    ...(!hasThawed && hasEnded && { ending: 'The rain has ended. The road may still be icy.' }),
    summary: `${precipitation.endsWith('drizzle') ? 'Drizzle' : 'Rain'} is falling on a road at ${roadC.toFixed(1)} °C.`,
    details: { precipitation, value: roadC.toFixed(1) },
  };
}
