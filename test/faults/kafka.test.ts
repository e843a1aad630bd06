import { createHash } from 'node:crypto';
import { map } from 'rxjs';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { createKafka } from '../../shared/pipeline/kafka/client.js';
import { KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import { watermarksOf } from '../../shared/pipeline/kafka/watermarks.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { recordingContext } from '../support/context.js';
import { eventually, uniqueName } from '../support/processes.js';

/** By early 0.1.0: one message read, and the radar `old` with the state { count: 41 }. */
const RELEASED_METADATA = 'izbUMdSJjlbKz0lR0skrzcmBENVKyfmleSVKViaGtbGxsQA=';

describe.runIf(inject('kafka'))('the Kafka transport', () => {
  const access = { brokers: inject('kafka')?.split(','), ssl: false, sasl: null };
  const { context } = recordingContext();
  const topicPrefix = uniqueName();
  const optionsOf = (change) => ({
    ...access,
    topicPrefix,
    partitions: 1,
    sessionTimeoutMs: 6000,
    ...change,
  });
  let transport, admin;
  beforeAll(async () => {
    transport = await KafkaTransport.connect(optionsOf(), context.logger);
    await (admin = createKafka(access, context.logger).admin()).connect();
  });
  afterAll(() => Promise.all([transport?.close(), admin?.disconnect()]));

  function publish(topic, radars, through = transport) {
    const value = (radar) => Buffer.from(radar);
    return through.publish(radars.map((radar) => ({ topic, key: radar, value: value(radar) })));
  }

  /** A stage that counts each radar's messages, in a state of 600 bytes that do not compress. */
  async function startCounting(topic, see, through = transport) {
    const ballastOf = (radar) => createHash('shake256', { outputLength: 450 }).update(radar).digest('base64');
    const stage = {
      name: `counting-${topic}`,
      inputs: [{ name: topic, decode: (bytes) => ({ radar: String(bytes) }) }],
      output: null,
      forRadar(saved, radar) {
        let count = saved?.count ?? 0;
        return {
          operator: map(() => see(radar, ++count)),
          save: () => ({ count, ballast: ballastOf(radar) }),
        };
      },
    };
    const service = await startStage(stage, { ...context, transport: through, crashed: () => undefined });
    onTestFinished(() => service.stop());
    return service;
  }

  test.each([1, 6])(
    '200 radars on %i partitions keep their state across restarts, also while they are idle',
    async (partitions) => {
      const own = await KafkaTransport.connect(
        optionsOf({ topicPrefix: uniqueName(), partitions }),
        context.logger,
      );
      onTestFinished(() => own.close());
      const radars = Array.from({ length: 200 }, (_, index) => `radar-${index}`);
      for (const [sending, expected] of [
        [radars, radars.map(() => 1)],
        [radars.slice(0, 1), [2]],
        [radars, radars.map((_, index) => (index === 0 ? 3 : 2))],
      ]) {
        const counts = [];
        await publish('signals', sending, own);
        const see = (radar, count) => (counts[radars.indexOf(radar)] = count);
        const service = await startCounting('signals', see, own);
        await eventually(() => expect(counts).toEqual(expected));
        await service.stop();
      }
      const kept = new Set();
      await own.visitHistory('state', 0, ({ key, value }) => kept[value.length ? 'add' : 'delete'](`${key}`));
      expect(kept.size).toBe(partitions);
    },
  );

  test("an admin client's look at some topics spoils no request for another", async () => {
    const [pulses, spectra, alerts] = ['pulses', 'spectra', 'alerts'].map((name) => `${topicPrefix}.${name}`);
    const repeat = async (request) => {
      for (let turn = 0; turn < 100; turn++) await request();
    };
    await Promise.all([
      repeat(() => admin.fetchTopicMetadata({ topics: [pulses, spectra] })),
      ...[1, 2, 3].map(() =>
        repeat(async () =>
          expect(await watermarksOf(admin, alerts)).toEqual([{ partition: 0, low: 0, high: 0 }]),
        ),
      ),
    ]);
  });

  test('a commit of early 0.1.0 is read', async () => {
    await publish('velocities', ['old']);
    const commit = { offset: 1, metadata: RELEASED_METADATA };
    const read = vi.fn(async () => undefined);
    const released = await transport.subscribe({
      group: 'counting-velocities',
      topics: ['velocities'],
      open: () => ({ read, isDue: () => false, checkpoint: () => commit }),
    });
    await eventually(() => expect(read).toHaveBeenCalled());
    await released.stop();
    await publish('velocities', ['old']);
    const counts = [];
    await startCounting('velocities', (_, count) => counts.push(count));
    await eventually(() => expect(counts).toEqual([42]));
  });

  test('a replica that computes for longer than its session keeps its partition', async () => {
    await publish('profiles', ['slow', 'next']);
    const seen = [];
    const service = await startCounting('profiles', (radar) => {
      if (seen.push(radar) === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 9000);
    });
    await eventually(() => expect(seen).toContain('next'));
    await service.stop();
    // An evicted replica could not have committed, and would have begun again.
    expect(seen).toEqual(['slow', 'next']);
  });

  /** A reader of a topic of six partitions, which commits all that it has read. */
  async function startReading({ read = async () => undefined, hasRaised = () => false, ...subscriber }) {
    const options = optionsOf({ topicPrefix: uniqueName(), partitions: 6 });
    const own = await KafkaTransport.connect(options, context.logger);
    const subscription = await own.subscribe({
      ...subscriber,
      group: 'reader',
      topics: ['weather'],
      open(_, __, ___, outlet) {
        let offset = 0;
        return {
          read: (record) => read(record, outlet).then(() => (offset = record.offset + 1)),
          hasRaised,
          isDue: () => false,
          checkpoint: () => ({ offset, metadata: '' }),
        };
      },
    });
    onTestFinished(() => subscription.stop().then(() => own.close()));
    const [groupId, topic] = ['reader', 'weather'].map((name) => `${options.topicPrefix}.${name}`);
    return {
      send: (keys) => own.publish(keys.map((key) => ({ topic: 'weather', key, value: Buffer.from(key) }))),
      subscription,
      prefix: options.topicPrefix,
      async committed() {
        const [{ partitions }] = await admin.fetchOffsets({ groupId, topics: [topic] });
        return partitions.reduce((total, { offset }) => total + Math.max(0, Number(offset)), 0);
      },
    };
  }

  test('a reader that gathers gets a few small records, and commits them though no more come', async () => {
    const { send, committed } = await startReading({ patience: 'long' });
    await send([...'abcdefgh']);
    await eventually(async () => expect(await committed()).toBe(8));
  });

  test('nothing is committed while a result cannot be written, and nothing is lost', async () => {
    const sent = [];
    const { send, committed, subscription, prefix } = await startReading({
      read: ({ key, value }, outlet) => outlet.put({ topic: 'later', key, value }, () => sent.push(`${key}`)),
      hasRaised: () => true,
    });
    await eventually(() => expect(subscription.isReady()).toBe(true));
    await send([...'abcdefgh']);
    await eventually(() => expect(subscription.isReady()).toBe(false));
    expect([await committed(), sent]).toEqual([0, []]);
    await admin.createTopics({ topics: [{ topic: `${prefix}.later` }], waitForLeaders: false });
    await eventually(async () => expect(await committed()).toBe(8));
    expect(sent.toSorted()).toEqual([...'abcdefgh']);
    expect(subscription.isReady()).toBe(true);
  });

  test('what has raised something is committed before more is fetched', async () => {
    const before = [];
    const { send, committed } = await startReading({
      read: async () => before.push(await committed()),
      hasRaised: () => true,
    });
    for (const count of [1, 2, 3]) {
      await send(['a']);
      await eventually(() => expect(before).toHaveLength(count));
    }
    expect(before).toEqual([0, 1, 2]);
  });

  test('the lag grows while a reader is stuck, and is gone once it has caught up', async () => {
    let lag, goOn;
    const stuck = new Promise((resolve) => (goOn = resolve));
    const read = vi.fn(() => stuck);
    const { send } = await startReading({ read, reportLag: (given) => (lag = given) });
    onTestFinished(() => goOn());
    await send(['a']);
    await eventually(() => expect(read).toHaveBeenCalled());
    await send(['a', 'a']);
    await eventually(() => expect(lag()).toEqual([{ topic: 'weather', messages: 3 }]));
    goOn();
    await eventually(() => expect(lag()).toEqual([{ topic: 'weather', messages: 0 }]));
  });

  test('a broadcast gives each replica all that was published, before it started too', async () => {
    await publish(TOPICS.stations.name, ['early']);
    const heard = [[], []];
    for (const values of heard) {
      const subscription = await transport.subscribe({
        group: 'ingest',
        topics: [TOPICS.stations.name],
        isBroadcast: true,
        open: () => ({ read: async ({ value }) => values.push(String(value)) }),
      });
      onTestFinished(() => subscription.stop());
      expect(values).toEqual(['early']);
    }
    await publish(TOPICS.stations.name, ['late']);
    await eventually(() => expect(heard).toEqual(Array(2).fill(['early', 'late'])));
  });

  test('harmful settings of an existing topic are refused with their cures, unless it is trusted', async () => {
    const options = optionsOf({ topicPrefix: uniqueName(), replicationFactor: 1 });
    const topic = `${options.topicPrefix}.pulses`;
    const settings = {
      'cleanup.policy': ['compact,delete', 'delete'],
      'max.message.bytes': ['1048588', '33619968'],
      'message.timestamp.type': ['CreateTime', 'LogAppendTime'],
    };
    const configEntries = Object.entries(settings).map(([name, [value]]) => ({ name, value }));
    await admin.createTopics({ topics: [{ topic, numPartitions: 1, configEntries }], waitForLeaders: false });
    const { message } = await KafkaTransport.connect(options, context.logger).catch((error) => error);
    for (const [name, [value, cure]] of Object.entries(settings)) {
      expect(message).toContain(`the topic ${topic} has ${name}=${value}`);
      expect(message).toContain(`--topic ${topic} --add-config ${name}=${cure}`);
    }
    const warn = vi.spyOn(context.logger, 'warn');
    await (await KafkaTransport.connect({ ...options, trustTopics: true }, context.logger)).close();
    expect(warn.mock.calls.join()).toMatch(/cleanup.policy.*would lose data/);
  });
});
