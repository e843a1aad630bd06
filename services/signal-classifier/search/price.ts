import { asOne, type EchoModel, scattererPower } from '../../../shared/science/physics/echo-model.js';
import { PRICE } from '../priors.js';

// The prior of a model, as the nats of likelihood that it must gain to be preferred. A score is the cost of a
// fit plus both prices, the one known before the fit and the one known after it. The paper has no such step.

/** A Gaussian has three parameters. A mixed signal adds A0, and a single one has no origin for its velocities. */
export function priceOfParameters({ reference, components }: EchoModel): number {
  const { parameterNats, referenceNats } = PRICE;
  return (
    parameterNats * 3 * components.length + (reference > 0 ? parameterNats + referenceNats : -parameterNats)
  );
}

export function priceOfShape(model: EchoModel): number {
  return (model.reference > 0 ? priceOfFaintness(model) : 0) + priceOfStrayHump(model);
}

/**
 * A faint reference adds a shoulder to W, and so does the skewness of any real rain. Only one that is
 * strong enough to show in the moments can be told from that, so a faint one needs more evidence.
 */
export function priceOfFaintness(model: EchoModel): number {
  const { nats, fraction } = PRICE.faintReference;
  return nats * Math.max(0, 1 - referenceFraction(model) / fraction);
}

/** A0 / (A0 + A). */
export function referenceFraction(model: EchoModel): number {
  return model.reference / (model.reference + scattererPower(model));
}

/** Chance can put a faint hump anywhere in the band, so a minor part pays for how much it widens the echo. */
function priceOfStrayHump({ components }: EchoModel): number {
  if (components.length === 1) return 0;
  const { nats, widening, maxShare } = PRICE.strayHump;
  const whole = asOne(components);
  const variance = whole.width ** 2;
  let leastVariance = variance;
  for (let at = 0; at < components.length; at++) {
    const { power, centre, width } = components[at];
    const share = power / whole.power;
    if (share >= maxShare) continue;
    const own = share * (width ** 2 + (centre - whole.centre) ** 2 / (1 - share));
    leastVariance = Math.min(leastVariance, Math.max(0, variance - own) / (1 - share));
  }
  if (leastVariance === variance) return 0;
  return nats * Math.min(1, Math.log(variance / leastVariance) / (2 * Math.log(widening)));
}
