import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { explainFileError, GorelikError, messageOf } from '../../../shared/system/errors.js';
import { NotARecording } from '../../../shared/inputs/recordings/not-a-recording.js';
import { readRecording } from '../../../shared/inputs/recordings/open.js';
import { findSigmfData } from '../../../shared/inputs/recordings/sigmf/files.js';
import { readBytes, wholeFile } from '../../../shared/system/byte-range.js';
import type { Reading } from '../../../shared/inputs/radar/reading.js';
import { type EdgeConfig, withKeys } from '../config.js';
import { selectGates } from '../selector.js';
import { type FileState, FolderProgress, withoutSent } from './folder-progress.js';
import { FolderWatch } from './folder-watch.js';
import type { Source, SourceContext } from './source.js';

const POLL_MS = 1000;
const SAVE_EVERY_MS = 5000;
const HEAD_BYTES = 4096;

/** Follows the recordings in a folder and below it, in the order of their names. It never changes or deletes them. */
export function folderSource(config: EdgeConfig, folder: string, settleMs: number): Source {
  readdirSync(folder);
  return async function* (context) {
    const { signal, logger, stateFolder } = context;
    const statePath = stateFolder && join(stateFolder, 'folder-progress.json');
    const weatherPath = config.weather && resolve(config.folder, config.weather);
    const isOwn = (path: string): boolean =>
      path === weatherPath || (stateFolder !== null && (path + sep).startsWith(stateFolder + sep));
    const progress = await FolderProgress.load(statePath, context.openFrom);
    const { states } = progress;
    /** Since when each unfinished file has stayed as it is, by the steady clock, and what was said of it. */
    const watched = new Map<string, { version: string; sinceMs: number; warnings: Set<string> }>();
    const folderWatch = new FolderWatch(folder, isOwn);
    let savedMs = -Infinity;
    const save = (): Promise<void> => {
      savedMs = performance.now();
      return progress.save();
    };

    while (!signal.aborted) {
      const listed = folderWatch.present;
      const due = await folderWatch.due(watched.keys()).catch((error: unknown) => {
        logger.warn({ cause: messageOf(error) }, 'cannot list the folder');
        context.onFault?.(`cannot list the folder: ${messageOf(error)}`);
        return [];
      });
      const { present } = folderWatch;
      // An empty list may be a mount that has dropped out.
      if (present !== listed && present.size > 0)
        for (const map of [states, watched])
          for (const name of map.keys()) if (!present.has(name)) map.delete(name);
      for (const name of due) {
        if (signal.aborted as boolean) break;
        const path = join(folder, name);
        const found = await inspect(path).catch(() => null);
        await folderWatch.noteSeen(name, found?.changedMs ?? null);
        const known = states.get(name);
        if (!found || (known?.isDone && known.version === found.version)) continue;
        const watch = watched.get(name) ?? {
          version: found.version,
          sinceMs: performance.now() - Math.max(0, Date.now() - found.changedMs),
          warnings: new Set(),
        };
        if (watch.version !== found.version)
          Object.assign(watch, { version: found.version, sinceMs: performance.now() });
        watched.set(name, watch);
        const isGrowing = performance.now() - watch.sinceMs < settleMs;
        if (isGrowing && known?.version === found.version) continue;

        const head = await digestOfHead(found.dataPath).catch(() => '');
        const state = {
          ...(known?.head === head ? known : { head, position: 0 }),
          version: '',
          isDone: false,
        };
        states.set(name, state);
        const file = { name, path, state, isGrowing, warnings: watch.warnings };
        const isWhole = yield* readFrom(file, progress, config, context);
        if (isWhole) Object.assign(state, { version: found.version, isDone: !isGrowing });
        if (state.isDone) watched.delete(name);
        if (performance.now() - savedMs > SAVE_EVERY_MS) await save();
      }
      if (performance.now() - savedMs > 12 * SAVE_EVERY_MS) await save();
      await sleep(Math.min(POLL_MS, settleMs), undefined, { signal }).catch(() => undefined);
    }
    await save();
  };
}

interface FileInHand {
  name: string;
  path: string;
  state: FileState;
  isGrowing: boolean;
  /** What has been said of it already. */
  warnings: Set<string>;
}

/** Moves the state on past each reading once that is taken. Returns false if it was stopped. */
async function* readFrom(
  { name, path, state, isGrowing, warnings }: FileInHand,
  progress: FolderProgress,
  config: EdgeConfig,
  { signal, logger, metrics, onFault }: SourceContext,
): AsyncGenerator<Reading, boolean> {
  const cursor = { position: state.position, isGrowing };
  const warn = (message: string): void => {
    if (!warnings.has(message)) logger.warn(withKeys(message, path));
    warnings.add(message);
  };
  try {
    for await (const reading of readRecording(path, {
      description: config.description,
      warn,
      cursor,
      isAmongOthers: true,
    })) {
      const unsent = withoutSent(reading, state);
      if (unsent) yield selectGates(unsent, config.select);
      progress.advance(name, state, cursor.position);
      if (signal.aborted) return false;
    }
  } catch (error) {
    if (error instanceof NotARecording) {
      logger.debug({ cause: error.message }, 'passed over a file');
      return true;
    }
    // Half a file is no fault yet.
    if (isGrowing) {
      warn(`waiting for more: ${messageOf(error)}`);
      return true;
    }
    metrics.unreadFiles.inc();
    onFault?.(withKeys(messageOf(explainFileError(error)), path));
    logger.error(
      {
        path,
        cause: withKeys(messageOf(explainFileError(error)), path),
        ...(error instanceof GorelikError ? {} : { err: error }),
      },
      'cannot read a file',
    );
  }
  return true;
}

/** Null for a folder, or anything else that is no file. */
async function inspect(
  path: string,
): Promise<{ dataPath: string; version: string; changedMs: number } | null> {
  const dataPath = /\.sigmf-meta$/i.test(path) ? await findSigmfData(path).catch(() => path) : path;
  const stats = await Promise.all([...new Set([path, dataPath])].map((each) => stat(each).catch(() => null)));
  if (!stats[0]?.isFile()) return null;
  return {
    dataPath,
    version: stats.map((each) => (each ? `${each.size}@${each.mtimeMs}` : '')).join(),
    // A copy can keep the original's time of modification, but not its time of change.
    changedMs: Math.max(...stats.map((each) => each?.ctimeMs ?? 0)),
  };
}

async function digestOfHead(path: string): Promise<string> {
  const head = await readBytes(await wholeFile(path), 0, HEAD_BYTES);
  // The head of an HDF5 file changes as it grows.
  return head.toString('latin1', 0, 4) === '\x89HDF'
    ? 'hdf'
    : createHash('sha256').update(head).digest('hex').slice(0, 16);
}
