import { z } from 'zod';
import { NO_TRACK, type Track, trackSchema } from './layer-track.js';

/** Changes that are kept. In steady rain they reach back an hour or more. */
const KEPT_CHANGES = 48;

const changesSchema = z.array(z.tuple([z.number(), trackSchema]));
/** The first release saved its last bright band. */
const sightingSchema = z
  .object({ centreM: z.number(), timeUs: z.number() })
  .transform(({ centreM, timeUs }) => {
    const bound = (offsetM: number) => ({ heightM: centreM + offsetM, timeS: Math.floor(timeUs / 1e6) });
    return changesSchema.parse([[timeUs, { low: bound(-100), high: bound(100), challenge: null }]]);
  });
const savedSchema = z.union([changesSchema, sightingSchema]).catch([]);

/**
 * One radar's track of the melting layer, as a list of its changes in order of time. A dwell is judged by the
 * track as it stood just before its own time, so one that is delivered again, or late, finds what it did at first.
 */
export class LayerMemory {
  private changes: z.infer<typeof changesSchema>;

  constructor(saved: unknown) {
    this.changes = savedSchema.parse(saved);
  }

  before(timeUs: number): Track {
    return this.changes.findLast(([changedUs]) => changedUs < timeUs)?.[1] ?? NO_TRACK;
  }

  /** Notes the track after the dwell of that time, in place of anything that an earlier delivery left. */
  note(timeUs: number, track: Track): void {
    const earlier = this.changes.filter(([changedUs]) => changedUs < timeUs);
    const later = this.changes.filter(([changedUs]) => changedUs > timeUs);
    if (track !== this.before(timeUs)) earlier.push([timeUs, track]);
    this.changes = [...earlier, ...later];
    if (this.changes.length <= KEPT_CHANGES) return;
    // An old recording, or a clock that was set back, needs room of its own. The newest change of all stays.
    this.changes.splice(later.length > 1 ? earlier.length : 0, 1);
  }

  save(): unknown {
    return this.changes;
  }
}
