import { join } from 'node:path';
import { DWELL_PULSES, RADARS } from '../../cli/demo-radars.js';
import { replay } from '../../shared/inputs/ingest-protocol/replay.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { eventually, launch } from '../support/processes.js';
import { familyMbOf, SAMPLES_PER_S, watchMemory } from './footprint.js';

/** Each radar repeats this much weather, which is four of the airfield's scans. */
const LOOP_S = 126;
const LOOPS = 29;
/** The hour ends in real time. The first part of that clears the garbage of the hurry. */
const [LIVE_S, LAST_S] = [75, 60];

/**
 * `serve` on an empty folder, and then an hour of the demo's radars. All but its last minute is sent as fast as
 * it is taken, unless MEMORY_TRUE_HOUR is set.
 */
export async function benchMemory({ folder, report }) {
  const serve = launch('serve', '--data-dir', join(folder, 'memory'));
  const pids = [serve.child.pid];
  process.once('exit', () => serve.child.kill('SIGKILL'));
  try {
    const starting = watchMemory(pids);
    await serve.ready();
    const to = await serve.ingestUrl();
    const loops = RADARS.map(loopOf);
    const isTrueHour = !!process.env.MEMORY_TRUE_HOUR;
    const startUs = 1000 * Date.now() - (isTrueHour ? 0 : 1e6 * LOOP_S * (LOOPS - 1));
    const send = (from, count, speed, share = 1) =>
      Promise.all(
        loops.map((loop) =>
          replay(repeated(loop.slice(0, share * loop.length), startUs, from, count), {
            to,
            speed,
            patienceS: 60,
            warn: console.error,
          }),
        ),
      );
    const workedOff = () =>
      eventually(async () => {
        if ((await serve.metric('gorelik_consumer_lag_messages')) > 0) throw new Error('serve is behind');
      });

    // The start lasts until every stage has worked, and its code is compiled.
    await send(0, 1, isTrueHour ? 1 : Infinity);
    await workedOff();
    report('MB at the peak of the first start', Math.max(...starting(), familyMbOf(pids, 'VmHWM')), {
      atMost: 450,
    });
    await send(1, LOOPS - 2, isTrueHour ? 1 : Infinity);
    await workedOff();
    const living = watchMemory(pids);
    await send(LOOPS - 1, 1, 1, LIVE_S / LOOP_S);
    report('MB after an hour, at most', Math.max(...living().slice(-SAMPLES_PER_S * LAST_S)), {
      atMost: 300,
    });
    report('MB at the peak of the hour', familyMbOf(pids, 'VmHWM'));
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
