import { asOne, type Gaussian } from '../../shared/physics/echo-model.js';

/** Narrower than this, an echo is as snow. Wider than that, it holds slow particles beside fast ones. */
const WIDTH_MPS = { snow: 0.7, twoKinds: 1.4 };
/** The odds in a dwell of the usual length and a strong echo. They were counted in simulation. */
const ODDS = { plainSnow: 0.085, snowWithShoulder: 2, twoKinds: 0.33, eachFurtherPart: 3, weakRain: 0.17 };
const USUAL_AVERAGES = 120;
/** Noise as strong as the echo thins the evidence this many times over. */
const NOISE_THINNING = 5;

/**
 * The odds that a gate which fits a single signal hides a reference of 2 to 25%, where such references are as
 * common as none. Rain's beats with one stand clear of its self term, and only noise hides them. Snow's lie on
 * its self term, and pass for a shoulder or a further population.
 */
export function oddsOfHiddenReference(
  componentsMps: Gaussian[],
  averages: number,
  noiseOverEcho: number,
): number {
  const { width } = asOne(componentsMps);
  const parts = componentsMps.length;
  const shortness = USUAL_AVERAGES / averages;
  const thinness = shortness * (1 + NOISE_THINNING * noiseOverEcho);
  if (width < WIDTH_MPS.snow)
    return parts > 1 ? ODDS.snowWithShoulder : Math.min(1, ODDS.plainSnow * thinness);
  if (width < WIDTH_MPS.twoKinds || parts === 1)
    return Math.min(1, ODDS.weakRain * shortness * noiseOverEcho);
  return Math.min(1, ODDS.twoKinds * Math.sqrt(thinness)) * ODDS.eachFurtherPart ** Math.max(0, parts - 3);
}
