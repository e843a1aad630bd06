import { z } from 'zod';
import { floats } from '../../shared/science/dsp/floats.js';
import { logistic, momentsOf } from '../../shared/science/dsp/statistics.js';
import type { MeltingLayer } from '../../shared/pipeline/messages/messages.generated.js';
import { LAYER_HEIGHTS_M, USUAL_DEPTH_M } from './climatology.js';
import { CENTRES_M, withDoubt } from './layer-prior.js';

// The melting layer is tracked as two bounds. Clear rain puts it above some height, clear snow puts it below
// one, and a sighting gives both. Echo that could be either gives none, so hours of drizzle add up to nothing.

/** A bound is this uncertain when it is new, and wanders by this much times the root of its age in hours. */
const BOUND_SD_M = { fresh: 60, drift: 180 };
/** The chance that the bounds are plain wrong. A front can pass while nothing falls. */
const WRONG_SHARE = { fresh: 0.002, perHour: 0.015 };
/**
 * Near the ground the bounds are trusted less. Rain that is seen only there may turn to snow at any moment, which
 * must not be taken for drizzle, and snow often ends in drizzle.
 */
const NEAR_GROUND = { withinM: 500, snowPerHour: 0.15 };
export const FORGOTTEN_AFTER_S = 12 * 3600;
/** The track follows a bright band that misses it by no more than this, beyond its uncertainty. */
const FOLLOWS_M = 150;
/**
 * A band that leaves more than this open may be a shower's core, which sinks as fast as its rain. The track goes
 * halfway to one that is seen this long after its last change.
 */
const VAGUE_BAND = { fromM: 250, halfwayS: 45 };
/**
 * Any other dwell that misses it must be borne out by this many in all, over this long, with no long pause. With
 * no bright band it takes longer than a shower's core does to pass, which lifts rain far above the layer. A track
 * that is this likely to be wrong anyway gives way to those dwells at once.
 */
const CHALLENGE = { dwells: 3, brightS: 180, dullS: 600, pauseS: 600, doubtfulShare: 0.3 };
/** A bound that has moved less than this is renewed only so often, which keeps the changes few. */
const RENEWAL = { moveM: 100, everyS: 120 };
/** Bounds this close together, around a bright band, are a sighting of the layer itself. */
const SIGHTING_M = 600;
/** Without one they come no closer than this. */
const LEAST_APART_M = 300;
/** An unseen layer is reported while it is known this well. */
const REPORTED_SD_M = 400;

const boundSchema = z.object({ heightM: z.number(), timeS: z.number() }).nullable();
const extentSchema = z.object({ lowM: z.number(), highM: z.number() });
export const trackSchema = z.object({
  low: boundSchema,
  high: boundSchema,
  /** What recent dwells have said against the bounds. */
  challenge: z
    .object({ ...extentSchema.shape, sinceS: z.number(), lastS: z.number(), dwells: z.number() })
    .nullable(),
});

export type Track = z.infer<typeof trackSchema>;
type Bound = Track['low'];
/** The heights that one dwell leaves open for the layer's centre. An end of LAYER_HEIGHTS_M is no bound. */
export type Extent = z.infer<typeof extentSchema>;

export const NO_TRACK: Track = { low: null, high: null, challenge: null };

/** What a track says at one time, with no help from the dwell. */
export interface Outlook {
  /** The probability of each of CENTRES_M. */
  heights: Float64Array;
  /** Null where it is too uncertain, or snow keeps falling under it. */
  layer: MeltingLayer | null;
}

export function outlookOf(track: Track, timeS: number): Outlook {
  const between = betweenBounds(track, timeS);
  const wrongShare = wrongShareOf(track, timeS);
  const isBounded = current(track.low, timeS) && current(track.high, timeS);
  return {
    heights: withDoubt(between, wrongShare),
    layer: isBounded ? layerOf(track, between, 1 - wrongShare) : null,
  };
}

function layerOf(track: Track, between: Float64Array, probability: number): MeltingLayer | null {
  const { mean, sd } = momentsOf(between, LAYER_HEIGHTS_M.lowest, LAYER_HEIGHTS_M.step);
  if (!(sd <= REPORTED_SD_M && mean > 2 * sd)) return null;
  if (track.challenge && track.challenge.dwells > 1 && track.challenge.highM < mean) return null;
  return {
    centreM: mean,
    bottomM: mean - USUAL_DEPTH_M / 2,
    topM: mean + USUAL_DEPTH_M / 2,
    probability,
    sdM: sd,
  };
}

/** Whether an extent meets the track's, give or take its uncertainty and `slackM`. */
export function meetsTrack(
  { low, high }: Track,
  { lowM, highM }: Extent,
  timeS: number,
  slackM = FOLLOWS_M,
): boolean {
  const misses = (bound: Bound, byM: (heightM: number) => number): boolean =>
    !!bound && byM(bound.heightM) > slackM + sdOfBoundM(bound, timeS);
  return (
    !misses(current(low, timeS), (heightM) => heightM - highM) &&
    !misses(current(high, timeS), (heightM) => lowM - heightM)
  );
}

