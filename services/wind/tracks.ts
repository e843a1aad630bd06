import { z } from 'zod';
import { isLive } from '../../shared/inputs/radar/reading.js';
import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { lengthOfS, newStepping, steppingSchema } from './cycle.js';
import { pictureSchema } from './drift.js';

// A radar's dwells do not come in one line: a recording may be sent beside a live stream, and any may come twice.
// So each run of dwells that follow each other is a track, with its own cycle.

/** A longer pause than this, beyond the dwell's own length, ends a track. */
const PAUSE_US = 180e6;
/** A dwell from further back is no repeat, but is being processed anew. */
const REPEAT_WITHIN_US = 1800e6;

export const trackSchema = z.object({
  /** A live stream, or null for recordings, which may hold a beam each. */
  stream: z.string().nullable(),
  /** Where its first and its last dwell stand: by pulse in a live stream, whose clock may be set, and else by time. */
  first: z.number(),
  last: z.number(),
  lastUs: z.number(),
  lastLengthS: z.number(),
  /** When the last came, by the server's clock. */
  heardMs: z.number(),
  stepping: steppingSchema,
  /** Of the last scan, if that had a wind with no sign. */
  picture: pictureSchema.nullable(),
});
export type Track = z.infer<typeof trackSchema>;

const streamOf = ({ stream }: Dwell): Track['stream'] => (isLive(stream) ? stream : null);
const placeOf = (dwell: Dwell): number => (isLive(dwell.stream) ? dwell.firstPulse : dwell.timeUs);

export const isBefore = (track: Track, dwell: Dwell): boolean =>
  track.stream === streamOf(dwell) && track.last < placeOf(dwell);

/** The track that this dwell continues. */
export function continuedBy(tracks: Track[], dwell: Dwell): Track | undefined {
  const isNear = ({ lastUs, lastLengthS }: Track): boolean =>
    dwell.timeUs > lastUs && dwell.timeUs - lastUs <= 1e6 * lastLengthS + PAUSE_US;
  return tracks
    .filter((track) => isBefore(track, dwell) && isNear(track))
    .sort((a, b) => b.last - a.last)
    .at(0);
}

/** The track that has had this dwell already. */
export function repeatedBy(tracks: Track[], dwell: Dwell): Track | undefined {
  const place = placeOf(dwell);
  return tracks.find(
    ({ stream, first, last, lastUs }) =>
      stream === streamOf(dwell) &&
      first <= place &&
      place <= last &&
      lastUs - dwell.timeUs <= REPEAT_WITHIN_US,
  );
}

/** A recording that comes again from its start may have other settings. If not, it gives the same winds again. */
export const isSentAgain = (track: Track, dwell: Dwell): boolean =>
  track.stream === null && track.first === placeOf(dwell);

export function newTrack(dwell: Dwell): Track {
  return {
    stream: streamOf(dwell),
    first: placeOf(dwell),
    ...movedTo(dwell, 0),
    stepping: newStepping(),
    picture: null,
  };
}

export const movedTo = (dwell: Dwell, heardMs: number) => ({
  last: placeOf(dwell),
  lastUs: dwell.timeUs,
  lastLengthS: lengthOfS(dwell),
  heardMs,
});
