import type { PrecipitationKind } from '../../pipeline/messages/messages.generated.js';
import { sum } from '../../science/dsp/statistics.js';
import { TRACE_MM } from '../amounts/amounts.js';
import type { Part } from './sightings.js';

// What a minute's weather is called. One dwell can be a bird, or be misjudged, so the minutes beside it have a say.

/** The parts of dwells that saw the lowest gates. */
export interface Surroundings {
  own: Part[];
  /** Of the minute before, and of the one before that. */
  earlier: [Part[], Part[]];
  /** Of the dwells that begin in this minute or in one beside it, or reach into it. One part for each. */
  witnesses: Part[];
}

/** A passing bird can touch two dwells of 10 s. Hail, freezing rain or measurable water needs only the shorter time. */
const LEAST_WET_S = { usual: 24, marked: 15 };
/** A shower could be over before a second dwell this long has confirmed it. */
const BELIEVED_ALONE_S = 70;
/** A dwell with less than this share of itself, or of the minute, in it belongs to the minute beside. */
const SLIVER = 0.25;
/** An unnamed echo is no evidence against a name, but a name that few dwells give is not trusted. */
const UNNAMED_VOTE = 1 / 3;

const FAMILIES: PrecipitationKind[][] = [
  ['freezing_rain', 'freezing_drizzle', 'rain', 'drizzle'],
  ['rain_snow'],
  ['hail', 'graupel', 'snow'],
  ['undetermined'],
];
const [LIQUID] = FAMILIES;
const FREEZING = LIQUID.slice(0, 2);

const ofKinds = (parts: Part[], kinds: PrecipitationKind[]): Part[] =>
  parts.filter(({ sighting }) => kinds.includes(sighting.precipitation));
const wetOf = (parts: Part[]): Part[] => parts.filter(({ sighting }) => sighting.precipitation !== 'none');

export function kindOfMinute({ own, earlier, witnesses }: Surroundings): PrecipitationKind {
  const central = own.filter(({ seconds, standsS }) => seconds >= SLIVER * Math.min(standsS, 60));
  const wet = wetOf(central.length > 0 ? central : own);
  if (wet.length === 0 || isSpeck(witnesses)) return 'none';

  // What endangers people is not put to a vote. It needs only a second dwell that makes it plausible.
  if (ofKinds(wet, ['hail']).length > 0 && ofKinds(witnesses, ['snow']).length < witnesses.length / 2)
    return 'hail';
  const voters = [...own, ...earlier.flat()];
  if (ofKinds(wet, FREEZING).length > 0 && ofKinds(witnesses, LIQUID).length > 1)
    return ofKinds(wet, ['freezing_rain']).length > 0 ? 'freezing_rain' : 'freezing_drizzle';

  // Only a family that fell in this minute can name it, so a clear change shows at once.
  const secondsOf = (kinds: PrecipitationKind[]): number =>
    sum(ofKinds([...own, ...own, ...earlier[0]], kinds).map(({ seconds }) => seconds));
  const family = best(
    FAMILIES.filter((kinds) => ofKinds(wet, kinds).length > 0),
    (kinds) => secondsOf(kinds) * (kinds.includes('undetermined') ? UNNAMED_VOTE : 1),
  );
  // Within a family the water counts, so that a burst of rain is not called heavy drizzle.
  const isRated = ofKinds(voters, family).every(({ sighting }) => sighting.rateMmh !== null);
  const weightOf = ({ seconds, sighting }: Part): number =>
    seconds * (isRated ? Number(sighting.rateMmh) : 1);
  // Light rain and drizzle shade into each other, so either lasts a minute longer.
  const candidates = [...wet, ...ofKinds(earlier[0], ['rain', 'drizzle'])];
  return best(
    family.filter((kind) => ofKinds(candidates, [kind]).length > 0),
    (kind) => sum(ofKinds(voters, [kind]).map(weightOf)),
  );
}

/** An echo that is too brief for weather, among dwells that are dry. */
function isSpeck(witnesses: Part[]): boolean {
  const wet = wetOf(witnesses);
  if (wet.length === witnesses.length) return false;
  const wetS = sum(wet.map(({ standsS }) => standsS));
  const amountMm = sum(wet.map(({ sighting, standsS }) => ((sighting.rateMmh ?? 0) * standsS) / 3600));
  if (amountMm >= TRACE_MM) return wetS < LEAST_WET_S.marked;
  if (wet.length === 1) return wetS < BELIEVED_ALONE_S;
  return wetS < LEAST_WET_S[ofKinds(wet, ['hail', 'freezing_rain']).length > 0 ? 'marked' : 'usual'];
}

/** The first of those that score highest. */
function best<Item>(items: Item[], scoreOf: (item: Item) => number): Item {
  return items.reduce((most, next) => (scoreOf(next) > scoreOf(most) ? next : most));
}
