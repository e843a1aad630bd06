// What a small computer has little of: memory, and writes that its card will bear. From Linux's /proc and /sys.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../../shared/science/dsp/statistics.js';
import { memoryMbOf } from './usage.js';

const SAMPLES_PER_S = 4;

const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`);

/** A process and all that it has started. */
function familyOf(pid) {
  const children = unlessEnded(() =>
    threadsOf(pid).flatMap((thread) => readFileSync(`${thread}/children`, 'latin1').match(/\d+/g) ?? []),
  );
  return [pid, ...(children ?? []).flatMap(familyOf)];
}

function unlessEnded(read) {
  try {
    return read();
  } catch {
    return null;
  }
}

/** Summed over processes and all that they have started. Pages that they share count for each. */
export const familyMbOf = (pids, key = 'VmRSS') =>
  pids.flatMap(familyOf).reduce((total, pid) => total + (unlessEnded(() => memoryMbOf(pid, key)) ?? 0), 0);

/** What they need together. The pages of files are nearly all Node's own, of which the system holds one copy. */
function jointMbOf(pids) {
  const filesMb = pids.map((pid) => familyMbOf([pid], 'RssFile'));
  return familyMbOf(pids) - sum(filesMb) + Math.max(...filesMb);
}

/** Samples the resident memory of these processes together, until the result is called for the samples. */
export function watchMemory(pids) {
  const samples = [jointMbOf(pids)];
  const timer = setInterval(() => samples.push(jointMbOf(pids)), 1000 / SAMPLES_PER_S).unref();
  return () => {
    clearInterval(timer);
    return samples;
  };
}

/** The scheduler's own count, since ticks of 10 ms are too coarse for a process at rest. */
export const exactCpuSecondsOf = (pid) =>
  threadsOf(pid).reduce(
    (total, thread) => total + parseInt(readFileSync(`${thread}/schedstat`, 'latin1')),
    0,
  ) / 1e9;

/** The pages of files that it has changed, each counted again once the disk has had it. */
export const writtenBytesOf = (pid) =>
  Number(/^write_bytes: (\d+)/m.exec(readFileSync(`/proc/${pid}/io`, 'latin1'))[1]);

/**
 * A cgroup within this process's own, whose members are killed if they need more, and when this process ends.
 * Null where none may be made.
 */
export function capMemory(megabytes) {
  const own = readFileSync('/proc/self/cgroup', 'latin1');
  const first = /:memory:(.*)/.exec(own);
  const [parent, limit] = first
    ? [join('/sys/fs/cgroup/memory', first[1]), 'memory.limit_in_bytes']
    : [join('/sys/fs/cgroup', /^0::(.*)/m.exec(own)?.[1] ?? ''), 'memory.max'];
  const folder = join(parent, `gorelik-bench-${process.pid}`);
  const set = (name, value) => writeFileSync(join(folder, name), String(value), { flag: 'r+' });
  try {
    mkdirSync(folder);
  } catch {
    return null;
  }
  const remove = () => {
    for (const pid of readFileSync(join(folder, 'cgroup.procs'), 'latin1').match(/\d+/g) ?? [])
      unlessEnded(() => process.kill(Number(pid), 'SIGKILL'));
    // This may be the last thing that the process does, so it cannot wait in the usual way.
    for (const endMs = Date.now() + 5000; existsSync(folder) && Date.now() < endMs;)
      unlessEnded(() => rmdirSync(folder));
  };
  try {
    set(limit, 1e6 * megabytes);
    set(first ? 'memory.swappiness' : 'memory.swap.max', 0);
  } catch {
    rmdirSync(folder);
    return null;
  }
  process.once('exit', remove);
  return { add: (pid) => set('cgroup.procs', pid) };
}
