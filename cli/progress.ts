import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';

const QUIET_MS = 1000;

/** Shows a bar on a terminal's standard error, once `work` has gone on for a second. `isShown` is false where results print there. */
export function withProgress<Result>(
  isShown: boolean,
  work: (onProgress: (share: number) => void) => Promise<Result>,
): Promise<Result> {
  let bar: SingleBar | undefined;
  const startedMs = Date.now();
  return work((share) => {
    if (!isShown || !process.stderr.isTTY || Date.now() - startedMs < QUIET_MS) return;
    bar ??= newBar();
    if (!bar.isActive) bar.start(1000, 1000 * share);
    bar.update(1000 * share);
  }).finally(() => bar?.stop());
}

/** Most jobs show no bar, and need not wait for the library to load. */
function newBar(): SingleBar {
  const library = createRequire(import.meta.url)('cli-progress') as { SingleBar: typeof SingleBar };
  return new library.SingleBar({
    format: '{bar} {percentage}%, {eta_formatted} left',
    clearOnComplete: true,
    linewrap: true,
  });
}
