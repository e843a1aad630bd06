import { sum } from '../../../shared/science/dsp/statistics.js';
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
  const beats = sum(humps.map(({ total }) => total));
  const scale = (Math.sqrt(area + reference ** 2) - reference) / beats;
  const components = humps.flatMap(({ total, mean, sd }, index) => {
    if (!(total > 0)) return [];
    const part = { power: scale * total, centre: mean, width: Math.max(sd, 0.4) };
    return index === humps.length - 1 && sd > OUTLINE.rainWidthBins ? skewed(part) : part;
  });
  return { reference, floor, components };
}
