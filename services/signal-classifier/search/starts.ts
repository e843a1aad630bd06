import { positivePart, smoothCircular, sum } from '../../../shared/dsp/statistics.js';
import { asOne, type EchoModel, type Gaussian, scattererPower } from '../../../shared/physics/echo-model.js';
import { momentsOfHump, splitAtValleys } from '../../../shared/physics/humps.js';
import { SEARCH } from '../priors.js';
import type { Outline } from './outline.js';

// The likelihood has many local maxima, so the search depends on starting near the right one.

const START_HUMPS = { valleyDepth: 0.6, minShare: 0.04 };
/** A hump wider than this starts as two components, since it would soon be split. */
const SKEWED_WIDTH_BINS = 3;
const SLIVER_SHARE = 0.08;

/** One Gaussian, whose differences have the echo's variance. */
export function oneHump({ echo, floor, area }: Outline): EchoModel {
  const variance = echo.reduce((total, value, bin) => total + 2 * value * bin * bin, 0) / area;
  return {
    reference: 0,
    floor,
    components: [
      { power: Math.sqrt(area), centre: 0, width: Math.sqrt(Math.max(variance - 1 / 3, 0.1) / 2) },
    ],
  };
}

/** Where W has a second hump, a narrow and a wide population that would beat so. The likelier to be stronger comes first. */
export function twoHumps({ echo, floor, smoothingBins }: Outline): EchoModel[] {
  const weights = positivePart(echo, smoothingBins);
  const smooth = smoothCircular(weights, smoothingBins).subarray(0, echo.length);
  const spans = splitAtValleys(smooth, START_HUMPS, 2);
  if (spans.length < 2) return [];
  const [self, beat] = spans.map((span) => momentsOfHump(weights, span, 0, 1));
  // Their two-sided areas are a² + b² and 2ab.
  const [selfArea, beatArea] = [2 * self.total - weights[0], 2 * beat.total];
  const total = Math.sqrt(selfArea + beatArea);
  const gap = Math.max(0.1 * total, Math.sqrt(Math.max(0, selfArea - beatArea)));
  // The hump at zero is mostly the stronger one's beat with itself.
  const isWideStronger = Math.hypot(self.mean, self.sd) > 0.8 * beat.sd;
  return (isWideStronger ? [-gap, gap] : [gap, -gap]).map((lead) => ({
    reference: 0,
    floor,
    components: [
      { power: (total + lead) / 2, centre: 0, width: Math.max(0.4, 0.25 * beat.sd) },
      ...skewed({ power: (total - lead) / 2, centre: beat.mean, width: Math.max(0.4, beat.sd) }),
    ],
  }));
}

/** Takes the echo for beats with a reference of this power, and reads off its humps. */
export function asBeats(outline: Outline, reference: number): EchoModel {
  const { echo, floor, area, smoothingBins } = outline;
  const weights = positivePart(echo, smoothingBins);
  // Few scatterers are at rest, and most of what lies near zero is the self term.
  for (let bin = 0; bin < 10; bin++) weights[bin] *= 1 - Math.exp(-((bin / 3) ** 2));
  const power = Math.sqrt(area + reference ** 2) - reference;
  const scale = power / sum(weights);
  if (!(scale < Infinity)) return { reference, floor, components: [{ power, centre: 0.5, width: 0.5 }] };
  const smooth = smoothCircular(weights, smoothingBins).subarray(0, echo.length);
  const components = splitAtValleys(smooth, START_HUMPS, 3).map((hump) => {
    const { total, mean, sd } = momentsOfHump(weights, hump, 0, 1);
    return { power: scale * total, centre: mean, width: Math.max(sd, 0.4) };
  });
  const last = components[components.length - 1];
  if (last.width > SKEWED_WIDTH_BINS) components.splice(-1, 1, ...skewed(last));
  return { reference, floor, components };
}

/** A Gaussian cut in two, with a tail on its slow side as rain has. */
function skewed({ power, centre, width }: Gaussian): Gaussian[] {
  return [
    { power: 0.6 * power, centre: centre + 0.4 * width, width: 0.7 * width },
    { power: 0.4 * power, centre: centre - 0.6 * width, width },
  ];
}

