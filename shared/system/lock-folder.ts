import { spawnSync } from 'node:child_process';
import {
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { GorelikError } from './errors.js';
import { isRunning } from './leftovers.js';

// The operating system holds the lock for an open file, and frees it however the process ends. So it also keeps
// apart two containers on one volume, whose process ids mean nothing to each other.

const LOCK_FILE = 'gorelik.lock';
/** Names the holder. Earlier versions know no other lock. */
const HOLDER_FILE = 'gorelik.pid';
export const LOCK_FILES = [LOCK_FILE, HOLDER_FILE];

/** Node has no names for the flags by which these systems lock a file as they open it. */
const EXCLUSIVE_OPEN: Partial<Record<string, number>> = { darwin: 0x20, freebsd: 0x20, win32: 0x1000_0000 };

export class FolderInUse extends GorelikError {}

/** By the lock file's identity. The journal and the database of one process share a folder. */
const held = new Map<string, { descriptor: number; users: number }>();

/** Makes the folder, keeps other processes out of it, and returns what lets them in again. */
export function lockFolder(folder: string, setting: string): () => void {
  mkdirSync(folder, { recursive: true });
  const path = join(folder, LOCK_FILE);
  const lock = held.get(identityOf(path)) ?? { descriptor: take(folder, setting), users: 0 };
  const identity = identityOf(path);
  held.set(identity, lock);
  lock.users++;
  let isReleased = false;
  return () => {
    if (isReleased) return;
    isReleased = true;
    if (--lock.users > 0) return;
    held.delete(identity);
    rmSync(join(folder, HOLDER_FILE), { force: true });
    // While it is still locked, which Windows does not allow.
    if (process.platform !== 'win32') rmSync(path, { force: true });
    closeSync(lock.descriptor);
  };
}

function identityOf(file: string | number): string {
  const options = { throwIfNoEntry: false, bigint: true } as const;
  const found = typeof file === 'string' ? statSync(file, options) : fstatSync(file, { bigint: true });
  return found ? `${found.dev} ${found.ino}` : '';
}

function take(folder: string, setting: string): number {
  const lock = openLocked(join(folder, LOCK_FILE));
  // Its last holder deleted it just as it was opened, so another process could lock a new one.
  if (lock && identityOf(lock.descriptor) !== identityOf(join(folder, LOCK_FILE))) {
    closeSync(lock.descriptor);
    return take(folder, setting);
  }
  const [pid, birth, host] = holderOf(folder);
  const isAlive = Number(pid) !== process.pid && isRunning(Number(pid)) && birthOf(Number(pid)) === birth;
  // A holder that names no host is an earlier version, which takes no lock.
  if (!lock || (isAlive && (!host || !lock.isLocked))) {
    if (lock) closeSync(lock.descriptor);
    const holder = pid ? `process ${pid}${host && !isAlive ? ` on ${host}` : ''}` : 'another process';
    throw new FolderInUse(
      'unavailable',
      `${folder} is in use by ${holder}; stop that first, or for separate data choose another ${setting}`,
    );
  }
  try {
    const ours = [process.pid, birthOf(process.pid), lock.isLocked ? hostname() : ''];
    writeFileSync(join(folder, HOLDER_FILE), ours.join('\n'));
  } catch (error) {
    closeSync(lock.descriptor);
    throw error;
  }
  return lock.descriptor;
}

function holderOf(folder: string): (string | undefined)[] {
  try {
    return readFileSync(join(folder, HOLDER_FILE), 'utf8').split('\n');
  } catch {
    return [];
  }
}

/** Null if another process has the lock. */
function openLocked(path: string): { descriptor: number; isLocked: boolean } | null {
  const exclusive = EXCLUSIVE_OPEN[process.platform];
  let descriptor: number;
  try {
    descriptor = openSync(
      path,
      constants.O_RDWR | constants.O_CREAT | constants.O_NONBLOCK | (exclusive ?? 0),
    );
  } catch (error) {
    if (['EAGAIN', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) return null;
    throw error;
  }
  if (exclusive) return { descriptor, isLocked: true };
  // Node cannot call flock(2), but util-linux and BusyBox can. The lock stays with the open file that they are lent.
  const { status, error, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
    encoding: 'utf8',
  });
  if (status === 1 && !stderr) {
    closeSync(descriptor);
    return null;
  }
  if (status !== 0)
    process.emitWarning(
      `cannot lock ${path} with flock (${error?.message ?? stderr.trim()}), so a gorelik in another container will not be kept out`,
    );
  return { descriptor, isLocked: status === 0 };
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
