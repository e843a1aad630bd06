import { join } from 'node:path';
import { DWELL_PULSES, RADARS } from '../../cli/demo-radars.js';
import { replay } from '../../shared/inputs/ingest-protocol/replay.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { packagePath } from '../../shared/system/package-root.js';
import { FREE_PORTS, start } from '../support/processes.js';
import { familyMbOf, watchMemory } from './footprint.js';

/** Each radar repeats this much weather, which is four of the airfield's scans. */
const LOOP_S = 126;
const LOOPS = 29;
const SPEED = process.env.MEMORY_TRUE_HOUR ? 1 : 20;

/** `serve` on an empty folder, and then an hour of the demo's radars. Data and timers run at `SPEED`. */
export async function benchMemory({ folder, report }) {
  const loops = RADARS.map(loopOf);
  const preload = `--require ${JSON.stringify(packagePath('test', 'bench', 'fast-timers.cjs'))}`;
  const serve = start(['serve', ...FREE_PORTS, '--data-dir', join(folder, 'memory')], {
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${preload}`,
    TIMERS_SPEED: `${SPEED}`,
  });
  const pids = [serve.child.pid];
  process.once('exit', () => serve.child.kill('SIGKILL'));
  try {
    const starting = watchMemory(pids);
    await serve.ready();
    const options = { to: await serve.ingestUrl(), speed: SPEED, patienceS: 60, warn: console.error };
    const startUs = Math.round(1000 * Date.now() - 1e6 * LOOP_S * LOOPS * (1 - 1 / SPEED));
    const send = (from, count) =>
      Promise.all(loops.map((loop) => replay(repeated(loop, startUs, from, count), options)));

    // The start lasts until every stage has worked, and its code is compiled.
    await send(0, 1);
    report('MB at the peak of the first start', Math.max(...starting(), familyMbOf(pids, 'VmHWM')), {
      atMost: 450,
    });
    await send(1, LOOPS - 2);
    const ending = watchMemory(pids);
    await send(LOOPS - 1, 1);
    report('MB after an hour, the most in its last two minutes', Math.max(...ending()), { atMost: 300 });
    report(
      'dwells and sectors stored',
      await serve.metric('gorelik_messages_consumed_total{service="storage",topic="profiles"'),
      { atLeast: 1 },
    );
  } finally {
    await serve.stop();
  }
}

function loopOf({ radar, scene, settings }, index) {
  const own = { ...scene.settings, dwellPulses: DWELL_PULSES, ...settings };
  const options = { pulses: LOOP_S * own.prfHz, seed: index + 1, method: 'spectral', radar, startUs: 0 };
  return [...simulate({ ...scene, settings: own }, options)];
}

/** Each turn of the loop is a stream of its own. */
function* repeated(loop, startUs, from, count) {
  for (let turn = from; turn < from + count; turn++)
    for (const block of loop)
      yield {
        ...block,
        stream: `turn-${turn}`,
        clockTimeUs: block.clockTimeUs + startUs + 1e6 * LOOP_S * turn,
      };
}
