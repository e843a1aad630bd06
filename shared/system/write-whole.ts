import { rmSync } from 'node:fs';
import { realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { clearLeftovers } from './leftovers.js';

/** One listener serves them all, however many files are open. */
const partials = new Set<string>();

function discardAll(): void {
  for (const partial of partials) rmSync(partial, { force: true });
}

/**
 * Has `write` fill a file beside `path`, which takes its place only once it is complete. A failure or
 * an interrupt leaves what was there before.
 */
export async function writeWhole(path: string, write: (path: string) => Promise<void>): Promise<void> {
  const existing = await stat(path).catch(() => null);
  // A device or a pipe must be written to, not replaced.
  if (existing && !existing.isFile()) return write(path);
  const target = existing ? await realpath(path) : path;
  const partial = `${target}.${process.pid}.partial`;
  await clearLeftovers(dirname(target), (name) => {
    const [, stem, pid] = /^(.*)\.(\d+)\.partial$/.exec(name) ?? [];
    return stem === basename(target) && Number(pid) !== process.pid ? pid : undefined;
  });
  if (partials.size === 0) process.once('exit', discardAll);
  partials.add(partial);
  try {
    await write(partial);
    await rename(partial, target);
  } catch (error) {
    const refusal = error as NodeJS.ErrnoException;
    if (refusal.path === partial) refusal.path = path;
    throw error;
  } finally {
    if (await stat(partial).catch(() => null)) rmSync(partial, { force: true });
    partials.delete(partial);
    if (partials.size === 0) process.off('exit', discardAll);
  }
}
