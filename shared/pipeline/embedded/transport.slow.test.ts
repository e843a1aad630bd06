import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { spectraStage } from '../../../services/spectra/index.js';
import { recordingContext } from '../../../test/support/context.js';
import { eventually, scratchFolder } from '../../../test/support/processes.js';
import { blockOf, cut, settingsOf } from '../../../test/support/radar.js';
import { startStage } from '../runtime/start-stage.js';
import { handOverJournal } from './hand-over.js';
import { MemoryTransport } from './transport.js';
import { TOPICS } from '../messages/topics.js';

const recordOf = (topic, text) => ({ topic, key: 'a', value: Buffer.from(text) });
const filesIn = (folder, topic) =>
  readdirSync(join(folder, 'journal')).filter((name) => name.endsWith(topic));

/** A run of a process, whose subscribers only note what they read, unless they are `down`. */
function open(folder) {
  const { context } = recordingContext();
  const transport = new MemoryTransport(context.logger, folder);
  const subscriptions = [];
  return {
    transport,
    async follow(group, topic, options = {}) {
      const seen = { values: [], isDown: false };
      const read = async ({ value }) => {
        if (seen.pause) await seen.pause;
        if (seen.isDown) throw new Error('it is down');
        seen.values.push(value.length < 100 ? String(value) : value);
      };
      const reader = { read, isDue: () => false, checkpoint: () => ({ offset: 0, metadata: '' }) };
      const subscriber = {
        group,
        topics: [topic],
        open: (_, __, commit) => ((seen.commit = commit), reader),
      };
      subscriptions.unshift(await transport.subscribe({ ...subscriber, ...options }));
      return seen;
    },
    async run(stage) {
      subscriptions.unshift(await startStage(stage, { ...context, transport }));
    },
    async stop() {
      for (const subscription of subscriptions) await subscription.stop();
      await transport.close();
    },
  };
}

test('a dead database holds up neither the alerts nor a stop, and gets everything after the restart', async () => {
  const folder = scratchFolder(onTestFinished);
  const first = open(folder);
  const [storage, alerting] = [await first.follow('storage', 'x'), await first.follow('alerting', 'x')];
  await first.transport.start();
  storage.isDown = true;
  await first.transport.publish([recordOf('x', 'one'), recordOf('x', 'two')]);
  await eventually(() => expect(alerting.values).toEqual(['one', 'two']));
  await first.stop();

  const second = open(folder);
  const { values } = await second.follow('storage', 'x');
  await second.transport.start();
  await second.stop();
  expect([values, filesIn(folder, '.x')]).toEqual([['one', 'two'], []]);
});

test.each([
  ['refuses', (seen) => (seen.isDown = true)],
  ['hangs', (seen) => (seen.pause = new Promise((resolve) => (seen.resume = resolve)))],
])(
  'storage that %s falls behind on the disk, by more than a queue holds, and holds up nothing',
  async (_, fail) => {
    const folder = scratchFolder(onTestFinished);
    const first = open(folder);
    const storage = await first.follow('storage', 'x', { mayLag: true });
    const alerting = await first.follow('alerting', 'x');
    await first.transport.start();
    fail(storage);
    const values = Array.from({ length: 20 }, (_, index) => Buffer.alloc(2 ** 20, index));
    for (const value of values) await first.transport.publish([{ topic: 'x', key: 'a', value }]);
    await eventually(() => {
      expect(alerting.values).toHaveLength(20);
      expect(filesIn(folder, '.x').map((name) => name.split('.')[0])).toEqual(Array(20).fill('backlog'));
    });
    storage.isDown = true;
    storage.resume?.();
    await first.stop();

    const second = open(folder);
    const again = await second.follow('storage', 'x', { mayLag: true });
    await second.transport.start();
    await second.transport.publish([recordOf('x', 'last')]);
    await second.stop();
    expect(again.values.map((value) => value.at(0))).toEqual([...values.keys(), 'l']);
    expect(filesIn(folder, '.x')).toEqual([]);
  },
);

test('a backlog is shown ahead in batches, and each record is still read once', async () => {
  const folder = scratchFolder(onTestFinished);
  const run = open(folder);
  const batches = [];
  const readAhead = async (_, records) => void batches.push(records.map(({ value }) => String(value)));
  const { values } = await run.follow('storage', 'x', { readAhead });
  const texts = Array.from({ length: 20 }, (_, index) => String(index));
  await run.transport.publish(texts.map((text) => recordOf('x', text)));
  await run.transport.start();
  expect([values, batches.flat()]).toEqual([texts, texts]);
  expect(batches.length).toBeLessThan(texts.length / 2);
  await run.transport.publish([recordOf('x', 'last')]);
  await run.stop();
  expect([values.at(-1), filesIn(folder, '.x')]).toEqual(['last', []]);
});

