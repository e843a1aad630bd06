import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { edgeContext } from '../../../test/support/context.js';
import { RADAR, writeConfig } from '../../../test/support/edge.js';
import { mrr2Product, mrr2Record } from '../../../test/support/mrr.js';
import { eventually, scratchFolder } from '../../../test/support/processes.js';
import { valuesOf } from '../../../test/support/recordings.js';
import { writePair } from '../../../test/support/sigmf.js';
import { wavOf } from '../../../test/support/wav.js';
import { readEdgeConfig } from '../config.js';
import { createSource } from './index.js';

/** Two frames of a header byte and five gates, and the start of a third. */
const BYTES = Buffer.from([99, 10, 11, 12, 13, 14, 99, 20, 21, 22, 23, 24, 99, 30]);
const FRAMED = {
  ...RADAR,
  frames: { sample_format: 'u8', gates: 5, header_bytes: 1 },
  select: { first: 1, step: 2 },
};

async function follow(folder, config, stateFolder = null) {
  const stopping = new AbortController();
  const context = edgeContext({ signal: stopping.signal, stateFolder });
  const said = [];
  context.logger = { debug() {}, warn() {}, error() {}, info: ({ line }) => said.push(line) };
  const source = createSource(await readEdgeConfig(writeConfig(folder, config)));
  const readings = [];
  const ended = (async () => {
    for await (const reading of source(context)) readings.push(reading);
  })();
  const stop = () => (stopping.abort(), ended);
  onTestFinished(stop);
  return { readings, said, stop, metrics: context.metrics };
}

async function expectTwoRuns({ readings }) {
  await eventually(() => expect(readings.filter(({ last }) => last).length).toBeGreaterThanOrEqual(2));
  expect(valuesOf(readings).slice(0, 8)).toEqual([11, 13, 21, 23, 11, 13, 21, 23]);
  expect(readings[0].settings).toMatchObject({ gateCount: 2, firstGateM: 150, gateSpacingM: 100 });
  expect(readings.at(-1).stream).not.toBe(readings[0].stream);
}

test('a TCP stream is joined again when it ends, and only the chosen gates are kept', async () => {
  const server = createServer((socket) => socket.end(BYTES)).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  await expectTwoRuns(
    await follow(scratchFolder(onTestFinished), {
      ...FRAMED,
      source: { type: 'tcp', host: '127.0.0.1', port: server.address().port },
    }),
  );
});

test('a command is run again when it ends, and no shell sees its arguments', async () => {
  const folder = scratchFolder(onTestFinished);
  writeFileSync(join(folder, 'a b; $c'), BYTES);
  await expectTwoRuns(
    await follow(folder, { ...FRAMED, source: { type: 'command', run: ['cat', 'a b; $c'] } }),
  );
});

test('a FIFO takes one writer after another', async () => {
  const folder = scratchFolder(onTestFinished);
  execFileSync('mkfifo', [join(folder, 'pipe')]);
  const source = await follow(folder, { ...FRAMED, source: { type: 'fifo', path: 'pipe' } });
  await writeFile(join(folder, 'pipe'), BYTES);
  await eventually(() => expect(source.readings.at(-1).last).toBe(true));
  await writeFile(join(folder, 'pipe'), BYTES);
  await expectTwoRuns(source);
});

test('the simulator follows the settings and the selection', async () => {
  const { readings } = await follow(scratchFolder(onTestFinished), {
    radar: 'sim',
    detector: 'iq',
    frequency_hz: 2.99792458e9,
    select: { count: 3 },
    source: { type: 'simulator', scene: 'rain', speed: 20 },
  });
  await eventually(() =>
    expect(readings[0]).toMatchObject({
      radar: 'sim',
      settings: { detector: 'iq', gateCount: 3, wavelengthM: 0.1 },
    }),
  );
});

test('a folder gives each record once, through growth, a bad file and a restart', async () => {
  const folder = scratchFolder(onTestFinished);
  const state = scratchFolder(onTestFinished);
  mkdirSync(join(folder, 'in', '202601'), { recursive: true });
  const day = join(folder, 'in', '202601', '0115.raw');
  const [a, b, c] = [0, 10, 20].map((second) => `${mrr2Record(second).join('\r\n')}\r\n`);
  const config = {
    radar: 'roof',
    altitude_m: 230,
    select: { first: 3, count: 10 },
    source: { type: 'folder', path: 'in', settle_s: 0.3 },
  };
  const secondsOf = ({ readings }) =>
    readings.filter(({ power }) => power).map(({ timeUs }) => (timeUs / 1e6) % 60);
  writeFileSync(join(folder, 'in', '0 cut off.npy'), Buffer.from('\x93NUMPY', 'latin1'));
  writeFileSync(day, a + b.slice(0, 5000));

  const first = await follow(folder, config, state);
  await eventually(() => expect(secondsOf(first)).toEqual([0]));
  appendFileSync(day, b.slice(5000));
  writePair(join(folder, 'in', 'pulses'), Buffer.alloc(4 * 16 * 50), { 'core:num_channels': 16 });
  await eventually(async () => {
    expect(secondsOf(first)).toEqual([0, 10]);
    expect(first.readings.filter(({ last }) => last)).toMatchObject([
      { radar: 'roof', settings: { gateCount: 10 } },
    ]);
    expect((await first.metrics.unreadFiles.get()).values[0].value).toBe(1);
  });
  expect(first.readings[0]).toMatchObject({
    radar: 'roof',
    settings: { gateCount: 10, firstGateM: 450, altitudeM: 230 },
  });
  await first.stop();

  appendFileSync(day, c);
  const second = await follow(folder, config, state);
  await eventually(() => expect(secondsOf(second)).toEqual([20]));
  await second.stop();
  expect(second.readings).toHaveLength(1);
});

