import { asOne, type EchoModel, type Gaussian } from '../../../shared/science/physics/echo-model.js';
import { SEARCH } from '../priors.js';

// Each function here turns a model of one hypothesis into a start for the other, with nearly the same spectrum.
// They rest on one fact: a reference is a population with no width, so eq. 8 is the limit of eq. 7.

/** Single signals in which a narrow population stands where the reference did. */
export function referenceAsScatterers({ reference, floor, components }: EchoModel): EchoModel[] {
  const starts = [];
  for (const width of SEARCH.standInWidthsBins)
    starts.push({ reference: 0, floor, components: [{ power: reference, centre: 0, width }, ...components] });
  return starts;
}

/** The mixed signal in which the narrowest population is the reference. */
export function narrowestAsReference(model: EchoModel): EchoModel {
  const narrowest = narrowestOf(model);
  const side = Math.sign(asOne(model.components).centre - narrowest.centre) || 1;
  const components = [];
  for (const part of model.components) {
    if (part === narrowest) continue;
    const centre = side * (part.centre - narrowest.centre);
    components.push({ power: part.power, centre, width: Math.hypot(part.width, narrowest.width) });
  }
  return { reference: narrowest.power, floor: model.floor, components };
}

/** The mixed signal in which the narrowest population is a reference with snow, of the same power and variance. */
export function narrowestAsReferenceAndSnow(model: EchoModel): EchoModel {
  const { reference, floor, components } = narrowestAsReference(model);
  const { width } = narrowestOf(model);
  const snowShare = 0.55;
  const snow = { power: snowShare * reference, centre: 1.87 * width, width: 0.5 * width };
  const all = [snow];
  for (const part of components)
    all.push({ power: part.power, centre: part.centre + snowShare * snow.centre, width: part.width });
  return { reference: reference - snow.power, floor, components: all };
}

/** The mixed signals in which a small group that stands apart, at either end, is the reference. */
export function endGroupAsReference({ floor, components }: EchoModel): EchoModel[] {
  const starts = [];
  for (let cut = 0; cut < components.length; cut++) {
    const below: Gaussian[] = [];
    const above: Gaussian[] = [];
    for (let at = 0; at < components.length; at++)
      (components[at].centre < components[cut].centre ? below : above).push(components[at]);
    if (below.length === 0) continue;
    const low = asOne(below);
    const high = asOne(above);
    const isLowMinor = low.power < high.power;
    const group = isLowMinor ? low : high;
    const rest = isLowMinor ? high : low;
    const { maxShare, widths } = SEARCH.endGroup;
    if (group.power > maxShare * (low.power + high.power) || high.centre - low.centre < widths * rest.width)
      continue;
    const moving = [];
    for (const { power, centre, width } of isLowMinor ? above : below)
      moving.push({ power, centre: Math.abs(centre - group.centre), width });
    starts.push({ reference: group.power, floor, components: moving });
  }
  return starts;
}

export function narrowestOf({ components }: EchoModel): Gaussian {
  let narrowest = components[0];
  for (let at = 1; at < components.length; at++)
    if (components[at].width < narrowest.width) narrowest = components[at];
  return narrowest;
}
