import { stationOf } from '../../shared/inputs/stations/readings.js';
import type { DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { heightOfGateM } from '../../shared/science/physics/geometry.js';
import { USUAL_DEPTH_M } from './climatology.js';
import { CENTRES_M, layerPrior } from './layer-prior.js';

/** The probabilities of rain, of snow and of both, in the order of PRECIPITATION_PHASES. */
export type PhaseShares = [rain: number, snow: number, rainSnow: number];

/**
 * A low beam's echo says nothing of the phase. A thermometer or a stated freezing level places the melting layer,
 * and a gate's height against that gives its probabilities. Null where there is neither.
 */
export function phaseByHeight({ dwell }: DwellVelocities): ((gate: number) => PhaseShares) | null {
  if (dwell.settings.freezingLevelM === null && !stationOf(dwell)) return null;
  const anyHeight = CENTRES_M.map(() => 1);
  const prior = layerPrior(dwell, anyHeight, { dbz: NaN, speedMps: NaN, isUnderLayer: false });
  return (gate) => {
    const heightM = heightOfGateM(dwell.settings, gate);
    const shares: PhaseShares = [0, 0, 0];
    for (let at = 0; at < prior.length; at++) {
      const overLayerM = heightM - CENTRES_M[at];
      shares[Math.abs(overLayerM) <= USUAL_DEPTH_M / 2 ? 2 : overLayerM < 0 ? 0 : 1] += prior[at];
    }
    return shares;
  };
}
