import {
  asOne,
  type EchoModel,
  type Gaussian,
  scattererPower,
} from '../../../shared/science/physics/echo-model.js';
import type { Fit, Fitter, Residual } from '../../../shared/science/kernel/echo/fit.js';
import { type Effort, FIT, SEARCH } from '../priors.js';
import { priceOfParameters, priceOfShape } from './price.js';
import { skewed } from './skewed.js';

export interface Candidate extends Fit {
  /** The cost plus the price of what the model claims: the lower, the more probable. */
  score: number;
  /** Null until it is asked for. */
  residual: Residual | null;
}

/**
 * Finds how many Gaussians one gate's data pay for, within one hypothesis. From a fitted model it merges
 * Gaussians, or adds one where the model leaves something unexplained, for as long as the score falls. It goes
 * only downhill, so the result depends on the start.
 */
export class Search {
  /** Different starts often meet at one model, and what that led to need not be found again. */
  private readonly enlarged: { from: Candidate; to: Candidate }[] = [];

  constructor(
    readonly fitter: Fitter,
    private readonly effort: Effort,
  ) {}

  /** A fit that cannot beat `scoreToBeat` is given up early. A start that is close to a fitted model takes its `momentSd`. */
  fit(start: EchoModel, scoreToBeat = Infinity, momentSd?: number): Candidate {
    // Turning a reference into scatterers adds a Gaussian, so a start may hold one more than a grown model.
    if (start.components.length > SEARCH.maxComponents + 1)
      return this.fit(merged(start), scoreToBeat, momentSd);
    const price = priceOfParameters(start);
    const fit = this.fitter.fit(start, FIT, scoreToBeat - price, this.effort.convergedNats, momentSd);
    const { model, cost } = fit;
    return { model, cost, momentSd: fit.momentSd, score: cost + price + priceOfShape(model), residual: null };
  }

  fitBest(starts: EchoModel[]): Candidate {
    let best = this.fit(starts[0]);
    for (let next = 1; next < starts.length; next++) best = cheaper(best, this.fit(starts[next], best.score));
    return best;
  }

  /** The best model that can be reached by taking Gaussians away, and then by adding them. */
  grow(from: Candidate): Candidate {
    return this.enlarge(this.prune(from));
  }

  growBest(starts: EchoModel[]): Candidate {
    return this.grow(this.fitBest(starts));
  }

  prune(from: Candidate): Candidate {
    if (from.model.components.length < 2) return from;
    const smaller = this.fit(merged(from.model), from.score, from.momentSd);
    return smaller.score < from.score ? this.prune(smaller) : from;
  }

  enlarge(from: Candidate): Candidate {
    const { model } = from;
    const { chanceNats, splits, takesFirstGain } = this.effort;
    if (model.components.length >= SEARCH.maxComponents) return from;
    const { evidence, excess } = (from.residual ??= this.fitter.residual(model));
    if (evidence < chanceNats) return from;
    for (const known of this.enlarged) if (areAlike(known.from, from)) return cheaper(from, known.to);
    let best = from;
    for (let rank = 0; rank < splits && rank < model.components.length; rank++)
      best = cheaper(best, this.fit(withSplit(model, rank), best.score, from.momentSd));
    if (excess && (best === from || !takesFirstGain))
      best = cheaper(best, this.fit(withHumpAt(model, excess), best.score, from.momentSd));
    const to = best === from ? from : this.enlarge(best);
    this.enlarged.push({ from, to });
    return to;
  }
}

/** The first, unless the second has the lower score or the first fit broke down. */
export function cheaper(first: Candidate, second: Candidate): Candidate {
  return second.score < first.score || (Number.isNaN(first.score) && !Number.isNaN(second.score))
    ? second
    : first;
}

/** Whether two fits have found the same maximum. */
function areAlike(first: Candidate, second: Candidate): boolean {
  const { nats, widths, share } = SEARCH.alike;
  const [own, other] = [first.model, second.model];
  if (!(Math.abs(first.score - second.score) < nats) || own.reference > 0 !== other.reference > 0)
    return false;
  const hasTwin = ({ power, centre, width }: Gaussian): boolean =>
    other.components.some(
      (part) =>
        Math.abs(part.centre - centre) < widths * width &&
        Math.abs(part.width / width - 1) < share &&
        Math.abs(part.power / power - 1) < share,
    );
  return own.components.length === other.components.length && own.components.every(hasTwin);
}

/** Joins the two Gaussians whose union changes the distribution least, by Runnalls's measure. */
function merged({ reference, floor, components }: EchoModel): EchoModel {
  let leastLoss = NaN;
  let first = 0;
  let second = 1;
  for (let a = 0; a < components.length; a++) {
    for (let b = a + 1; b < components.length; b++) {
      const loss = lossOfMerging(components[a], components[b]);
      if (loss >= leastLoss) continue;
      leastLoss = loss;
      first = a;
      second = b;
    }
  }
  const kept = components.filter((_, index) => index !== first && index !== second);
  return { reference, floor, components: [...kept, asOne([components[first], components[second]])] };
}

function lossOfMerging(a: Gaussian, b: Gaussian): number {
  const { width } = asOne([a, b]);
  return a.power * Math.log(width / a.width) + b.power * Math.log(width / b.width);
}

/** Cuts a Gaussian in two. They are ranked by power times width, from 0 for the largest. */
function withSplit({ reference, floor, components }: EchoModel, rank: number): EchoModel {
  const chosen = components.toSorted((a, b) => b.power * b.width - a.power * a.width)[rank];
  const kept = components.filter((part) => part !== chosen);
  return { reference, floor, components: [...kept, ...skewed(chosen)] };
}

/** Adds the Gaussian whose beat with the strongest thing in the gate would give this excess. */
function withHumpAt(model: EchoModel, excess: Gaussian): EchoModel {
  const { reference, floor, components } = model;
  let partner = reference > 0 ? { power: reference, centre: 0, width: 0 } : components[0];
  for (const part of components) if (part.power / part.width > partner.power / partner.width) partner = part;
  const power = Math.min(excess.power / partner.power, 0.3 * scattererPower(model));
  const added = { power, centre: partner.centre + excess.centre, width: excess.width };
  return { reference, floor, components: [...components, added] };
}
