import type { EchoModel } from '../../../shared/science/physics/echo-model.js';
import type { Fitter, Outline } from '../../../shared/science/kernel/echo/fit.js';
import { OUTLINE } from '../priors.js';
import { skewed } from './skewed.js';

/** Few scatterers are at rest, so most of what lies within about this many bins of zero is the self term. */
const SELF_TERM_BINS = 3;

export function outlineOfBeats(fitter: Fitter): Outline {
  return fitter.outline(OUTLINE, 3, SELF_TERM_BINS);
}

/**
 * Reads an outline of beats as a mixed signal with this reference, for a fit to start from. Beats with a reference
 * copy w(v) itself (eq. 8), so each hump becomes a Gaussian. The self term is only roughly left out, and beside a
 * weak reference the rest of it passes for slow scatterers. mixed.ts deals with that.
 */
export function mixedStart({ humps, floor, area }: Outline, reference: number): EchoModel {
  let beats = 0;
  for (const { total } of humps) beats += total;
  const scale = (Math.sqrt(area + reference ** 2) - reference) / beats;
  const components = [];
  for (let at = 0; at < humps.length; at++) {
    const { total, mean, sd } = humps[at];
    if (!(total > 0)) continue;
    const part = { power: scale * total, centre: mean, width: Math.max(sd, 0.4) };
    if (at === humps.length - 1 && sd > OUTLINE.rainWidthBins) components.push(...skewed(part));
    else components.push(part);
  }
  return { reference, floor, components };
}
