import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GorelikError } from '../errors.js';

export const LOCK_FILE = 'gorelik.pid';

export class FolderInUse extends GorelikError {}

/** Makes the folder, keeps other processes out of it, and returns what lets them in again. */
export function lockFolder(folder: string, setting: string): () => void {
  mkdirSync(folder, { recursive: true });
  const lockFile = join(folder, LOCK_FILE);
  const ours = `${process.pid}\n${birthOf(process.pid)}`;
  try {
    writeFileSync(lockFile, ours, { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const [pid, birth] = readFileSync(lockFile, 'utf8').split('\n');
    const owner = Number(pid);
    if (owner > 0 && owner !== process.pid && isRunning(owner) && birthOf(owner) === birth)
      throw new FolderInUse(
        'unavailable',
        `${folder} is in use by process ${owner}; stop that first, or for separate data choose another ${setting}`,
      );
    writeFileSync(lockFile, ours);
  }
  return () => {
    rmSync(lockFile, { force: true });
  };
}

/** After a power cut another process may have the id, but not the boot and the start time. Linux alone tells them. */
function birthOf(pid: number): string {
  try {
    const startTicks = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ')[19];
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${startTicks ?? ''}`;
  } catch {
    return '';
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
