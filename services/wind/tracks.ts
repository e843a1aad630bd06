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

/** Recordings may hold a beam each, so a track goes on through their streams. A repeat is of one of the last few. */
const KNOWN_STREAMS = 12;

export const trackSchema = z.object({
  /** The newest last. */
  streams: z.array(z.string()).min(1),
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

const placeOf = (dwell: Dwell): number => (isLive(dwell.stream) ? dwell.firstPulse : dwell.timeUs);

export function isBefore({ streams, last }: Track, dwell: Dwell): boolean {
  const isOfItsKind = isLive(dwell.stream) ? streams[0] === dwell.stream : !isLive(streams[0]);
  return isOfItsKind && last < placeOf(dwell);
}

/**
 * Of the tracks, with the last heard last, the one that this dwell continues, and the one that has had it already.
 * A dwell that does both belongs to the later heard, as when time that is processed anew runs into the old.
 */
export function placeAmong(tracks: Track[], dwell: Dwell): { continued?: Track; repeated?: Track } {
  const { stream, timeUs } = dwell;
  const place = placeOf(dwell);
  const isContinued = (track: Track): boolean =>
    isBefore(track, dwell) &&
    timeUs > track.lastUs &&
    timeUs - track.lastUs <= 1e6 * track.lastLengthS + PAUSE_US;
  const isRepeated = ({ streams, first, last, lastUs }: Track): boolean =>
    streams.includes(stream) && first <= place && place <= last && lastUs - timeUs <= REPEAT_WITHIN_US;
  const candidates = tracks.filter((track) => isContinued(track) || isRepeated(track));
  const track = candidates.findLast(({ streams }) => streams.includes(stream)) ?? candidates.at(-1);
  return !track ? {} : isRepeated(track) ? { repeated: track } : { continued: track };
}

/** A recording that comes again from its start may have other settings. If not, it gives the same winds again. */
export const isSentAgain = (track: Track, dwell: Dwell): boolean =>
  !isLive(dwell.stream) && track.first === placeOf(dwell);

export function newTrack(dwell: Dwell): Track {
  return { first: placeOf(dwell), ...movedTo([], dwell, 0), stepping: newStepping(), picture: null };
}

export const movedTo = (streams: string[], dwell: Dwell, heardMs: number) => ({
  streams: [...streams.filter((stream) => stream !== dwell.stream), dwell.stream].slice(-KNOWN_STREAMS),
  last: placeOf(dwell),
  lastUs: dwell.timeUs,
  lastLengthS: lengthOfS(dwell),
  heardMs,
});