/** The single signal nearest to a mixed one: a narrow population stands where the reference did. */
export function withoutReference(model: EchoModel, width: number): EchoModel {
  return {
    ...model,
    reference: 0,
    components: [{ power: model.reference, centre: 0, width }, ...model.components],
  };
}

/** Slivers come last, since they only trim the edge of another component. */
export function narrowestFirst(model: EchoModel): Gaussian[] {
  const isSliver = ({ power }: Gaussian): number => Number(power < SLIVER_SHARE * scattererPower(model));
  return model.components.toSorted((a, b) => isSliver(a) - isSliver(b) || a.width - b.width);
}

/** The mixed signal nearest to a single one: its narrowest population becomes the reference. */
export function narrowestAsReference(model: EchoModel): EchoModel {
  const [narrowest, ...others] = narrowestFirst(model);
  const side = Math.sign(sum(others.map(({ power, centre }) => power * (centre - narrowest.centre)))) || 1;
  const components = others.map((other) => ({
    power: other.power,
    centre: side * (other.centre - narrowest.centre),
    width: Math.hypot(other.width, narrowest.width),
  }));
  return { ...model, reference: narrowest.power, components };
}

/** The mixed signals in which a small group at either end of a single one is the reference. */
export function endGroupAsReference(model: EchoModel): EchoModel[] {
  const byCentre = model.components.toSorted((a, b) => a.centre - b.centre);
  const starts = [];
  for (let cut = 1; cut < byCentre.length; cut++) {
    const [below, above] = [byCentre.slice(0, cut), byCentre.slice(cut)];
    const [low, high] = [asOne(below), asOne(above)];
    const [group, rest, kept] = low.power < high.power ? [low, high, above] : [high, low, below];
    const apart = rest.centre - group.centre;
    const isMinor = group.power <= SEARCH.endGroup.maxShare * (group.power + rest.power);
    if (!isMinor || Math.abs(apart) < SEARCH.endGroup.widths * rest.width) continue;
    const components = kept.map((part) => ({
      ...part,
      centre: Math.sign(apart) * (part.centre - group.centre),
    }));
    starts.push({ ...model, reference: group.power, components });
  }
  return starts;
}

/** A reference with snow beside it passes for one wide population. These two have its power and variance. */
export function narrowestAsReferenceAndSnow(model: EchoModel): EchoModel {
  const { reference: power, components, floor } = narrowestAsReference(model);
  const [{ width }] = narrowestFirst(model);
  const slow = { power: 0.55 * power, centre: 1.87 * width, width: 0.5 * width };
  const shifted = components.map((part) => ({ ...part, centre: part.centre + 0.55 * slow.centre }));
  return { reference: power - slow.power, floor, components: [slow, ...shifted] };
}

/** Where groups move opposite ways, models in which they do not: mirrored, or with the slowest as the reference. */
export function withLikeSigns(model: EchoModel): EchoModel[] {
  const moves = (sign: number): boolean =>
    model.components.some(({ centre, width }) => sign * centre > width);
  if (!moves(1) || !moves(-1)) return [];
  const [slowest, ...others] = model.components.toSorted((a, b) => Math.abs(a.centre) - Math.abs(b.centre));
  const away = (part: Gaussian, by: number): Gaussian => ({ ...part, centre: Math.abs(part.centre - by) });
  return [
    { ...model, components: model.components.map((part) => away(part, 0)) },
    {
      ...model,
      reference: slowest.power,
      components: [{ ...slowest, power: model.reference, centre: 0 }, ...others].map((part) =>
        away(part, slowest.centre),
      ),
    },
  ];
}

