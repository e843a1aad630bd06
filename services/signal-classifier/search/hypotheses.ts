import { clamp } from '../../../shared/dsp/statistics.js';
import { asOne, type EchoModel } from '../../../shared/physics/echo-model.js';
import type { Fitter } from '../../../shared/physics/fitter.js';
import { sdInSingle } from '../../../shared/physics/whittle.js';
import { PLAIN, SEARCH } from '../priors.js';
import type { Outline } from './outline.js';
import { type Candidate, cheapest, likeliestMixed, scoresAsRival, Search } from './search.js';
import {
  asBeats,
  narrowestAsReference,
  narrowestAsReferenceAndSnow,
  narrowestFirst,
  oneHump,
  endGroupAsReference,
  twoHumps,
  withoutReference,
} from './starts.js';

/** The widths, in bins, of the populations that are tried in a reference's place. */
const STAND_IN_WIDTHS = [0.8, 2.5];

export interface Beam {
  /** Wind can carry some of the scatterers one way while the rest fall the other. */
  mayStraddle: boolean;
  snowWidthBins: number;
}

export interface Comparison {
  best: Candidate;
  /** Nats by which the mixed hypothesis is more probable than the single one. */
  mixedLogOdds: number;
}

/**
 * Fits the spectrum as a single and as a mixed signal, each with as many Gaussian components as the data
 * pay for. Rain with snow and rain with a reference both give two humps. But snow also beats with itself,
 * which leaves a narrow hump at zero and keeps the variance at Ī²; a reference does neither.
 * Most gates are plainly one or the other, and only the rest get the thorough search.
 */
export function compareHypotheses(outline: Outline, fitter: Fitter, beam: Beam): Comparison {
  const quick = new Search(fitter, SEARCH.quick);
  const thorough = new Search(fitter, SEARCH.thorough);
  const momentSds = fitter.data.referenceSquared / sdInSingle(fitter.data);
  const reference = Math.sqrt(clamp(fitter.data.referenceSquared, 0, 1));
  const challenged = (mixed: Candidate): Candidate =>
    thorough.challengeSigns(thorough.challengeSlowest(mixed), beam.mayStraddle);
  const growMixed = (search: Search, start: EchoModel): Candidate =>
    challenged(search.reconcile(search.grow([start]), outline, reference));

  if (momentSds > PLAIN.mixedMomentSd)
    return { best: growMixed(quick, asBeats(outline, reference)), mixedLogOdds: momentSds ** 2 / 2 };

  const pairs = twoHumps(outline);
  const plain = quick.enlarge(quick.fit(pairs[0] ?? oneHump(outline)));
  const fitsWell =
    endGroupAsReference(plain.model).length === 0 &&
    fitter.data.averages >= PLAIN.minAverages &&
    momentSds < PLAIN.singleMomentSd &&
    quick.residual(plain).evidence < PLAIN.singleNats;
  const rivalStarts = fitsWell ? plainRivals(plain.model, pairs.length > 0, beam) : null;
  const safeScore = plain.score + PLAIN.singleNats;
  const rivals = rivalStarts?.map((start) => quick.fit(start, safeScore));
  if (rivals?.every((rival) => Math.min(rival.score, ...scoresAsRival(rival)) > safeScore))
    return { best: plain, mixedLogOdds: -PLAIN.singleNats };

  const start = asBeats(outline, Math.max(reference, SEARCH.trialReference * Math.sqrt(outline.area)));
  const first = growMixed(thorough, start);
  const standIns = [first.model, start].flatMap((model) =>
    STAND_IN_WIDTHS.map((width) => withoutReference(model, width)),
  );
  const single = cheapest([
    thorough.enlarge(thorough.prune(plain)),
    ...(pairs.length > 0 ? [thorough.grow([pairs[1], oneHump(outline)])] : []),
    thorough.grow(standIns),
  ]);
  const second =
    single.model.components.length > 1
      ? [challenged(thorough.grow([narrowestAsReference(single.model)]))]
      : [];
  const candidates = [
    first,
    ...second,
    ...(rivals ?? []),
    ...endGroupAsReference(single.model).map((model) => thorough.grow([model])),
  ];
  const mixed = likeliestMixed(candidates);
  if (cheapest([single, mixed]) === mixed) return { best: mixed, mixedLogOdds: single.score - mixed.score };
  const rivalScore = Math.min(mixed.score, ...candidates.flatMap(scoresAsRival));
  return { best: single, mixedLogOdds: Math.min(0, single.score - rivalScore) };
}

/** The mixed signals that could pass for this single one, or null where too many could. */
function plainRivals(model: EchoModel, hasTwoHumps: boolean, { snowWidthBins }: Beam): EchoModel[] | null {
  const [narrowest, ...others] = narrowestFirst(model);
  if (others.length === 0) return narrowest.width >= PLAIN.minWidthBins.alone ? [] : null;
  if (narrowest.width < PLAIN.minWidthBins.amongOthers) return null;
  if (!hasTwoHumps) return [narrowestAsReference(model)];
  if (narrowest.width >= PLAIN.maxWidthRatio * asOne(others).width) return null;
  return narrowest.width > snowWidthBins
    ? [narrowestAsReference(model), narrowestAsReferenceAndSnow(model)]
    : [narrowestAsReference(model)];
}
