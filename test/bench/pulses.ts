import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { sum } from '../../shared/science/dsp/statistics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { uniqueName } from '../support/processes.js';
import { holdLive } from './live.js';
import { flood, pulseSender, withNetwork } from './network.js';

const RADARS = 8;
const DWELLS = 3;
/** After one that warms both sides up. */
const ROUNDS = 2;

/** Standard radars whose edges send pulses: in real time, and then in a flood. */
export function benchPulses({ dwell, folder, report }) {
  return withNetwork(async (network) => {
    const sender = pulseSender(network.url, dwell);
    await flood(network, sender, 'warm-', 2, 6);
    await holdLive(network, sender, { dwell, goal: 10, report });
    // Last, because a flood's backlog would count as the memory of the run in real time.
    await compareFloods(network, sender, { dwell, folder, report });
  });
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
