import fc from 'fast-check';
import { ignoreElements } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { spectraStage } from '../../../services/spectra/index.js';
import { recordingContext } from '../../../test/support/context.js';
import { blockOf, cut, settingsOf } from '../../../test/support/radar.js';
import { ListeningTimes } from '../listening-times.js';
import { TOPICS } from '../messages/topics.js';
import { StageReader } from './stage-reader.js';

const settings = settingsOf({ dwellPulses: 128, windowPulses: 32 });
const blocksOf = (radar, at, overrides) =>
  cut(
    blockOf(
      Float32Array.from({ length: 384 }, (_, pulse) => 2 + Math.sin(pulse ** 2)),
      settings,
      { radar, last: false, ...overrides },
    ),
    at,
  );
const recordsOf = (blocks) =>
  blocks.map((block, offset) => ({
    offset,
    appendedMs: offset,
    key: Buffer.from(block.radar),
    value: TOPICS.pulses.encode(block),
  }));
const open = (context, committed = null) =>
  new StageReader(spectraStage(), { topic: TOPICS.pulses, partition: 3 }, committed, context);

async function readAll(reader, records) {
  for (const record of records) await reader.read(record);
}

test.each([
  ['radars that share a partition', { radar: 'b' }],
  ['a live radar and its old recording', { stream: 'live-1' }],
])('restarts from any checkpoints give each dwell of %s once', async (_, other) => {
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: 383 }), { minLength: 3, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(
      cuts,
      cuts,
      fc.uniqueArray(fc.nat(17), { minLength: 1 }),
      async (ofA, ofB, restartsAfter) => {
        const log = recordsOf(
          [...blocksOf('a', ofA), ...blocksOf('a', ofB, other)].sort((x, y) => x.firstPulse - y.firstPulse),
        );
        const clean = recordingContext();
        await readAll(open(clean.context), log);
        expect(clean.published).toHaveLength(6);

        const { context, published } = recordingContext();
        let reader = open(context);
        for (const record of log) {
          await reader.read(record);
          if (!restartsAfter.includes(record.offset)) continue;
          const committed = reader.checkpoint();
          reader = open(context, committed);
          await readAll(reader, log.slice(committed.offset, record.offset + 1));
        }
        expect(published).toEqual(clean.published);
      },
    ),
    { seed: 1961, numRuns: 40 },
  );
});

test('nothing is committed until the output is acknowledged, and the output is not lost', async () => {
  const { context, published, outage } = recordingContext();
  const reader = open(context);
  const [record] = recordsOf(blocksOf('a', [128]));
  outage.isOn = true;
  await expect(reader.read(record)).rejects.toThrow('the broker is down');
  expect(reader.checkpoint()).toBeNull();
  outage.isOn = false;
  await reader.read(record);
  expect(published).toHaveLength(1);
  expect(reader.checkpoint().offset).toBe(1);
});

test('an open dwell holds the commit until its radar falls silent', async () => {
  const { context, published } = recordingContext();
  const reader = open(context);
  await readAll(reader, recordsOf(blocksOf('a', [128, 200, 250]).slice(0, 3)));
  await reader.tick(60_000);
  expect([published.length, reader.checkpoint().offset]).toEqual([1, 1]);
  await reader.tick(61_000);
  expect([published.length, reader.checkpoint().offset]).toEqual([2, 3]);
});

test('a recording that is broken off is finished and let go, although its radar stays live', async () => {
  const { context, published } = recordingContext();
  const reader = open(context);
  const live = blocksOf('a', [20, 40, 60], { stream: 'live-1' });
  const records = recordsOf([blocksOf('a', [50])[0], ...live.slice(0, 3)]);
  await readAll(
    reader,
    records.map((record) => ({ ...record, appendedMs: 25_000 * record.offset })),
  );
  expect(published.map(({ value }) => TOPICS.spectra.decode(value).dwell)).toMatchObject([
    { stream: 'one', pulseSpan: 50 },
  ]);
  expect([reader.checkpoint().offset, reader.heldOffsets()]).toEqual([1, [1, 2, 3]]);
});

test("the server's clock, set ahead or back, neither makes a silence nor hides one", async () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const stage = {
    name: 'watch',
    output: null,
    forRadar: () => ({
      operator: ignoreElements(),
      watch: {
        onArrival: () => [],
        isDue: ({ silentMs, watchedMs }) => Math.min(silentMs, watchedMs) >= 30_000,
        onDue: () => [],
      },
    }),
  };
  const reader = new StageReader(
    stage,
    { topic: TOPICS.pulses, partition: 0 },
    null,
    recordingContext().context,
  );
  const records = recordsOf(blocksOf('a', [128]));
  for (const stepMs of [1e10, -1e10]) {
    vi.advanceTimersByTime(100_000);
    await reader.read({ ...records.shift(), appendedMs: Date.now() });
    vi.setSystemTime(Date.now() + stepMs);
    expect(reader.isDue(Date.now())).toBe(false);
    vi.advanceTimersByTime(31_000);
    expect(reader.isDue(Date.now())).toBe(true);
  }
});

test('only time in which the radar could have been heard counts as its silence', async () => {
  const { context, published } = recordingContext();
  const listening = new ListeningTimes(0);
  context.transport.listenedMs = (fromMs, toMs) => listening.listenedMs(fromMs, toMs);
  const reader = open(context);
  await readAll(reader, recordsOf(blocksOf('a', [50]).slice(0, 1)));
  // An outage from 30 s to 600 s. It and the start each cost five seconds more, for the edge to reconnect.
  let second = 0;
  while (published.length === 0 && ++second < 1000) {
    listening.note(second <= 30 || second > 600, 1000 * second);
    await reader.tick(1000 * second);
  }
  expect(second).toBe(641);
});

test.each([
  ['bytes that are not Avro', { value: Buffer.from('nonsense, at length') }, 'bad_message'],
  ['an unknown schema', { value: Buffer.from('c301000000000000000000', 'hex') }, 'unknown_schema'],
  ["a key that is not the radar's", { key: Buffer.from('b') }, 'bad_message'],
])('%s make a dead letter between two results', async (_, damage, code) => {
  const { context, published } = recordingContext();
  const records = recordsOf(blocksOf('a', [128, 256]));
  Object.assign(records[1], damage);
  await readAll(open(context), records);
  expect(published.map(({ topic }) => topic)).toEqual(['spectra', 'dead-letters', 'spectra']);
  expect(TOPICS.deadLetters.decode(published[1].value)).toMatchObject({
    code,
    topic: 'pulses',
    partition: 3,
    offset: 1,
    value: records[1].value,
  });
});
