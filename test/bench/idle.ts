import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, launch, start } from '../support/processes.js';
import { writeConfig } from '../support/edge.js';
import { exactCpuSecondsOf, writtenBytesOf } from './footprint.js';
import { MODULE, moduleSound, soundHeader } from './module.js';

/** Long enough for the edge to close its stream, and for storage to summarise what it heard. */
const SETTLING_S = 35;
/** Every chore has its turn in a minute but the database's own upkeep, for which IDLE_S must be 300 or more. */
const IDLE_S = Number(process.env.IDLE_S ?? 60);
const RATE_HZ = 8000;

/** A station whose module has fallen silent after two minutes of rain. The edge goes on reporting. */
export async function benchIdle({ folder, report }) {
  const home = mkdtempSync(join(folder, 'idle-'));
  const serve = launch('serve', '--data-dir', join(home, 'data'));
  let edge;
  process.once('exit', () => [serve, edge].forEach((each) => each?.child.kill('SIGKILL')));
  try {
    await serve.ready();
    edge = start(['edge', writeConfig(home, { ...MODULE, ingest: await serve.ingestUrl() })]);
    edge.child.stdin.write(Buffer.concat([soundHeader(RATE_HZ), moduleSound('rain', 120, RATE_HZ)]));
    await eventually(async () => {
      if (!(await serve.metric('gorelik_messages_consumed_total{service="storage",topic="profiles"')))
        throw new Error('no dwell was stored');
    });
    await sleep(1000 * SETTLING_S);
    const usage = () =>
      Object.entries({ serve, edge }).map(([name, { child }]) => ({
        name,
        cpuS: exactCpuSecondsOf(child.pid),
        bytes: writtenBytesOf(child.pid),
      }));
    const before = usage();
    await sleep(1000 * IDLE_S);
    usage().forEach(({ name, cpuS, bytes }, at) => {
      report(`${name}: % of a core`, (100 * (cpuS - before[at].cpuS)) / IDLE_S, { atMost: 1 });
      report(`${name}: MB written in a day`, ((bytes - before[at].bytes) / 1e6) * (86_400 / IDLE_S));
    });
  } finally {
    await edge?.stop();
    await serve.stop();
  }
}
