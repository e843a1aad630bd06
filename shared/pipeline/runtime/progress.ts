import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { z } from 'zod';

export interface RadarProgress {
  radar: string;
  /** The offset of its oldest held message; null where all of its messages are done with. */
  heldFrom: number | null;
  /** When its last message was appended, where a silence must be measured across a restart. */
  heardMs: number | null;
  saved: unknown;
}

/** What a commit carries beside its offset, so that a restart knows which messages it is only re-reading. */
export interface Progress {
  /** The offset after the last message processed. */
  readTo: number;
  /** The least recently heard first. */
  radars: RadarProgress[];
}

const packedSchema = z.tuple([
  z.literal(1),
  z.number(),
  z.array(z.tuple([z.string(), z.number().nullable(), z.number().nullable(), z.unknown()])),
]);

export function packProgress({ readTo, radars }: Progress): string {
  const entries = radars.map(({ radar, heldFrom, heardMs, saved }) => [
    radar,
    heldFrom,
    heardMs,
    saved ?? null,
  ]);
  return deflateRawSync(JSON.stringify([1, readTo, entries])).toString('base64');
}

/** Null for metadata that is not ours, as after an operator has reset the group's offsets. */
export function unpackProgress(metadata: string): Progress | null {
  try {
    const [, readTo, entries] = packedSchema.parse(
      JSON.parse(inflateRawSync(Buffer.from(metadata, 'base64')).toString()),
    );
    return {
      readTo,
      radars: entries.map(([radar, heldFrom, heardMs, saved]) => ({ radar, heldFrom, heardMs, saved })),
    };
  } catch {
    return null;
  }
}