test('spectra that come together share a file, and are all read after a restart', async () => {
  const folder = scratchFolder(onTestFinished);
  const first = open(folder);
  await first.transport.publish(['one', '', 'three'].map((text) => recordOf('spectra', text)));
  await first.transport.publish([recordOf('spectra', 'four')]);
  await first.stop();
  expect(filesIn(folder, '.spectra')).toHaveLength(2);
  if (process.platform !== 'win32') expect(statSync(join(folder, 'journal')).mode & 0o777).toBe(0o700);

  const second = open(folder);
  const { values } = await second.follow('next', 'spectra');
  await second.transport.start();
  await second.stop();
  expect([values, filesIn(folder, '.spectra')]).toEqual([['one', '', 'three', 'four'], []]);
});

test('the journal is bounded while nothing can be stored, and takes records again afterwards', async () => {
  const run = open(scratchFolder(onTestFinished));
  const storage = Object.assign(await run.follow('storage', 'x'), { isDown: true });
  const intake = await run.transport.openIntake();
  await run.transport.start();
  const publish = () => run.transport.publish([{ topic: 'x', key: null, value: Buffer.alloc(2 ** 25) }]);
  for (let count = 0; count < 8; count++) await publish();
  await expect(publish()).rejects.toThrow('the journal holds 256 MiB that could not be stored yet');
  expect(intake.isReady()).toBe(false);
  storage.isDown = false;
  await eventually(() => expect([intake.isReady(), storage.values.length]).toEqual([true, 8]));
  await run.stop();
});

test("an open dwell keeps its own blocks across a restart, but neither repeats nor another radar's", async () => {
  const folder = scratchFolder(onTestFinished);
  const settings = settingsOf({ dwellPulses: 128, windowPulses: 32 });
  const samples = Float32Array.from({ length: 128 }, (_, pulse) => 2 + Math.sin(pulse ** 2));
  const [a, b] = ['a', 'b'].map((radar) => cut(blockOf(samples, settings, { radar }), [50]));
  const dwellsFrom = async (blocks) => {
    const run = open(folder);
    const { values } = await run.follow('next', 'spectra');
    await run.run(spectraStage());
    await run.transport.start();
    for (const block of blocks)
      await run.transport.publish([
        { topic: 'pulses', key: block.radar, value: TOPICS.pulses.encode(block) },
      ]);
    await run.stop();
    return values.map(TOPICS.spectra.decode).map(({ dwell }) => `${dwell.radar} ${dwell.pulsesReceived}`);
  };
  expect(await dwellsFrom([a[0], ...b, a[0]])).toEqual(['b 128']);
  expect(await dwellsFrom([])).toEqual([]);
  expect(filesIn(folder, '.pulses')).toEqual(['0000000000000000.pulses']);
  expect(await dwellsFrom([b[1], a[1]])).toEqual(['a 128']);
  expect(filesIn(folder, '.pulses')).toEqual([]);
});

test("the stations' readings of the last day outlast restarts, whether they were worked off or not", async () => {
  const folder = scratchFolder(onTestFinished);
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const heard = [];
  for (const [reading, isStarted] of [
    ['one', true],
    ['two', false],
    ['three', true],
    ['four', true],
  ]) {
    const run = open(folder);
    const { values } = await run.follow('ingest', 'stations', { isBroadcast: true });
    if (isStarted) await run.transport.start();
    await run.transport.publish([recordOf('stations', reading)]);
    await run.stop();
    heard.push(values.join());
    vi.setSystemTime(Date.now() + 13 * 3_600_000);
  }
  expect(heard).toEqual(['one', 'one,two', 'one,two,three', 'two,three,four']);
});

test('a bookmark of early 0.1.0 is read, once', async () => {
  const folder = scratchFolder(onTestFinished);
  const commit = { offset: 3, metadata: 'sent' };
  const unfinished = [{ offset: 3, appendedMs: 1, key: null, value: btoa('owed') }];
  writeFileSync(join(folder, 'receiver-hook.json'), JSON.stringify({ commit, nextOffset: 4, unfinished }));
  for (const expected of [{ commit, values: ['owed'] }, { values: [] }]) {
    const run = open(folder);
    const seen = await run.follow('receiver-hook', 'alerts', { isResumable: true, isOutside: true });
    await run.transport.start();
    await run.stop();
    expect(seen).toMatchObject(expected);
  }
});

test('what the journal holds at a move to Kafka is passed on, once', async () => {
  const folder = scratchFolder(onTestFinished);
  const run = open(folder);
  await run.transport.publish([recordOf('pulses', 'one'), recordOf('spectra', 'two')]);
  await run.stop();
  const { context, published } = recordingContext();
  for (let start = 0; start < 2; start++) await handOverJournal(folder, context.transport, context.logger);
  expect(published.map(({ topic, key, value }) => `${topic} ${key} ${value}`)).toEqual([
    'pulses a one',
    'spectra a two',
  ]);
});
