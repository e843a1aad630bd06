import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { explainFileError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { IncomingRecord } from '../transport.js';

// What stands in for Kafka's log and commits between two runs without it.

const bytes = z.base64().transform((text): Buffer => Buffer.from(text, 'base64'));

export const recordsSchema = z.array(
  z.object({ offset: z.number(), appendedMs: z.number(), key: bytes.nullable(), value: bytes }),
);

/** One subscriber's place in one topic. Early 0.1.0 kept each as GROUP.json. */
export const bookmarkSchema = z.object({
  commit: z.object({ offset: z.number(), metadata: z.string() }),
  nextOffset: z.number(),
  unfinished: recordsSchema,
  /** The records that it holds, each as its number in the journal and the offset that it was given. */
  journalled: z.array(z.tuple([z.number(), z.number()])).default([]),
  needsEveryRun: z.boolean().optional(),
});

/** All bookmarks as they stood once the journal had been worked off up to `safeTo`. */
export const snapshotSchema = z.object({
  safeTo: z.number(),
  bookmarks: z.record(z.string(), bookmarkSchema),
});

export type Bookmark = z.infer<typeof bookmarkSchema>;
export type Snapshot = z.infer<typeof snapshotSchema>;

/** The bookmarks that still hold after a gap. */
export function lastingOf({ bookmarks }: Snapshot): Snapshot['bookmarks'] {
  return Object.fromEntries(Object.entries(bookmarks).filter(([, { needsEveryRun }]) => !needsEveryRun));
}

/** Null before the first run, and for a damaged file. */
export function readState<State>(path: string, schema: z.ZodType<State>, logger: Logger): State | null {
  try {
    return schema.parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return null;
    if (syscall) throw explainFileError(error, path);
    logger.error({ file: path, cause: messageOf(error) }, 'the saved state is damaged; starting without it');
    return null;
  }
}

export function recordsToJson(records: IncomingRecord[]): z.input<typeof recordsSchema> {
  return records.map(({ offset, appendedMs, key, value }) => ({
    offset,
    appendedMs,
    key: key?.toString('base64') ?? null,
    value: value.toString('base64'),
  }));
}

export function snapshotToText({ safeTo, bookmarks }: Snapshot): string {
  const entries = Object.entries(bookmarks).map(
    ([name, bookmark]) => [name, { ...bookmark, unfinished: recordsToJson(bookmark.unfinished) }] as const,
  );
  return JSON.stringify({ safeTo, bookmarks: Object.fromEntries(entries) });
}
