import { z } from 'zod';
import { FORGOTTEN_AFTER_S, NO_TRACK, type Track, trackSchema } from './layer-track.js';

/** Changes that are kept. In steady rain they reach back an hour or more. A stretch that is not in use needs fewer. */
const KEPT_CHANGES = { inUse: 48, idle: 16 };
const KEPT_STRETCHES = 3;
/** A dwell further than this from the last of a stretch does not belong to it. */
const REACH_US = 600e6;

const changesSchema = z.array(z.tuple([z.number(), trackSchema]));
type Changes = z.infer<typeof changesSchema>;
const stretchSchema = z.object({ lastUs: z.number(), changes: changesSchema });
type Stretch = z.infer<typeof stretchSchema>;

/** The first release saved its last bright band, and the second one list of changes. */
const sightingSchema = z
  .object({ centreM: z.number(), timeUs: z.number() })
  .transform(({ centreM, timeUs }): Changes => {
    const bound = (offsetM: number) => ({ heightM: centreM + offsetM, timeS: Math.floor(timeUs / 1e6) });
    return changesSchema.parse([[timeUs, { low: bound(-100), high: bound(100), challenge: null }]]);
  });
const releasedSchema = z
  .union([changesSchema, sightingSchema])
  .transform((changes) => [{ lastUs: 0, changes }]);
const savedSchema = z.union([z.array(stretchSchema), releasedSchema]).catch([]);

/**
 * One radar's track of the melting layer, as a list of its changes in order of time. A dwell is judged by the
 * track as it stood just before its own time, so one that is delivered again, or late, finds what it did at first.
 * A dwell far from the last one starts a stretch of its own, from a copy. So a misdated dwell or an old recording
 * leaves the track of the others as it was.
 */
export class LayerMemory {
  /** The last to be used comes first. */
  private stretches: Stretch[];

  constructor(saved: unknown) {
    this.stretches = savedSchema.parse(saved);
  }

  before(timeUs: number): Track {
    return this.stretchAt(timeUs).changes.findLast(([changedUs]) => changedUs < timeUs)?.[1] ?? NO_TRACK;
  }

  /** Notes the track after the dwell of that time, in place of anything that an earlier delivery left. */
  note(timeUs: number, track: Track): void {
    const stretch = this.stretchAt(timeUs);
    const earlier = stretch.changes.filter(([changedUs]) => changedUs < timeUs);
    const later = stretch.changes.filter(([changedUs]) => changedUs > timeUs);
    if (track !== (earlier.at(-1)?.[1] ?? NO_TRACK)) earlier.push([timeUs, track]);
    const others = this.stretches
      .filter((other) => other !== stretch)
      .map(({ lastUs, changes }) => ({ lastUs, changes: changes.slice(-KEPT_CHANGES.idle) }));
    const changes = [...earlier, ...later].slice(-KEPT_CHANGES.inUse);
    this.stretches = [{ lastUs: timeUs, changes }, ...others].slice(0, KEPT_STRETCHES);
  }

  save(): unknown {
    return this.stretches;
  }

  private stretchAt(timeUs: number): Stretch {
    const near = this.stretches.find(({ lastUs }) => Math.abs(timeUs - lastUs) <= REACH_US);
    if (near) return near;
    const histories = this.stretches.map(({ changes }) =>
      changes.filter(([changedUs]) => changedUs < timeUs),
    );
    // An old recording that has just been sent says nothing of the present.
    const isFresh = (changes: Changes): boolean =>
      timeUs - (changes.at(-1)?.[0] ?? -Infinity) < 1e6 * FORGOTTEN_AFTER_S;
    return { lastUs: timeUs, changes: histories.find(isFresh) ?? [] };
  }
}
