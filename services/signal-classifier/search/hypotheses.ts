import { clamp } from '../../../shared/science/dsp/statistics.js';
import { asOne, type EchoModel } from '../../../shared/science/physics/echo-model.js';
import type { Fitter } from '../../../shared/science/kernel/echo/fit.js';
import { sdInSingle } from '../../../shared/science/kernel/echo/whittle.js';
import { EFFORT, ODDS, PLAIN, SEARCH } from '../priors.js';
import { type Beam, fitMixed, likeliestMixed } from './mixed.js';
import { mixedStart, outlineOfBeats } from './mixed-start.js';
import { priceOfFaintness, referenceFraction } from './price.js';
import {
  endGroupAsReference,
  narrowestAsReference,
  narrowestAsReferenceAndSnow,
  narrowestOf,
  referenceAsScatterers,
} from './rivals.js';
import { type Candidate, cheaper, Search } from './search.js';
import { singleStart } from './single-start.js';

export interface Comparison {
  best: Candidate;
  /** Nats by which the mixed hypothesis is more probable than the single one. */
  mixedLogOdds: number;
}

/**
 * Decides between a single signal (eq. 4 and 7) and a mixed one (eq. 8). Rain with snow and rain with a
 * reference both give two humps. But snow also beats with itself, which leaves a narrow hump at zero and keeps
 * the variance at Ī². A reference does neither.
 *
 * Each hypothesis is fitted with as many Gaussians as the data pay for, and the lower score wins. A gate gets
 * only as much of that search as it needs:
 *  1. If Ī² − var I is far above 0, the signal is mixed, and no single one is fitted.
 *  2. If a single signal fits, and the mixed ones nearest to it fit far worse, it is single.
 *  3. Otherwise the two contest, each starting from the other's best model.
 *
 * The likelihood has many maxima, and the search can miss the highest.
 */
export function compareHypotheses(fitter: Fitter, beam: Beam): Comparison {
  const { data } = fitter;
  const momentSds = data.referenceSquared / sdInSingle(data);
  const reference = Math.sqrt(clamp(data.referenceSquared, 0, 1));
  if (momentSds > PLAIN.mixedMomentSd) {
    const search = new Search(fitter, EFFORT.plainMixed);
    const outline = outlineOfBeats(fitter);
    const best = fitMixed(search, search.fit(mixedStart(outline, reference)), outline, beam);
    return { best, mixedLogOdds: momentSds ** 2 / 2 };
  }

  const search = new Search(fitter, EFFORT.plainSingle);
  const start = singleStart(fitter);
  const first = search.fit(start);
  const single = momentSds > SEARCH.unlikelySingleSd ? first : search.enlarge(first);
  const mayBePlain =
    momentSds < PLAIN.singleMomentSd && data.averages >= PLAIN.minAverages && hasPlainShape(single.model);
  const safeScore = single.score + PLAIN.singleNats;
  const rivals = [];
  let isPlain = mayBePlain;
  if (mayBePlain) {
    for (const model of nearestMixed(single.model, start.components.length > 1, beam)) {
      const rival = search.fit(model, safeScore);
      rivals.push(rival);
      isPlain &&= scoreAsRival(rival) > safeScore;
    }
  }
  if (isPlain) return { best: single, mixedLogOdds: -PLAIN.singleNats };

  return contest(new Search(fitter, EFFORT.contest), single, rivals, reference, beam);
}

/** Neither a Gaussian too narrow to tell from a reference, nor a small group that stands apart. */
function hasPlainShape(model: EchoModel): boolean {
  const { components } = model;
  return components.length === 1
    ? components[0].width >= PLAIN.minWidthBins
    : endGroupAsReference(model).length === 0;
}

function nearestMixed(single: EchoModel, hasTwoHumps: boolean, { snowWidthBins }: Beam): EchoModel[] {
  if (single.components.length === 1) return [];
  return hasTwoHumps && narrowestOf(single).width > snowWidthBins
    ? [narrowestAsReference(single), narrowestAsReferenceAndSnow(single)]
    : [narrowestAsReference(single)];
}

/** `rivals` are the fits of `nearestMixed` to `plain`, if those were made. */
function contest(
  search: Search,
  plain: Candidate,
  rivals: Candidate[],
  reference: number,
  beam: Beam,
): Comparison {
  const outline = outlineOfBeats(search.fitter);
  const beats = mixedStart(outline, Math.max(reference, SEARCH.trialReference * Math.sqrt(outline.area)));
  const fromBeats = fitMixed(search, search.fit(beats), outline, beam);
  const pruned = search.prune(plain);
  let single = cheaper(pruned, search.growBest(referenceAsScatterers(fromBeats.model)));

  const candidates = [fromBeats, ...rivals];
  if (single.model.components.length > 1 && single.score - fromBeats.score < SEARCH.clearLeadNats) {
    const nearest =
      single === plain && rivals.length > 0 ? rivals[0] : search.fit(narrowestAsReference(single.model));
    candidates.push(fitMixed(search, nearest, outline, beam));
  }
  const endGroups = endGroupAsReference(single.model);
  if (endGroups.length > 0) candidates.push(search.growBest(endGroups));
  const mixed = likeliestMixed(candidates);

  // A false reference would give false speeds, so a single signal that loses narrowly gets another try.
  if (mixed.score < single.score && single.score - mixed.score < SEARCH.clearLeadNats) {
    single = cheaper(single, search.enlarge(pruned));
    single = cheaper(single, search.growBest(referenceAsScatterers(beats)));
    if (mixed !== fromBeats) single = cheaper(single, search.growBest(referenceAsScatterers(mixed.model)));
  }
  if (cheaper(single, mixed) === mixed) return { best: mixed, mixedLogOdds: single.score - mixed.score };
  let rivalScore = mixed.score;
  for (const rival of candidates) if (scoreAsRival(rival) < rivalScore) rivalScore = scoreAsRival(rival);
  return { best: single, mixedLogOdds: Math.min(0, single.score - rivalScore) };
}

/**
 * The score of a mixed signal, for judging how sure a single one is. A faint reference pays extra because it
 * looks like a shoulder of W. Beats that stand apart from W are no shoulder, so there the extra is given back.
 */
function scoreAsRival({ model, score }: Candidate): number {
  if (referenceFraction(model) >= ODDS.standsApart.maxFraction) return score;
  const { centre, width } = asOne(model.components);
  return Math.abs(centre) > ODDS.standsApart.widths * width ? score - priceOfFaintness(model) : score;
}