/** The track after a dwell. It is the same object if the dwell changes nothing. */
export function trackAfter(track: Track, seen: Extent, isBright: boolean, timeS: number): Track {
  const isSighting = isBright && seen.highM - seen.lowM <= SIGHTING_M;
  if (meetsTrack(track, seen, timeS, isSighting ? FOLLOWS_M : 0))
    return narrowed(track, seen, isSighting, timeS);
  const { challenge } = track;
  const isRepeated =
    challenge && timeS - challenge.lastS < CHALLENGE.pauseS && gapM(challenge, seen) <= 2 * FOLLOWS_M;
  const [sinceS, dwells] = isRepeated ? [challenge.sinceS, challenge.dwells + 1] : [timeS, 1];
  const isDoubtful = wrongShareOf(track, timeS) > CHALLENGE.doubtfulShare;
  const neededS = isDoubtful ? 0 : CHALLENGE[isSighting ? 'brightS' : 'dullS'];
  if (dwells >= CHALLENGE.dwells && timeS - sinceS >= neededS)
    return narrowed(NO_TRACK, seen, isSighting, timeS);
  return { ...track, challenge: { ...seen, sinceS, lastS: timeS, dwells } };
}

/** A sighting sets both bounds. Any other dwell can only renew one, or bring it closer to the other. */
function narrowed(track: Track, seen: Extent, isSighting: boolean, timeS: number): Track {
  const [low, high] = [current(track.low, timeS), current(track.high, timeS)];
  const isSharp = seen.highM - seen.lowM <= VAGUE_BAND.fromM;
  /** `inward` is 1 for the lower bound and -1 for the upper. */
  const renewed = (old: Bound, opposite: Bound, seenM: number, inward: number): Bound => {
    if (seenM <= LAYER_HEIGHTS_M.lowest || seenM >= LAYER_HEIGHTS_M.highest) return old;
    const limitM = opposite && !isSighting ? inward * opposite.heightM - LEAST_APART_M : Infinity;
    const heightM = inward * Math.min(inward * seenM, limitM);
    if (!old) return { heightM, timeS };
    if (!isSighting && inward * (heightM - old.heightM) < BOUND_SD_M.fresh - sdOfBoundM(old, timeS))
      return old;
    const ageS = Math.abs(timeS - old.timeS);
    const moveM =
      (heightM - old.heightM) * (isSighting && !isSharp ? ageS / (ageS + VAGUE_BAND.halfwayS) : 1);
    const isKept = Math.abs(moveM) < RENEWAL.moveM && ageS < RENEWAL.everyS;
    return isKept ? old : { heightM: Math.round(old.heightM + moveM), timeS };
  };
  const next = {
    low: renewed(low, high, seen.lowM, 1),
    high: renewed(high, low, seen.highM, -1),
    challenge: track.challenge && gapM(track.challenge, seen) > 0 ? null : track.challenge,
  };
  const isSame = next.low === track.low && next.high === track.high && next.challenge === track.challenge;
  return isSame ? track : next;
}

function gapM(a: Extent, b: Extent): number {
  return Math.max(a.lowM - b.highM, b.lowM - a.highM);
}

function current(bound: Bound, timeS: number): Bound {
  return bound && timeS - bound.timeS < FORGOTTEN_AFTER_S ? bound : null;
}

function sdOfBoundM(bound: NonNullable<Bound>, timeS: number): number {
  return Math.sqrt(BOUND_SD_M.fresh ** 2 + (BOUND_SD_M.drift ** 2 * Math.abs(timeS - bound.timeS)) / 3600);
}

function wrongShareOf(track: Track, timeS: number): number {
  const [low, high] = [current(track.low, timeS), current(track.high, timeS)];
  const ageH =
    Math.min(...[low, high].map((bound) => (bound ? Math.abs(timeS - bound.timeS) : Infinity))) / 3600;
  const nearness = (bound: Bound): number =>
    bound ? Math.exp(-((Math.max(0, bound.heightM) / NEAR_GROUND.withinM) ** 2)) : 0;
  const perHour = WRONG_SHARE.perHour + NEAR_GROUND.snowPerHour * nearness(high);
  return Math.min(1, WRONG_SHARE.fresh + nearness(low) + perHour * ageH);
}

/** Even between the bounds, with edges as soft as they are uncertain. */
function betweenBounds({ low, high }: Track, timeS: number): Float64Array {
  const weights = floats(CENTRES_M.length).fill(1);
  for (const inward of [1, -1]) {
    const bound = current(inward > 0 ? low : high, timeS);
    if (!bound) continue;
    // A logistic curve of this slope has that standard deviation, and longer tails than a normal one.
    const slope = (inward * 1.81) / sdOfBoundM(bound, timeS);
    for (let at = 0; at < weights.length; at++)
      weights[at] *= logistic(slope * (CENTRES_M[at] - bound.heightM));
  }
  return weights;
}
