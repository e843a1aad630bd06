import { sum } from '../../../shared/dsp/statistics.js';
import { asOne, type EchoModel, type Gaussian, scattererPower } from '../../../shared/physics/echo-model.js';
import type { Fit } from '../../../shared/physics/fit.js';
import type { Fitter } from '../../../shared/physics/fitter.js';
import { ODDS, PRICE, SEARCH } from '../priors.js';
import type { Outline } from './outline.js';
import { type Residual, residualOf } from './residual.js';
import {
  enlarged,
  withFastestOnly,
  withLikeSigns,
  withOppositeSigns,
  withoutSlowest,
  withSlowScatterers,
} from './starts.js';

type Effort = typeof SEARCH.quick;

/** Moves between models of one gate, toward the most probable. */
export class Search {
  constructor(
    private readonly fitter: Fitter,
    private readonly effort: Effort,
  ) {}

  /** A fit that cannot beat `scoreToBeat` is given up early. */
  fit(start: EchoModel, scoreToBeat = Infinity): Candidate {
    // Turning a reference into scatterers adds a Gaussian, so a start may hold one more than a grown model.
    if (start.components.length > SEARCH.maxComponents + 1)
      return this.fit({ ...start, components: mergeNearest(start.components) }, scoreToBeat);
    // A single signal has no A0, and no origin for its velocities.
    const price = PRICE.parameterNats * (3 * start.components.length + (start.reference > 0 ? 1 : -1));
    const { model, cost } = this.fitter.fit(start, SEARCH.maxIterations, scoreToBeat - price);
    return {
      model,
      cost,
      score: cost + price + priceOfReference(model) + priceOfStrayHump(model),
      residual: null,
    };
  }

  /** The best model that can be reached from these starts, with components taken away or added. */
  grow(starts: EchoModel[]): Candidate {
    return this.enlarge(this.prune(this.fitBest(starts)));
  }

  /**
   * Slow scatterers hide under the self term, and a fit that has missed them makes up with a reference
   * that the moments deny. Then the search starts again with scatterers near rest.
   */
  reconcile(from: Candidate, outline: Outline, reference: number): Candidate {
    const misfit = Math.abs(reference ** 2 - from.model.reference ** 2) / this.fitter.momentSd(from.model);
    if (misfit < SEARCH.doubtfulMomentSd || reference === 0) return from;
    return cheapest([from, this.grow(withSlowScatterers(from.model, outline, reference))]);
  }

  /** The opposite trap: a part of the self term taken for slow scatterers. They must earn their place. */
  challengeSlowest(from: Candidate): Candidate {
    const challenge = (holder: Candidate, starts: EchoModel[], marginNats: number): Candidate => {
      if (starts.length === 0) return holder;
      const rival = this.enlarge(this.fitBest(starts));
      return rival.score < holder.score + marginNats ? rival : holder;
    };
    const held = challenge(from, withoutSlowest(from.model), PRICE.slowMinorityNats);
    return challenge(held, withFastestOnly(held.model), PRICE.slowTwinNats);
  }

  /** Groups that move opposite ways beat with the reference as if they did not. Only the self term differs. */
  challengeSigns(from: Candidate, mayStraddle: boolean): Candidate {
    const starts = [...withLikeSigns(from.model), ...(mayStraddle ? withOppositeSigns(from.model) : [])];
    if (starts.length === 0) return from;
    const rival = this.grow(starts);
    return rival.score < from.score + (mayStraddle ? 0 : PRICE.oppositeSignsNats) ? rival : from;
  }

  enlarge(from: Candidate): Candidate {
    const residual = this.residual(from);
    if (from.model.components.length >= SEARCH.maxComponents || residual.evidence < this.effort.chanceNats)
      return from;
    const larger = this.fitBest(enlarged(from.model, residual.excess, this.effort.splits), from.score);
    return larger.score < from.score ? this.enlarge(larger) : from;
  }

  residual(candidate: Candidate): Residual {
    return (candidate.residual ??= residualOf(this.fitter.data, this.fitter.spectrum(candidate.model)));
  }

  prune(from: Candidate): Candidate {
    const { components } = from.model;
    if (components.length < 2) return from;
    const smaller = this.fit({ ...from.model, components: mergeNearest(components) }, from.score);
    return smaller.score < from.score ? this.prune(smaller) : from;
  }

  private fitBest([first, ...others]: EchoModel[], scoreToBeat = Infinity): Candidate {
    return others.reduce(
      (best, start) => cheapest([best, this.fit(start, Math.min(scoreToBeat, best.score))]),
      this.fit(first, scoreToBeat),
    );
  }
}

export interface Candidate extends Fit {
  /** The cost plus the price of the model's parameters: the lower, the more probable. */
  score: number;
  /** Once it has been asked for. */
  residual: Residual | null;
}

export function cheapest(candidates: Candidate[]): Candidate {
  return candidates.reduce((best, next) =>
    next.score < best.score || Number.isNaN(best.score) ? next : best,
  );
}

/** As `cheapest`, but slow scatterers that could be the self term must earn their place here too. */
export function likeliestMixed(candidates: Candidate[]): Candidate {
  const ranked = candidates.map((candidate) => ({
    ...candidate,
    score: candidate.score + (withFastestOnly(candidate.model).length > 0 ? PRICE.slowTwinNats : 0),
  }));
  return candidates[ranked.indexOf(cheapest(ranked))];
}

const fractionOf = (model: EchoModel): number => model.reference / (model.reference + scattererPower(model));

/**
 * A faint reference adds a shoulder to W, and so does the skewness of any real rain. Only one that is
 * strong enough to show in the moments can be told from that, so a faint one needs more evidence.
 */
function priceOfFaintness(model: EchoModel): number {
  return PRICE.faintReference.nats * Math.max(0, 1 - fractionOf(model) / PRICE.faintReference.fraction);
}

function priceOfReference(model: EchoModel): number {
  return model.reference === 0 ? 0 : PRICE.referenceNats + priceOfFaintness(model);
}

/**
 * The score of a faint reference that has lost to a single signal, for judging how sure that is. Beats that
 * stand apart from the self term are no shoulder, so there it is as likely as a little snow.
 */
export function scoresAsRival({ model, score }: Candidate): number[] {
  const { centre, width } = asOne(model.components);
  const standsApart =
    fractionOf(model) < ODDS.standsApart.maxFraction && Math.abs(centre) > ODDS.standsApart.widths * width;
  return standsApart && Number.isFinite(score) ? [score - priceOfFaintness(model)] : [];
}

/** Chance can put a faint hump anywhere in the band, so a minor part pays for how much it widens the echo. */
function priceOfStrayHump(model: EchoModel): number {
  const { components } = model;
  const widenings = components
    .filter(({ power }) => power < PRICE.strayHump.maxShare * scattererPower(model))
    .map((minor) => asOne(components).width / asOne(components.filter((other) => other !== minor)).width);
  return (
    PRICE.strayHump.nats *
    Math.min(1, Math.log(Math.max(1, ...widenings)) / Math.log(PRICE.strayHump.widening))
  );
}

/** Joins the two components whose union changes the distribution least (Runnalls's measure). */
function mergeNearest(components: Gaussian[]): Gaussian[] {
  const merges = components.flatMap((a, index) =>
    components.slice(index + 1).map((b) => {
      const union = asOne([a, b]);
      const loss = sum([a, b].map((part) => part.power * Math.log(union.width / part.width)));
      return {
        loss,
        components: [...components.filter((other) => other !== a && other !== b), union],
      };
    }),
  );
  return merges.reduce((best, next) => (next.loss < best.loss ? next : best)).components;
}
