import {
  asOne,
  type EchoModel,
  type Gaussian,
  scattererPower,
} from '../../../shared/science/physics/echo-model.js';
import type { Outline } from '../../../shared/science/kernel/echo/fit.js';
import { PRICE, TRAPS } from '../priors.js';
import { type Candidate, cheaper, type Search } from './search.js';
import { skewed } from './skewed.js';

export interface Beam {
  /** Wind can carry some of the scatterers one way while the rest fall the other. */
  mayStraddle: boolean;
  snowWidthBins: number;
}

/**
 * The best mixed signal that can be reached from a first fit. In eq. 8 the self term A²W lies on top of the
 * beats of slow scatterers, and the beats are the same for either sign of velocity. So a fit can settle on a
 * wrong reading. Where a model shows the signs of one, the other reading is fitted too, in this order:
 *  1. Slow scatterers were missed, and a reference that the moments deny makes up for them.
 *  2. A part of the self term was taken for a few slow scatterers.
 *  3. All of the self term was taken for slow scatterers, as happens beside a weak reference.
 *  4. Groups were given opposite signs, or like signs where wind may part them.
 */
export function fitMixed(search: Search, first: Candidate, outline: Outline, beam: Beam): Candidate {
  let best = search.grow(first);

  const { referenceSquared } = search.fitter.data;
  const misfit = Math.abs(referenceSquared - best.model.reference ** 2);
  if (referenceSquared > 0 && misfit > TRAPS.doubtfulMomentSd * best.momentSd) {
    const start = withSlowScatterers(best.model, outline, Math.sqrt(Math.min(1, referenceSquared)));
    best = cheaper(best, search.grow(search.fit(start)));
  }

  const withoutFew = withoutSlowMinority(best.model);
  if (withoutFew) best = cheaper(best, search.enlarge(search.fit(withoutFew)));

  const withoutAny = withFastestOnly(best.model);
  if (withoutAny) best = unlessFarWorse(search.enlarge(search.fit(withoutAny)), best, PRICE.slowTwinNats);

  const turned = beam.mayStraddle ? withOppositeSigns(best.model) : [];
  if (movesBothWays(best.model)) turned.unshift(withLikeSigns(best.model));
  if (turned.length === 0) return best;
  return unlessFarWorse(search.growBest(turned), best, beam.mayStraddle ? 0 : PRICE.oppositeSignsNats);
}

/** The best of several searches' results. Slow scatterers that may be the self term pay their price here too. */
export function likeliestMixed(candidates: Candidate[]): Candidate {
  let best = candidates[0];
  let least = NaN;
  for (const candidate of candidates) {
    const score = candidate.score + (withFastestOnly(candidate.model) ? PRICE.slowTwinNats : 0);
    if (score >= least || Number.isNaN(score)) continue;
    best = candidate;
    least = score;
  }
  return best;
}

function unlessFarWorse(preferred: Candidate, other: Candidate, marginNats: number): Candidate {
  return preferred.score < other.score + marginNats ? preferred : other;
}

/** The model with this reference, and with a quarter of its scatterers nearly at rest. */
function withSlowScatterers(model: EchoModel, { area, spread }: Outline, reference: number): EchoModel {
  const power = Math.sqrt(area + reference ** 2) - reference;
  const slow = { power: 0.25 * power, centre: 0.25 * spread, width: Math.max(0.15, 0.3 * spread) };
  const others = scaled(model.components, (0.75 * power) / scattererPower(model));
  return { reference, floor: model.floor, components: [...others, slow] };
}

/** The model without its slowest Gaussian, if that is a minor one and stands apart. */
function withoutSlowMinority(model: EchoModel): EchoModel | null {
  const { reference, floor, components } = model;
  let slowest = components[0];
  for (const part of components) if (Math.abs(part.centre) < Math.abs(slowest.centre)) slowest = part;
  const share = slowest.power / scattererPower(model);
  if (!(share <= TRAPS.slowMinority.maxShare)) return null;
  const others = components.filter((part) => part !== slowest);
  if (
    others.some(({ centre, width }) => Math.abs(centre - slowest.centre) < TRAPS.slowMinority.widths * width)
  )
    return null;
  return { reference, floor, components: scaled(others, 1 / (1 - share)) };
}

/** The model with no slow scatterers at all, if it has some and its reference is weaker than its scatterers. */
function withFastestOnly(model: EchoModel): EchoModel | null {
  const total = scattererPower(model);
  if (model.reference > total) return null;
  let fastest = 0;
  for (const { power, centre } of model.components)
    if (power > TRAPS.slowTwin.minShare * total) fastest = Math.max(fastest, Math.abs(centre));
  const fast: Gaussian[] = [];
  const slow = [{ power: model.reference, centre: 0, width: 0 }];
  for (const part of model.components)
    (Math.abs(part.centre) > TRAPS.slowTwin.speedShare * fastest ? fast : slow).push(part);
  if (slow.length === 1 || fast.length === 0) return null;
  const moving = asOne(fast);
  const resting = asOne(slow);
  // The beat between the two is kept whichever is which, so the stronger becomes the scatterers.
  const components = skewed({
    power: Math.max(moving.power, resting.power),
    centre: moving.centre - resting.centre,
    width: Math.hypot(moving.width, resting.width),
  });
  return { reference: Math.min(moving.power, resting.power), floor: model.floor, components };
}

function movesBothWays({ components }: EchoModel): boolean {
  return components.some(({ centre }) => centre < 0) && components.some(({ centre }) => centre > 0);
}

function withLikeSigns({ reference, floor, components }: EchoModel): EchoModel {
  const folded = [];
  for (const { power, centre, width } of components) folded.push({ power, centre: Math.abs(centre), width });
  return { reference, floor, components: folded };
}

/** Models in which the second strongest Gaussian, or half of the strongest, moves the other way. */
function withOppositeSigns({ reference, floor, components }: EchoModel): EchoModel[] {
  const [{ power, centre, width }, ...others] = components.toSorted((a, b) => b.power - a.power);
  const halves = [
    { power: power / 2, centre, width },
    { power: power / 2, centre: -centre, width: width / 2 },
  ];
  const starts = [{ reference, floor, components: halves }];
  if (others.length === 0) return starts;
  const second = { power: others[0].power, centre: -others[0].centre, width: others[0].width };
  return [{ reference, floor, components: [{ power, centre, width }, second] }, ...starts];
}

function scaled(components: Gaussian[], factor: number): Gaussian[] {
  const parts = [];
  for (const { power, centre, width } of components) parts.push({ power: factor * power, centre, width });
  return parts;
}
