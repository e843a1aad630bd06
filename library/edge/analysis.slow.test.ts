import { appendFileSync, copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readRecording } from '../inputs.js';
import { measureSpectra } from '../pipeline.js';
import { readEdgeConfig } from '../../services/edge/config.js';
import { DwellFeed } from '../../services/edge/dwell-feed.js';
import { runEdge } from '../../services/edge/index.js';
import { decodePulses, decodeRecord } from '../../shared/inputs/ingest-protocol/body.js';
import { decodeDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { pulseCountOf } from '../../shared/inputs/radar/samples.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { edgeContext } from '../../test/support/context.js';
import { writeConfig } from '../../test/support/edge.js';
import { mrr2Record } from '../../test/support/mrr.js';
import { eventually, scratchFolder } from '../../test/support/processes.js';
import { blockOf, collect, settingsOf } from '../../test/support/radar.js';
import { writePair } from '../../test/support/sigmf.js';
import { Analysing } from './analysis.js';

const GATES = 16;
const random = seededRandom(1);
const noise = (pulses) =>
  Buffer.from(Float32Array.from({ length: GATES * pulses }, () => -Math.log(1 - random.uniform())).buffer);

/** On this thread, because a worker needs the built files. */
function startAnalyser() {
  const analysing = new Analysing();
  let last = Promise.resolve();
  const take = (block) => (last = last.then(() => analysing.take(block)));
  return { take, close: async () => {} };
}

/** A folder with a recording that is still growing, and an ingest that keeps what it is sent. */
async function createSite(pulses) {
  const folder = scratchFolder(onTestFinished);
  mkdirSync(join(folder, 'in'));
  const recording = writePair(join(folder, 'in', 'rain'), noise(pulses), { 'core:num_channels': GATES });
  const site = { folder, recording, isOld: false, dwells: [], pulses: [], spectra: [], warnings: [] };
  const decoders = {
    dwells: (body) => decodeDwell(body).unpack(),
    pulses: decodePulses,
    spectra: decodeRecord,
  };
  const server = createServer(async (request, response) => {
    const [route, body] = [request.url.split('/').at(-1), await buffer(request)];
    if (site.isOld && route === 'dwells') {
      const message = 'no such route: use POST /v1/pulses or /v1/spectra';
      return response.writeHead(404).end(JSON.stringify({ code: 'not_found', message }));
    }
    site[route]?.push(decoders[route](body));
    response.end('{"nextPulse": 0}');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => (server.closeAllConnections(), server.close()));
  await once(server, 'listening');
  const note = ({ cause }) => site.warnings.push(cause);
  return Object.assign(site, {
    grow: (more) => appendFileSync(recording.replace(/meta$/, 'data'), noise(more)),
    spans: () => site.dwells.map(({ dwell }) => [dwell.firstPulse, dwell.pulseSpan, dwell.pulsesReceived]),
    /** Runs an edge until the check passes. With a short `settleS`, the recording has ended. */
    async run({ settleS = 1000, ...keys }, check) {
      const config = writeConfig(folder, {
        radar: 'roof',
        dwell: 1000,
        ingest: `http://127.0.0.1:${server.address().port}`,
        metrics_port: 0,
        source: { type: 'folder', path: 'in', settle_s: settleS },
        ...keys,
      });
      const stopping = new AbortController();
      const logger = { debug() {}, info() {}, warn: note, error: note };
      const running = runEdge(await readEdgeConfig(config), logger, stopping.signal, startAnalyser);
      await Promise.race([eventually(check), running]);
      stopping.abort();
      await running;
    },
  });
}

test('a stop in mid-dwell, and a power cut that loses the progress, change no dwell of a folder', async () => {
  const site = await createSite(2500);
  const progress = join(site.folder, 'gorelik-spool', 'folder-progress.json');
  await site.run({ send: 'spectra' }, () => expect(site.dwells).toHaveLength(2));
  copyFileSync(progress, join(site.folder, 'earlier'));
  site.grow(800);
  await site.run({ send: 'spectra' }, () => expect(site.dwells).toHaveLength(3));
  copyFileSync(join(site.folder, 'earlier'), progress);
  await site.run({ send: 'spectra', settleS: 0.1 }, () => expect(site.dwells).toHaveLength(5));

  const expected = await collect(
    measureSpectra(readRecording(site.recording, { description: { dwellPulses: 1000 } })),
  );
  expect(site.dwells).toEqual([0, 1, 2, 2, 3].map((index) => expected[index]));
  expect(JSON.parse(readFileSync(progress, 'utf8'))).toMatchObject([['rain.sigmf-meta', { isDone: true }]]);
});

test('a change of the key, either way, sends each pulse once', async () => {
  const site = await createSite(1501);
  await site.run({}, () => expect(site.pulses).toHaveLength(1));
  site.grow(1000);
  await site.run({ send: 'spectra' }, () => expect(site.dwells).toHaveLength(1));
  await site.run({ settleS: 0.1 }, () => expect(site.pulses.at(-1).last).toBe(true));
  expect(site.spans()).toEqual([[1500, 500, 500]]);
  expect(site.pulses.map((block) => [block.firstPulse, pulseCountOf(block)])).toEqual([
    [0, 1500],
    [2000, 501],
  ]);
});

test('dwells wait for an ingest that is too old, but give way to pulses', { timeout: 30_000 }, async () => {
  const site = await createSite(1500);
  site.isOld = true;
  const spool = join(site.folder, 'gorelik-spool');
  await site.run({ send: 'spectra' }, () => expect(site.warnings.join()).toMatch(/too old .*; upgrade it/));
  expect(readdirSync(spool).join()).toContain('-1000.dwells');
  await site.run({}, () => expect(site.pulses).toMatchObject([{ firstPulse: 1000 }]));
  expect(readdirSync(join(spool, 'set-aside')).join()).toContain('-1000.dwells');
});

test("a thermometer's reading goes with the dwell, and an instrument's records pass as they are", async () => {
  const site = await createSite(1001);
  writeFileSync(join(site.folder, 'in', 'z.raw'), `${mrr2Record(0).join('\n')}\n`);
  writeFileSync(join(site.folder, 'air.csv'), 'time,temperature_c\n2026-01-15T11:59:00Z,-1.5\n');
  await site.run({ send: 'spectra', weather: 'air.csv', settleS: 0.1 }, () =>
    expect([site.spectra.length, site.dwells.length]).toEqual([1, 2]),
  );
  expect(site.dwells[0].dwell.station).toMatchObject({ temperatureC: -1.5 });
});

function createFeed(analyser) {
  const spooled = [];
  const context = edgeContext();
  const spool = async ({ count }) => void spooled.push(count);
  const feed = new DwellFeed(analyser, { isFromFiles: false, silenceMs: 50, spool }, context);
  onTestFinished(() => feed.close());
  return { feed, spooled, metrics: context.metrics };
}
const settings = settingsOf({ gateCount: GATES, dwellPulses: 1000 });
const blockAt = (firstPulse, samples) => blockOf(samples, settings, { firstPulse, last: false });

test('a source that falls silent, or is stopped, has its open dwell closed', async () => {
  const { feed, spooled } = createFeed(startAnalyser());
  await feed.add(blockAt(0, noise(1300)));
  await vi.waitFor(() => expect(spooled).toEqual([1000, 300]), 30_000);
  await feed.add(blockAt(1300, noise(200)));
  await feed.finish();
  expect(spooled).toEqual([1000, 300, 200]);
});

test('a digitizer is read on while a dwell is measured, as far as memory allows', async () => {
  const answers = [];
  const slow = {
    take: (block) => (block ? new Promise((...ends) => answers.push(ends)) : Promise.resolve()),
    close() {},
  };
  const { feed } = createFeed(slow);
  const block = blockAt(0, Buffer.alloc(6.4e6));
  await feed.add(block);
  await feed.add(block);
  const third = feed.add(block);
  expect(await Promise.race([third, new Promise((resolve) => setImmediate(resolve, 'waits'))])).toBe('waits');
  answers[0][0]({ parcels: [], openFrom: null });
  await third;
  answers[1][1](new Error('out of memory'));
  await expect(feed.add(block)).rejects.toThrow('out of memory');
});

test('a dwell that cannot be measured is counted as lost, and the next is sent', async () => {
  const { feed, spooled, metrics } = createFeed(startAnalyser());
  await feed.add({ ...blockAt(0, noise(1000)), settings: { ...settings, receiver: {} } });
  await feed.add(blockAt(1000, noise(1000)));
  await feed.finish();
  expect(spooled).toEqual([1000]);
  expect((await metrics.lost.get()).values).toEqual([{ labels: { reason: 'unmeasured' }, value: 1000 }]);
});
