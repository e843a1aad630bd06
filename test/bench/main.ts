// `npm run bench [-- PART ...]`: prints the figures of docs/speed.md, each beside its limit.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { benchEdge } from './edge.js';
import { benchEmbedded } from './embedded.js';
import { benchIdle } from './idle.js';
import { benchKernel } from './kernel.js';
import { benchLive } from './live.js';
import { benchMemory } from './memory.js';
import { benchMrr, benchProcess, benchScaling } from './process.js';
import { benchPulses } from './pulses.js';
import { benchScan } from './scan.js';
import { standardDwell } from './scene.js';
import { benchStation } from './station.js';
import { benchStored } from './stored.js';

const PARTS = {
  kernel: benchKernel,
  process: benchProcess,
  mrr: benchMrr,
  scaling: benchScaling,
  edge: benchEdge,
  live: benchLive,
  pulses: benchPulses,
  stored: benchStored,
  embedded: benchEmbedded,
  scan: benchScan,
  memory: benchMemory,
  idle: benchIdle,
  station: benchStation,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!names.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

function report(measure, value, { atLeast, atMost } = {}) {
  const isMissed = value < atLeast || value > atMost || !Number.isFinite(value);
  const limit = atLeast ? `at least ${atLeast}` : atMost ? `at most ${atMost}` : '';
  if (isMissed) process.exitCode = 1;
  const verdict = isMissed ? 'MISS' : limit && 'ok';
  console.log(
    `  ${verdict.padEnd(4)} ${String(Number(value.toPrecision(3))).padStart(7)}  ${measure}${limit && ` (${limit})`}`,
  );
}

/** The goals are for two cores. Whatever is started from here keeps to the same two. */
function keepToTwoCores() {
  const [, list] = /Cpus_allowed_list:\s*(.*)/.exec(readFileSync('/proc/self/status', 'latin1'));
  const allowed = list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return last > first ? [first, first + 1] : first;
  });
  execFileSync('taskset', [
    '--all-tasks',
    '--cpu-list',
    '--pid',
    allowed.slice(0, 2).join(),
    `${process.pid}`,
  ]);
}

if (availableParallelism() > 2) keepToTwoCores();
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
const folder = mkdtempSync(join(tmpdir(), 'gorelik-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
let dwell;
const context = {
  folder,
  report,
  get dwell() {
    return (dwell ??= standardDwell());
  },
};
for (const name of names) {
  console.log(name);
  const startedMs = Date.now();
  // A part that breaks must not cost the others their figures.
  await PARTS[name](context).catch((error) => {
    console.error(error);
    process.exitCode = 1;
  });
  console.log(`  took ${Math.round((Date.now() - startedMs) / 1000)} s`);
}
