import { readdir, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { blameFile, GorelikError } from '../../system/errors.js';
import type { Description } from '../radar/description.js';
import { mayBeRecordings, NotARecording } from './not-a-recording.js';
import { readRecording } from './open.js';
import type { ReadOptions, Recording } from './recording.js';

const LISTED_FILES = 10;

export interface ManyOptions extends Pick<ReadOptions, 'description' | 'reusesBuffer'> {
  warn: (message: string) => void;
  /** Files that are no recordings, though they may lie in a folder of them. */
  ignored?: string[];
  /** Hears how much of the whole has been read. */
  onShare?: (share: number) => void;
  /** Hears of each recording that could not be read to its end, after its warning. */
  onFailure?: (file: string) => void;
}

const isFolder = async (path: string): Promise<boolean> =>
  (await stat(path).catch(() => null))?.isDirectory() ?? false;

/**
 * Reads recordings one after another, and those in and below a folder in the order of their names. One that
 * fails is a warning, unless it is the only one or none can be read.
 */
export async function* readRecordings(paths: string[], options: ManyOptions): Recording {
  const { ignored = [], onShare, onFailure, ...common } = options;
  const files = (await Promise.all(paths.map((path) => filesOf(path, ignored)))).flat();
  const failures: { file: string; error: GorelikError }[] = [];
  const passedOver: { file: string; error: GorelikError }[] = [];
  let [hasRead, toldCount] = [false, 0];
  const tell = (): void => {
    for (; toldCount < failures.length; toldCount++) {
      common.warn(failures[toldCount].error.message);
      onFailure?.(failures[toldCount].file);
    }
  };
  for (const [index, { file, isAmongOthers, fault }] of files.entries()) {
    const cursor = { position: 0, isGrowing: false, share: 0 };
    try {
      if (fault) throw fault;
      for await (const reading of readRecording(file, { ...common, cursor, isAmongOthers })) {
        hasRead = true;
        onShare?.((index + cursor.share) / files.length);
        yield reading;
      }
    } catch (error) {
      if (!(error instanceof GorelikError) || (files.length === 1 && !isAmongOthers)) throw error;
      (isAmongOthers && error instanceof NotARecording ? passedOver : failures).push({ file, error });
    }
    if (hasRead) tell();
  }
  if (hasRead) {
    if (passedOver.length > 0)
      common.warn(`passed over what is no recording: ${namesOfFiles(passedOver.map(({ file }) => file))}`);
    return;
  }
  const [first, ...others] = failures.length > 0 ? failures : passedOver.slice(0, 1);
  if (failures.length > 0) {
    const rest =
      others.length > 0 ? `; nor could ${namesOfFiles(others.map(({ file }) => file))} be read` : '';
    throw new GorelikError(first.error.code, first.error.message + rest, { cause: first.error });
  }
  if (passedOver.length > 0)
    throw new NotARecording(`there is no recording in ${namesOfFiles(paths)}; ${first.error.message}`);
}

async function filesOf(
  path: string,
  ignored: string[],
): Promise<{ file: string; isAmongOthers: boolean; fault?: Error }[]> {
  if (!(await isFolder(path))) return [{ file: path, isAmongOthers: false }];
  const failed = (fault: Error) => [{ file: path, isAmongOthers: false, fault }];
  try {
    const unwanted = new Set(ignored.map((each) => resolve(each)));
    const files = [];
    for (const name of mayBeRecordings(await readdir(path, { recursive: true }))) {
      const file = join(path, name);
      // A broken link is a recording that has been lost, and is met in its turn.
      const isFile = (await stat(file).catch(() => null))?.isFile() ?? true;
      if (isFile && !unwanted.has(resolve(file))) files.push({ file, isAmongOthers: true });
    }
    return files.length > 0 ? files : failed(new NotARecording(`there is no recording in ${path}`));
  } catch (cause) {
    return failed(blameFile(cause, path) as Error);
  }
}

/** Those of `files` that lie in one of `folders`, and are recordings or parts of one. */
export async function recordingsAmong(
  files: string[],
  folders: string[],
  description: Description,
): Promise<string[]> {
  const found = [];
  for (const file of files) {
    if (!folders.some((folder) => resolve(file).startsWith(join(resolve(folder), sep)))) continue;
    const recording = readRecording(file, { description, isAmongOthers: true })[Symbol.asyncIterator]();
    const first = await recording.next().catch(() => null);
    await recording.return?.();
    if (first && !first.done) found.push(file);
  }
  return found;
}

export function namesOfFiles(files: string[]): string {
  const more = files.length - LISTED_FILES;
  return files.slice(0, LISTED_FILES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
