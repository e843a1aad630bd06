import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const FULL_COLLECTION_MS = 60_000;

/**
 * V8 counts passing buffers against a small heap's limit, and would collect all of the heap every few
 * megabytes. This raises the limit. A quiet service would then gather garbage for hours, which looks like a
 * leak, so the clock collects it instead. It acts on the whole process, so only commands may call it.
 */
export function paceGarbageCollection(): void {
  setFlagsFromString('--heap-growing-percent=400');
  setFlagsFromString('--expose-gc');
  let collect: (() => void) | undefined;
  setInterval(() => {
    (collect ??= runInNewContext('gc') as () => void)();
  }, FULL_COLLECTION_MS).unref();
}
