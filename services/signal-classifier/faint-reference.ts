import { asOne, type Gaussian } from '../../shared/science/physics/echo-model.js';
import { HIDDEN_REFERENCE } from './priors.js';

/**
 * The odds that a gate which fits a single signal hides a reference of 2 to 25%, where such references are as
 * common as none. Rain's beats with one stand clear of its self term, and only noise hides them. Snow's lie on
 * its self term, and pass for a shoulder or a further population. The odds were counted on simulated gates,
 * whose snow has no skew. docs/siting-a-target.md shows how true the resulting probabilities are.
 */
export function oddsOfHiddenReference(
  components: Gaussian[],
  binMps: number,
  averages: number,
  noiseOverEcho: number,
): number {
  const { odds, usualAverages, widthMps, noiseThinning } = HIDDEN_REFERENCE;
  const width = binMps * asOne(components).width;
  const parts = components.length;
  const shortness = usualAverages / averages;
  const thinness = shortness * (1 + noiseThinning * noiseOverEcho);
  if (width < widthMps.snow)
    return parts > 1 ? odds.snowWithShoulder : Math.min(1, odds.plainSnow * thinness);
  if (width < widthMps.twoKinds || parts === 1) return Math.min(1, odds.weakRain * shortness * noiseOverEcho);
  return Math.min(1, odds.twoKinds * Math.sqrt(thinness)) * odds.eachFurtherPart ** Math.max(0, parts - 3);
}
