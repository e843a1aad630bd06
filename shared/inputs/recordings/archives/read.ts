import { mkdir, rm } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { explainFileError, GorelikError, messageOf } from '../../../system/errors.js';
import { mayBeRecordings, NotARecording } from '../not-a-recording.js';
import type { ReadContext, Recording } from '../recording.js';
import { type Allowance, withTemporaryFolder } from './unpacking.js';

export const MAX_MEMBERS = 10_000;
/** A cursor counts members in these steps, and within one as its own format does. */
const MEMBER_STEP = 2 ** 39;
/** Of a name, so that every file system takes it. */
const MAX_NAME_CHARACTERS = 60;

/** A file in an archive. */
export interface Member {
  name: string;
  /** As stated. */
  bytes: number;
  chunks: () => AsyncIterable<Uint8Array>;
}

export interface Part {
  name: string;
  read: (context: ReadContext) => Recording;
}

/** Reads the recordings in an archive, in the order of their names. `readPath` reads one that is unpacked. */
export function readArchive(
  members: Member[],
  allowance: Allowance,
  context: ReadContext,
  readPath: (path: string, name: string, context: ReadContext) => Recording,
): Recording {
  return withTemporaryFolder(async function* (root) {
    allowance.expect(members.reduce((total, { bytes }) => total + bytes, 0));
    // A member's name is a stranger's text, so it never leads out of a folder that is made for it here.
    const folders = new Map<string, string>();
    const paths = new Map<string, string>();
    const failures = new Map<string, unknown>();
    for (const { name, chunks } of members) {
      const folder = folders.get(posix.dirname(name)) ?? join(root, String(folders.size));
      folders.set(posix.dirname(name), folder);
      const path = join(folder, fileNameOf(name, paths.size));
      paths.set(name, path);
      await mkdir(folder, { recursive: true });
      await allowance.write(chunks(), path).catch(async (error: unknown) => {
        if (!(error instanceof GorelikError && error.code === 'bad_recording')) throw error;
        failures.set(name, error);
        await rm(path, { force: true });
      });
    }
    const names = paths.size === 1 ? [...paths.keys()] : mayBeRecordings([...paths.keys()]);
    const parts = names.map((name): Part => ({
      name,
      async *read(own) {
        const failure = failures.get(name) ?? failures.get(name.replace(/meta$/, 'data'));
        if (failure instanceof Error) throw failure;
        yield* readPath(paths.get(name) ?? '', name, {
          ...own,
          isAmongOthers: own.isAmongOthers || names.length > 1,
        });
      },
    }));
    yield* readInTurn(parts, context);
  });
}

/** The halves of SigMF find each other by their names, which are kept where they are safe. */
function fileNameOf(name: string, index: number): string {
  const own = posix.basename(name);
  const isSafe =
    /^[^\p{Cc}\\:*?"<>|.][^\p{Cc}\\:*?"<>|]*$/u.test(own) &&
    Buffer.byteLength(own) <= 4 * MAX_NAME_CHARACTERS;
  return isSafe ? own : `.${index}`;
}

/** Reads one part after another. A part that fails is a warning, unless none can be read. */
export async function* readInTurn(parts: Part[], context: ReadContext): Recording {
  const { cursor } = context;
  const from = cursor.position;
  const faults: { name: string; error: GorelikError }[] = [];
  for (const [index, { name, read }] of parts.entries()) {
    if (index < Math.floor(from / MEMBER_STEP)) continue;
    const own = { position: Math.max(0, from - index * MEMBER_STEP), isGrowing: false, share: 0 };
    const shown = JSON.stringify(name.slice(-100));
    const warn = (message: string): void => {
      context.warn(`${shown}: ${message}`);
    };
    try {
      for await (const reading of read({ ...context, cursor: own, warn })) {
        cursor.position = index * MEMBER_STEP + own.position;
        cursor.share = (index + own.share) / parts.length;
        yield reading;
      }
    } catch (cause) {
      const error = explainFileError(cause);
      if (!(error instanceof GorelikError) || error.code === 'too_large') throw error;
      faults.push({ name: shown, error });
    }
  }
  const real = faults.filter(({ error }) => !(error instanceof NotARecording));
  if (cursor.position > 0) {
    for (const { name, error } of faults)
      context.warn(
        `${real.some((each) => each.error === error) ? 'could not read all of' : 'passed over'} ${name}: ${messageOf(error)}`,
      );
    return;
  }
  const first = [...real, ...faults].at(0);
  if (real.length > 0 && first)
    throw new GorelikError(first.error.code, `${first.name}: ${first.error.message}`, { cause: first.error });
  throw new NotARecording(`it holds no recording${first ? `; ${first.name}: ${first.error.message}` : ''}`);
}
