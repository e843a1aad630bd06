import { readFile } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Reading } from '../../../shared/inputs/radar/reading.js';
import { partOfBlock } from '../../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import { replaceSynced } from '../../../shared/system/disk.js';
import type { StreamPlace } from '../analyser.js';

const fileStateSchema = z.object({
  /** Sizes and times of change when it was last read. */
  version: z.string(),
  /** A digest of its first bytes. Where that changes, it is another recording under the same name. */
  head: z.string(),
  position: z.number(),
  isDone: z.boolean(),
  /** A dwell may begin within the block at `position`. The pulses before it have been spooled. */
  sentTo: z.object({ stream: z.string(), pulse: z.number() }).optional(),
});
export type FileState = z.infer<typeof fileStateSchema>;

/** How far each file has been read. On disk it never passes a pulse that is only in an open dwell. */
export class FolderProgress {
  /** The file in which the open dwell began, as it stood just before. */
  private opening: { name: string; state: FileState } | null = null;
  private savedText = '';

  private constructor(
    readonly states: Map<string, FileState>,
    private readonly path: string | null,
    private readonly openFrom: () => StreamPlace | null,
  ) {}

  static async load(path: string | null, openFrom = (): StreamPlace | null => null): Promise<FolderProgress> {
    const saved = await readFile(path ?? '', 'utf8')
      .then((text) => z.array(z.tuple([z.string(), fileStateSchema])).parse(JSON.parse(text)))
      .catch(() => []);
    return new FolderProgress(new Map(saved), path, openFrom);
  }

  /** The reading that ends at `position` has been taken. */
  advance(name: string, state: FileState, position: number): void {
    const sentTo = this.openFrom();
    if (!isDeepStrictEqual(sentTo, this.opening?.state.sentTo))
      this.opening = sentTo && { name, state: { ...state, sentTo } };
    state.position = position;
  }

  /** Progress that was not saved is only read and sent again, which stores nothing twice. */
  async save(): Promise<void> {
    if (!this.path) return;
    const safe = new Map(this.states);
    if (this.opening && this.openFrom()) safe.set(this.opening.name, this.opening.state);
    const text = JSON.stringify([...safe]);
    // An idle edge must not wear out its memory card.
    if (text === this.savedText) return;
    await replaceSynced(this.path, text).then(
      () => (this.savedText = text),
      () => undefined,
    );
  }
}

/** Null where nothing is left. */
export function withoutSent(reading: Reading, { sentTo }: FileState): Reading | null {
  if (!('samples' in reading) || reading.stream !== sentTo?.stream) return reading;
  if (sentTo.pulse <= reading.firstPulse) return reading;
  const endPulse = reading.firstPulse + pulseCountOf(reading);
  return sentTo.pulse < endPulse ? partOfBlock(reading, sentTo.pulse, endPulse) : null;
}
