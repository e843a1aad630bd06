import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startIngest } from '../../services/ingest/index.js';
import { recordingContext } from '../support/context.js';
import { RADAR, writeConfig } from '../support/edge.js';
import { start } from '../support/processes.js';
import { secondsOf, standardDwell } from './scene.js';
import { cpuSecondsOf, memoryMbOf } from './usage.js';

/** Before these, the code is still being compiled. */
const WARMING_DWELLS = 2;
const DWELLS = 4;
/** The digitizer writes this many pulses at a time. */
const BURST_PULSES = 64;
const HEADER_BYTES = 4;

/** Real edges, side by side, each between a digitizer in real time and a real ingest. */
export async function benchEdge({ dwell, folder, report }) {
  const { context, published } = recordingContext();
  const ingest = await startIngest(context, { host: '127.0.0.1', port: 0, maxRadarMbps: 50, maxRadars: 3 });
  const forgetting = setInterval(() => (published.length = 0), 1000);
  const edges = {
    spectra: [dwell, 'spectra'],
    'spectra of I/Q': [standardDwell(undefined, 'iq'), 'spectra'],
    pulses: [dwell, 'pulses'],
  };
  try {
    const results = await Promise.all(
      Object.entries(edges).map(([radar, [samples, send]]) =>
        runEdge(samples, { radar, send }, ingest, folder),
      ),
    );
    Object.entries(edges).forEach(([name, [, send]], index) => {
      const { mbitPerS, cpuMs, memoryMb, stallMs } = results[index];
      report(`${name}: Mbit/s on the link, both ways`, mbitPerS, send === 'spectra' ? { atMost: 1 } : {});
      report(`${name}: ms of the edge's CPU for a dwell`, cpuMs);
      report(`${name}: MB of its memory at most`, memoryMb);
      report(`${name}: ms that its event loop stood still at most`, stallMs);
    });
  } finally {
    clearInterval(forgetting);
    await ingest.stop();
  }
}

async function runEdge(dwell, keys, ingest, folder) {
  const { settings, sampleFormat } = dwell;
  const link = await countingLink(new URL(ingest.url).port);
  const config = writeConfig(mkdtempSync(join(folder, 'edge-')), {
    ...RADAR,
    ...keys,
    detector: settings.detector,
    db_per_count: settings.dbPerCount,
    zero_counts: settings.zeroCounts,
    ingest: `http://127.0.0.1:${link.port}`,
    source: { type: 'stdin' },
    frames: {
      sample_format: sampleFormat,
      gates: settings.gateCount,
      header_bytes: HEADER_BYTES,
      sync: { hex: 'A55A' },
      counter: { format: 'u16le', offset_bytes: 2, bits: Math.log2(settings.dwellPulses) },
    },
  });
  const edge = start(['edge', config]);
  const pids = { edge: edge.child.pid };
  const stallMs = async () => 1000 * (await edge.metric('nodejs_eventloop_lag_max_seconds'));
  try {
    await edge.logged('running');
    const feed = digitizer(dwell, edge.child.stdin);
    await feed(WARMING_DWELLS);
    // Reading the longest stall clears it.
    await stallMs();
    const cpuBeforeS = cpuSecondsOf(pids).edge;
    await feed(DWELLS);
    const usage = {
      cpuMs: (1000 * (cpuSecondsOf(pids).edge - cpuBeforeS)) / DWELLS,
      memoryMb: memoryMbOf(pids.edge, 'VmHWM'),
      stallMs: await stallMs(),
    };
    edge.child.stdin.end();
    if ((await edge.exited) !== 0 || edge.log.some((line) => line.includes('lost a block')))
      throw new Error(`the edge failed:\n${edge.log.join('\n')}`);
    return { ...usage, mbitPerS: (8 * link.bytes) / 1e6 / ((WARMING_DWELLS + DWELLS) * secondsOf(dwell)) };
  } finally {
    await edge.stop('SIGKILL');
    link.close();
  }
}

/** Writes whole dwells as frames, on time. */
function digitizer(dwell, output) {
  const { dwellPulses, prfHz } = dwell.settings;
  const pulseBytes = dwell.samples.length / dwellPulses;
  const frameBytes = HEADER_BYTES + pulseBytes;
  const frames = Buffer.alloc(dwellPulses * frameBytes);
  for (let pulse = 0; pulse < dwellPulses; pulse++) {
    frames.writeUInt32LE(0x5aa5 + 0x10000 * pulse, pulse * frameBytes);
    dwell.samples.copy(
      frames,
      pulse * frameBytes + HEADER_BYTES,
      pulse * pulseBytes,
      (pulse + 1) * pulseBytes,
    );
  }
  let dueMs = performance.now();
  return async (dwells) => {
    for (let pulse = 0; pulse < dwells * dwellPulses; pulse += BURST_PULSES) {
      await sleep(Math.max(0, (dueMs += (1000 * BURST_PULSES) / prfHz) - performance.now()));
      const start = (pulse % dwellPulses) * frameBytes;
      output.write(frames.subarray(start, start + BURST_PULSES * frameBytes));
    }
  };
}

async function countingLink(port) {
  const link = { bytes: 0 };
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from
        .on('data', ({ length }) => (link.bytes += length))
        .on('error', () => to.destroy())
        .pipe(to);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(link, { port: server.address().port, close: () => server.close() });
}
