import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { sum } from '../../shared/science/dsp/statistics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { uniqueName } from '../support/processes.js';
import { flood, pulseSender, startNetwork } from './network.js';
import { holdLive, reportCpu, reportHeld } from './real-time.js';
import { secondsOf } from './scene.js';

const GOAL_RADARS = 10;
/** Of a flood. */
const RADARS = 8;
const DWELLS = 3;
/** After one that warms both sides up. */
const ROUNDS = 2;

/** Standard radars whose edges send pulses: in real time, and then in a flood. */
export async function benchPulses({ dwell, folder, report }) {
  const network = await startNetwork();
  try {
    const sender = pulseSender(network.url, dwell);
    await flood(network, sender, 'warm-', 2, 6);
    const run = await holdLive({ network, sender, dwell }, Number(process.env.BENCH_RADARS ?? GOAL_RADARS));
    report('standard radars held in real time', run.radars, { atLeast: GOAL_RADARS });
    reportHeld(run, report);
    reportCpu(run, report, { atMost: Math.round((2 * 1000 * secondsOf(dwell)) / GOAL_RADARS) });
    // Last, because a flood's backlog would count as the memory of the run in real time.
    await compareFloods(network, sender, { dwell, folder, report });
  } finally {
    await network.stop();
  }
}

/** HTTP ingest to PostgreSQL, beside the same bytes merely produced and consumed. The two take turns. */
async function compareFloods(network, sender, { dwell, folder, report }) {
  const block = join(folder, 'block');
  writeFileSync(block, dwell.samples.subarray(0, dwell.samples.length / sender.messagesPerDwell));
  const topic = uniqueName();
  const peers = [];
  try {
    for (const role of ['produce', 'consume']) {
      peers.push(startPeer([network.brokers, topic, role, RADARS, DWELLS * sender.messagesPerDwell, block]));
      await peers.at(-1).nextLine();
    }
    const seconds = { bare: [], pipeline: [] };
    for (let round = 0; round <= ROUNDS; round++) {
      const startedMs = Date.now();
      peers[0].child.stdin.write('\n');
      await peers[1].nextLine();
      seconds.bare.push((Date.now() - startedMs) / 1000);
      seconds.pipeline.push(await flood(network, sender, `round${round}-`, RADARS, DWELLS));
    }
    const [bare, pipeline] = Object.values(seconds).map(
      (all) => (ROUNDS * RADARS * DWELLS * dwell.samples.length) / sum(all.slice(1)) / 1e6,
    );
    report('MB a second: bare kafkajs', bare);
    report('MB a second: the pipeline', pipeline);
    report("of bare kafkajs's throughput", pipeline / bare, { atLeast: 0.5 });
  } finally {
    for (const { child } of peers) child.kill();
  }
}

function startPeer(args) {
  const child = spawn(process.execPath, [packagePath('test', 'bench', 'kafka-peer.js'), ...args], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  async function nextLine() {
    if ((await lines.next()).done) throw new Error('the kafkajs peer has ended');
  }
  return { child, nextLine };
}