test.each([
  ['an instrument', { radar: 'roof' }],
  ['pulses', RADAR],
])('a folder of %s passes over what is no recording, with no error and no count', async (_, radar) => {
  const folder = scratchFolder(onTestFinished);
  const status = Array.from(
    { length: 200 },
    (_, row) =>
      `2026.01.15 ${10 + Math.floor(row / 60)}:${String(row % 60).padStart(2, '0')}:00;${(row * 7919) % 100};3\n`,
  ).join('');
  const files = {
    '0115.log': status,
    '0115.log.1.bz2': 'BZh91AY&SY',
    'status.csv': status,
    'status.csv.gz': gzipSync(status),
    'station.csv': [...Array(100).keys()].map((row) => `${row},${row % 7}\n`).join(''),
    'notes.txt': 'Moved the dish on the 15th,\nby 3,\n',
    'settings.json': '{"gain": 3}',
    'Thumbs.db': Buffer.alloc(100, 0xfe),
    empty: '',
    'z.ave': `${mrr2Product(0).join('\n')}\n`,
    'z.raw': `${mrr2Record(0).join('\n')}\n`,
    'zz.ave': `${mrr2Product(60).join('\n')}\n`,
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  // Every file has settled by the time that the last one is.
  await new Promise((resolve) => setTimeout(resolve, 150));
  const source = await follow(folder, {
    ...radar,
    weather: 'station.csv',
    source: { type: 'folder', path: '.', settle_s: 0.1 },
  });
  await eventually(() => expect(source.readings.map(({ settings }) => settings.gateCount)).toEqual([32, 31]));
  expect((await source.metrics.unreadFiles.get()).values[0].value).toBe(0);
});

const MODULE = { radar: 'roof', detector: 'homodyne', frequency_hz: 24.125e9, elevation_deg: 90 };

test("a module's WAV is read past an overrun, an unplugged card and a change of rate", async () => {
  const folder = scratchFolder(onTestFinished);
  const sound = (rateHz) => wavOf([1, 2, 3, 4], { rateHz, statedBytes: 2 ** 31 });
  writeFileSync(join(folder, 'first'), sound(8000));
  writeFileSync(join(folder, 'more'), Buffer.from(Int16Array.of(5, 6).buffer));
  writeFileSync(join(folder, 'second'), sound(48_000));
  const wait = (name) => `until [ -e ${name} ]; do sleep 0.05; done`;
  const card = `
    if [ -e plugged ]; then cat second; exec sleep 60; fi
    if [ -e lost ]; then echo 'audio open error: No such device' >&2; touch plugged; exit 1; fi
    cat first; ${wait('spooled')}; echo 'overrun!!! (at least 12.500 ms long)' >&2; ${wait('heard')}
    cat more; touch lost; exit 1`;
  const source = await follow(folder, { ...MODULE, source: { type: 'command', run: ['sh', '-c', card] } });
  await eventually(() => expect(valuesOf(source.readings)).toEqual([1, 2, 3, 4]));
  writeFileSync(join(folder, 'spooled'), '');
  await eventually(() => expect(source.said.join()).toContain('overrun'));
  writeFileSync(join(folder, 'heard'), '');
  await eventually(() => expect(valuesOf(source.readings)).toEqual([1, 2, 3, 4, 5, 6, 1, 2, 3, 4]));

  const filled = source.readings.filter(({ samples }) => samples.length > 0);
  expect(
    filled.map(({ firstPulse, settings }) => [firstPulse, settings.prfHz, settings.dwellPulses]),
  ).toEqual([
    [0, 8000, 80_000],
    [104, 8000, 80_000],
    [0, 48_000, 480_000],
  ]);
  expect(filled[2].stream).not.toBe(filled[0].stream);
  expect((await source.metrics.lost.get()).values[0].value).toBe(100);
});

test('the simulator can be a module', async () => {
  const { readings } = await follow(scratchFolder(onTestFinished), {
    ...MODULE,
    prf_hz: 8000,
    dwell_s: 5,
    source: { type: 'simulator', scene: 'rain', speed: 20 },
  });
  await eventually(() =>
    expect(readings[1]).toMatchObject({ firstPulse: 4096, settings: { dwellPulses: 40_000 } }),
  );
});
