import { z } from 'zod';
import { wetBulbOfDwellC } from '../../shared/inputs/stations/readings.js';
import type { Dwell, DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { beamOf, beamSchema, isAlike, joined, wrapped } from './beam.js';
import { isVertical } from './radials.js';
import { windOfBeams } from './wind-of-beams.js';

// Nothing says how an antenna steps, so the cycle is found from the beams: it ends when a slant direction comes again.

/** Directions nearer than this are one. */
const SAME_DEG = 1;
/** A cycle goes on through repeats until it has so many directions, as where one is visited between all others. */
const FEWEST_DIRECTIONS = 4;
const LONGEST = { cycleS: 900, directions: 120 };
/** An antenna that keeps one direction for longer stares. */
const STARES_AFTER_S = 180;

const directionSchema = z.object({ azimuthDeg: z.number(), elevationDeg: z.number() });
type Direction = z.infer<typeof directionSchema>;

const headSchema = z.object({
  radar: z.string(),
  stream: z.string(),
  firstPulse: z.number(),
  timeUs: z.number(),
  lengthS: z.number(),
  latitudeDeg: z.number().nullable(),
  longitudeDeg: z.number().nullable(),
  altitudeM: z.number().nullable(),
});

export const steppingSchema = z.object({
  /** The last dwell's direction, and since when the antenna has kept it. */
  at: directionSchema.extend({ sinceUs: z.number() }).nullable(),
  /** A cycle that has been given takes its late beams in silence. */
  open: z
    .object({
      head: headSchema,
      wetBulbC: z.number().nullable(),
      beams: z.array(beamSchema),
      isGiven: z.boolean(),
    })
    .nullable(),
  /** Directions in the cycle before. */
  expected: z.number(),
});
export type Stepping = z.infer<typeof steppingSchema>;

export const newStepping = (): Stepping => ({ at: null, open: null, expected: 0 });

export const lengthOfS = ({ pulseSpan, settings }: Dwell): number => pulseSpan / settings.prfHz;

export function headOf(dwell: Dwell): z.infer<typeof headSchema> {
  const { radar, stream, firstPulse, timeUs, settings } = dwell;
  const { latitudeDeg, longitudeDeg, altitudeM } = settings;
  return {
    radar,
    stream,
    firstPulse,
    timeUs,
    lengthS: toMs(lengthOfS(dwell)),
    latitudeDeg,
    longitudeDeg,
    altitudeM,
  };
}

const toMs = (seconds: number): number => Math.floor(1000 * seconds) / 1000;

function isSameDirection(a: Direction, b: Direction): boolean {
  if (isVertical(a) || isVertical(b)) return isVertical(a) && isVertical(b);
  return (
    Math.abs(a.elevationDeg - b.elevationDeg) < SAME_DEG &&
    Math.abs(wrapped(a.azimuthDeg - b.azimuthDeg, 180)) < SAME_DEG
  );
}

/** Takes the next dwell, and gives the cycle that it ends. Of an antenna that stares it reads the `dwell` alone. */
export function addDwell(stepping: Stepping, profile: DwellProfile): WindProfile[] {
  const { dwell } = profile;
  const { timeUs } = dwell;
  const direction = { azimuthDeg: dwell.settings.azimuthDeg ?? 0, elevationDeg: dwell.settings.elevationDeg };
  const kept = stepping.at && isSameDirection(stepping.at, direction) ? stepping.at : null;
  if (kept && timeUs - kept.sinceUs >= 1e6 * STARES_AFTER_S) {
    const last = giveIfWhole(stepping);
    [stepping.open, stepping.expected] = [null, 0];
    return last;
  }
  const beam = beamOf(profile);
  stepping.at = kept ?? { ...direction, sinceUs: timeUs };
  const ended: WindProfile[] = [];
  if (stepping.open) {
    const { beams, head } = stepping.open;
    const same = beams.find((other) => isSameDirection(other, beam));
    const comesAgain = !!same && !isVertical(beam) && beams.length >= FEWEST_DIRECTIONS;
    const isOverlong = timeUs - head.timeUs >= 1e6 * LONGEST.cycleS || beams.length >= LONGEST.directions;
    if ((same && !isAlike(same, beam)) || (!kept && (comesAgain || isOverlong))) {
      ended.push(...give(stepping));
      [stepping.open, stepping.expected] = [null, beams.length];
    }
  }
  const wetBulbC = wetBulbOfDwellC(dwell);
  const { beams, head } = (stepping.open ??= {
    head: headOf(dwell),
    wetBulbC: Number.isNaN(wetBulbC) ? null : wetBulbC,
    beams: [],
    isGiven: false,
  });
  const same = beams.findIndex((other) => isSameDirection(other, beam));
  if (same < 0) beams.push(beam);
  else beams[same] = joined(beams[same], beam);
  head.lengthS = Math.max(head.lengthS, toMs((timeUs - head.timeUs) / 1e6 + lengthOfS(dwell)));
  return ended;
}

/** Whether the open cycle has as many directions as the one before, and so need not wait for more. */
export function isWhole({ open, expected }: Stepping): boolean {
  return !!open && !open.isGiven && open.beams.length >= Math.max(expected, FEWEST_DIRECTIONS);
}

/** For when no more beams come. Part of a cycle is not given, since its rest may only be late. */
export const giveIfWhole = (stepping: Stepping): WindProfile[] => (isWhole(stepping) ? give(stepping) : []);

function give({ open }: Stepping): WindProfile[] {
  if (!open || open.isGiven || open.beams.length === 1) return [];
  open.isGiven = true;
  const hints = { wetBulbC: open.wetBulbC ?? NaN, driftOf: () => ({ logOdds: 0, leaning: 0 }) };
  return [{ ...open.head, ...windOfBeams(open.beams, hints) }];
}
