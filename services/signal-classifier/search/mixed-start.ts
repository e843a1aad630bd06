import { floats } from '../../../shared/dsp/floats.js';
import { sum } from '../../../shared/dsp/statistics.js';
import type { EchoModel } from '../../../shared/physics/echo-model.js';
import { momentsOfHump, splitAtValleys } from '../../../shared/physics/humps.js';
import { OUTLINE } from '../priors.js';
import type { Outline } from './outline.js';
import { skewed } from './skewed.js';

/**
 * Reads an outline as a mixed signal with this reference, for a fit to start from. Beats with a reference copy
 * w(v) itself (eq. 8), so each hump becomes a Gaussian. The self term is only roughly left out, and beside a
 * weak reference the rest of it passes for slow scatterers. mixed.ts deals with that.
 */
export function mixedStart({ echo, smooth, floor, area }: Outline, reference: number): EchoModel {
  const beats = withoutSelfTerm(echo);
  const scale = (Math.sqrt(area + reference ** 2) - reference) / sum(beats);
  const components = [];
  const humps = splitAtValleys(withoutSelfTerm(smooth), OUTLINE.humps, 3);
  for (let index = 0; index < humps.length; index++) {
    const { total, mean, sd } = momentsOfHump(beats, humps[index], 0, 1);
    if (!(total > 0)) continue;
    const part = { power: scale * total, centre: mean, width: Math.max(sd, 0.4) };
    if (index === humps.length - 1 && sd > OUTLINE.rainWidthBins) components.push(...skewed(part));
    else components.push(part);
  }
  return { reference, floor, components };
}

/** Few scatterers are at rest, so most of what lies within about three bins of zero is the self term. */
const SHARE_OF_BEATS = Float64Array.from({ length: 9 }, (_, bin) => 1.001 - Math.exp(-((bin / 3) ** 2)));

function withoutSelfTerm(spectrum: Float64Array): Float64Array {
  const beats = floats(spectrum.length);
  beats.set(spectrum);
  for (let bin = 0; bin < SHARE_OF_BEATS.length; bin++) beats[bin] *= SHARE_OF_BEATS[bin];
  return beats;
}
