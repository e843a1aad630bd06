import type { EchoModel } from '../../../shared/science/physics/echo-model.js';
import type { Fitter } from '../../../shared/science/kernel/echo/fit.js';
import { OUTLINE } from '../priors.js';
import { skewed } from './skewed.js';

/**
 * Reads the gate's outline as a single signal, for a fit to start from. One hump at zero is W of one population
 * (eq. 4), with twice its variance. A second hump is the beat between two populations (eq. 7), which are
 * taken to be a narrow one and a wide, weaker one. Only then has the start more than one Gaussian.
 */
export function singleStart(fitter: Fitter): EchoModel {
  const { floor, area, spread, humps } = fitter.outline(OUTLINE, 2, 0);
  if (humps.length < 2) {
    // The Hann window adds a third of a bin squared to the variance.
    const width = Math.sqrt(Math.max(spread ** 2 - 1 / 3, 0.1) / 2);
    return { reference: 0, floor, components: [{ power: Math.sqrt(area), centre: 0, width }] };
  }
  const beat = humps[1];
  // With powers a and b, the beat has an area of 2ab, and the whole has (a + b)².
  const total = Math.sqrt(area);
  const gap = Math.max(0.1 * total, Math.sqrt(Math.max(0, area - 4 * beat.total)));
  const narrow = { power: (total + gap) / 2, centre: 0, width: Math.max(0.4, 0.25 * beat.sd) };
  const wide = { power: (total - gap) / 2, centre: beat.mean, width: Math.max(0.4, beat.sd) };
  return { reference: 0, floor, components: [narrow, ...skewed(wide)] };
}
