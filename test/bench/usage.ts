// What processes have used, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';

const TICKS_PER_S = 100;

function processes() {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        const [, rest] = /\(.*\) (.*)/s.exec(readFileSync(`/proc/${pid}/stat`, 'latin1'));
        const fields = rest.split(' ').map(Number);
        // Its own time and that of its children that have ended, in user and in kernel mode.
        const ticks = fields[11] + fields[12] + fields[13] + fields[14];
        return { pid: Number(pid), parent: fields[1], cpuS: ticks / TICKS_PER_S };
      } catch {
        return [];
      }
    });
}

/** By name, each process's seconds of CPU so far, with those of its children. */
export function cpuSecondsOf(pids) {
  const all = processes();
  const total = (root) =>
    all.reduce((sum, { pid, parent, cpuS }) => sum + (pid === root || parent === root ? cpuS : 0), 0);
  return Object.fromEntries(Object.entries(pids).map(([name, pid]) => [name, total(pid)]));
}

/** `VmRSS` is the memory now, and `VmHWM` the most so far. */
export const memoryMbOf = (pid, key) =>
  (1024 * Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1])) /
  1e6;
