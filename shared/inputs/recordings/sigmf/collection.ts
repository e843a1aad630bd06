import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { GorelikError } from '../../../system/errors.js';
import { parseOrExplain } from '../../../pipeline/messages/settings.js';
import { MAX_MEMBERS, type Part } from '../archives/read.js';

/** The specification has had a stream as an object, and as its name and hash in a list. */
const streamSchema = z.union(
  [
    z.object({ name: z.string() }).transform(({ name }) => name),
    z.tuple([z.string()], z.unknown()).transform(([name]) => name),
    z.string(),
  ],
  { error: 'must have a name' },
);
const collectionSchema = z.object({
  collection: z.object({ 'core:streams': z.array(streamSchema).max(MAX_MEMBERS).default([]) }),
});

/** The recordings that a `.sigmf-collection` at `path` lists. They lie beside it or below it. */
export function partsOfCollection(
  json: unknown,
  path: string,
  partAt: (metadataPath: string) => Part['read'],
): Part[] {
  const names = parseOrExplain(collectionSchema, json, 'bad_recording').collection['core:streams'];
  if (names.length === 0) throw new GorelikError('bad_recording', 'the collection lists no core:streams');
  return [...new Set(names)].map((name) => {
    const steps = name
      .replaceAll('\0', '')
      .replace(/\.sigmf-(meta|data)$/i, '')
      .split(/[/\\]/);
    const stem = steps.includes('..') || steps[0] === '' ? basename(steps.join('/')) : steps.join('/');
    return { name, read: partAt(join(dirname(path), `${stem}.sigmf-meta`)) };
  });
}