/** Models with one more component: the widest strong one cut in two, or a new one where the data exceed the model. */
export function enlarged(model: EchoModel, excess: Gaussian | null, splits: number): EchoModel[] {
  const byBulk = model.components.toSorted((a, b) => b.power * b.width - a.power * a.width);
  const starts = byBulk.slice(0, splits).map((chosen) => {
    const pair = skewed(chosen);
    return { ...model, components: [...model.components.filter((other) => other !== chosen), ...pair] };
  });
  if (excess) {
    // The excess is a beat between the newcomer and the strongest thing in the gate.
    const densest = model.components.reduce((a, b) => (b.power / b.width > a.power / a.width ? b : a));
    const partner = model.reference > 0 ? { power: model.reference, centre: 0 } : densest;
    const power = Math.min(excess.power / partner.power, 0.3 * scattererPower(model));
    starts.push({
      ...model,
      components: [
        ...model.components,
        { power, centre: partner.centre + excess.centre, width: excess.width },
      ],
    });
  }
  return starts;
}

/** Models with this reference, in which some or all of the scatterers are nearly at rest. */
export function withSlowScatterers(model: EchoModel, outline: Outline, reference: number): EchoModel[] {
  const power = Math.sqrt(outline.area + reference ** 2) - reference;
  const spread = Math.SQRT2 * oneHump(outline).components[0].width;
  const keptShare = 0.75;
  const kept = model.components.map((part) => ({
    ...part,
    power: (keptShare * power * part.power) / scattererPower(model),
  }));
  const slow = { power: (1 - keptShare) * power, centre: 0.25 * spread, width: 0.3 * spread };
  return [[{ power, centre: 0.7 * spread, width: 0.7 * spread }], [...kept, slow]].map((components) => ({
    ...model,
    reference,
    components,
  }));
}

/**
 * Where the slowest component is a minor one and stands apart: the model without it, and the model in
 * which its beat with the others is a slow tail of theirs beating with the reference.
 */
export function withoutSlowest(model: EchoModel): EchoModel[] {
  const [slowest, ...others] = model.components.toSorted((a, b) => Math.abs(a.centre) - Math.abs(b.centre));
  const share = slowest.power / scattererPower(model);
  if (share > 0.25 || others.some(({ centre, width }) => Math.abs(centre - slowest.centre) < 2 * width))
    return [];
  const othersCentre =
    sum(others.map(({ power, centre }) => power * centre)) / sum(others.map(({ power }) => power));
  return [
    { ...model, components: others.map((other) => ({ ...other, power: other.power / (1 - share) })) },
    { ...model, components: [...others, { ...slowest, centre: othersCentre - slowest.centre }] },
  ];
}

/** Beside a weak reference the self term outweighs the beat, and all of it can pass for slow scatterers. */
export function withFastestOnly(model: EchoModel): EchoModel[] {
  const strong = model.components.filter(({ power }) => power > 0.1 * scattererPower(model));
  const fastest = Math.max(...strong.map(({ centre }) => Math.abs(centre)));
  const fast = model.components.filter(({ centre }) => Math.abs(centre) > fastest / 2);
  const slow = model.components.filter((part) => !fast.includes(part));
  if (slow.length === 0 || model.reference > scattererPower(model)) return [];
  const moving = asOne(fast);
  const resting = asOne([...slow, { power: model.reference, centre: 0, width: 0 }]);
  // The two swap roles, which keeps the beat between them: the stronger becomes the scatterers.
  const [reference, power] = [moving.power, resting.power].sort((a, b) => a - b);
  const width = Math.hypot(moving.width, resting.width);
  return [
    { ...model, reference, components: skewed({ power, centre: moving.centre - resting.centre, width }) },
  ];
}

/** Models in which one component, or half of the strongest, moves the other way. */
export function withOppositeSigns(model: EchoModel): EchoModel[] {
  const byPower = model.components.toSorted((a, b) => b.power - a.power);
  const opposite = (part: Gaussian): Gaussian => ({ ...part, centre: -part.centre });
  const half = { ...byPower[0], power: byPower[0].power / 2 };
  const major = byPower.slice(0, 2);
  const flipped = byPower
    .slice(1)
    .map((chosen) => byPower.map((part) => (part === chosen ? opposite(part) : part)));
  return [
    ...flipped,
    ...(byPower.length > 2 ? [[major[0], opposite(major[1])]] : []),
    [half, { ...opposite(half), width: half.width / 2 }],
  ].map((components) => ({ ...model, components }));
}
