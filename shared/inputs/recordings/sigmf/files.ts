import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readSmall, wholeFile } from '../../../system/byte-range.js';
import type { ReadContext, Recording } from '../recording.js';
import { type Metadata, parseMetadata } from './metadata.js';
import { readSigmf } from './read.js';

// Finds the two halves of a SigMF recording: side by side, or in an archive.

/** The metadata that a path of either half of a pair stands for. Null for any other path. */
export async function findSigmfMetadata(path: string): Promise<string | null> {
  if (/\.sigmf-meta$/i.test(path)) return path;
  if (!/\.sigmf-data$/i.test(path)) return null;
  const metadataPath = await inAnyCase(path.replace(/data$/i, 'meta'));
  return existsSync(metadataPath) ? metadataPath : null;
}

export async function findSigmfData(metadataPath: string): Promise<string> {
  const usual = metadataPath.replace(/meta$/i, 'data');
  if (existsSync(usual)) return usual;
  const metadata = parseMetadata(await readSmall(await wholeFile(metadataPath)), () => undefined);
  return inAnyCase(dataPathOf(metadataPath, metadata));
}

export async function* readSigmfPair(meta: ByteRange, context: ReadContext): Recording {
  const metadata = parseMetadata(await readSmall(meta), context.warn, context.description);
  yield* readSigmf(metadata, await wholeFile(await inAnyCase(dataPathOf(meta.path, metadata))), context);
}

/** macOS adds a ._ file beside each member. */
const isMetadata = (path: string): boolean => /\.sigmf-meta$/i.test(path) && !basename(path).startsWith('._');

export function hasSigmf(members: Map<string, ByteRange>): boolean {
  return [...members.keys()].some((path) => /\.sigmf-(meta|data)$/i.test(path));
}

export async function* readSigmfArchive(
  archive: ByteRange,
  members: Map<string, ByteRange>,
  context: ReadContext,
): Recording {
  const metas = [...members].filter(([path]) => isMetadata(path));
  if (metas.length === 0) throw new GorelikError('bad_recording', 'the archive holds no .sigmf-meta file');
  const pairs = [];
  for (const [path, meta] of metas) {
    const metadata = parseMetadata(await readSmall(meta), context.warn, context.description);
    const dataPath = dataPathOf(path, metadata);
    const data = [...members].find(([other]) => other.toLowerCase() === dataPath.toLowerCase())?.[1];
    if (!data) throw new GorelikError('bad_recording', `the archive lacks ${JSON.stringify(dataPath)}`);
    pairs.push({
      metadata,
      data,
      name: basename(path)
        .replace(/\.[^.]*$/, '')
        .slice(0, 64),
    });
  }
  for (const { metadata, data, name } of pairs.sort((a, b) => a.data.start - b.data.start)) {
    const cursor = { position: context.cursor.position - data.start, isGrowing: false };
    for await (const block of readSigmf(metadata, data, { ...context, name, cursor })) {
      context.cursor.position = data.start + cursor.position;
      context.cursor.share = context.cursor.position / archive.length;
      yield block;
    }
  }
}

/** `core:dataset` may name only a file beside the metadata. */
function dataPathOf(metadataPath: string, { global }: Metadata): string {
  const dataset = global['core:dataset'];
  return join(
    dirname(metadataPath),
    dataset
      ? basename(dataset)
      : `${basename(metadataPath).replace(/(\.sigmf-meta)?(\.json|\.txt)?$/i, '')}.sigmf-data`,
  );
}

async function inAnyCase(path: string): Promise<string> {
  if (existsSync(path)) return path;
  const found = (await readdir(dirname(path))).find(
    (name) => name.toLowerCase() === basename(path).toLowerCase(),
  );
  return found ? join(dirname(path), found) : path;
}
