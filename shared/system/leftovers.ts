import { lstat, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** A writer in another container cannot be seen, but its file can be seen to grow. */
const STILL_MS = 3000;

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/**
 * Deletes the temporary files and folders of processes that were killed. `pidOf` gives the process id in the name of
 * such a one. The caller must have none of its own yet, since a container gives each start the same id. Never fails.
 */
export async function clearLeftovers(
  folder: string,
  pidOf: (name: string) => string | undefined,
): Promise<void> {
  const clear = async (name: string): Promise<void> => {
    const pid = Number(pidOf(name));
    if (!pid || (pid !== process.pid && isRunning(pid))) return;
    const path = join(folder, name);
    const { mtimeMs } = await lstat(path);
    await sleep(Math.max(0, Math.min(STILL_MS, mtimeMs + STILL_MS - Date.now())));
    if ((await lstat(path)).mtimeMs === mtimeMs) await rm(path, { recursive: true, force: true });
  };
  await Promise.allSettled((await readdir(folder).catch(() => [])).map(clear));
}
