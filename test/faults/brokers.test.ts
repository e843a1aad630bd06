import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { createKafka, createPartitioner } from '../../shared/pipeline/kafka/client.js';
import { KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import { createLogger } from '../../shared/system/logger.js';
import { eventually, FREE_PORTS, start } from '../support/processes.js';

describe.runIf(inject('java'))('a cluster of two brokers', () => {
  const logger = createLogger('silent');
  const heard = { values: [], ticks: 0, offset: 0 };
  let first, second, kafka, admin, transport, subscription;

  beforeAll(async () => {
    first = await startLocalBroker(undefined, {
      'transaction.state.log.replication.factor': '1',
      'transaction.state.log.min.isr': '1',
      'transaction.state.log.num.partitions': '1',
      'unclean.leader.election.enable': 'true',
      'unclean.leader.election.interval.ms': '1000',
      'leader.imbalance.check.interval.seconds': '1',
      'broker.session.timeout.ms': '3000',
      'broker.heartbeat.interval.ms': '500',
    });
    const access = { brokers: [first.address], ssl: false, sasl: null };
    const layout = { topicPrefix: 'g', partitions: 1, replicationFactor: 1, sessionTimeoutMs: 30_000 };
    transport = await KafkaTransport.connect({ ...access, ...layout }, logger);
    kafka = createKafka(access, logger);
    await (admin = kafka.admin()).connect();
    subscription = await transport.subscribe({
      group: 'reader',
      topics: ['pulses'],
      open: () => ({
        read: async ({ value, offset }) => {
          heard.values.push(String(value));
          heard.offset = offset + 1;
        },
        isDue: () => true,
        tick: async () => heard.ticks++,
        checkpoint: () => ({ offset: heard.offset, metadata: '' }),
      }),
      crashed: () => undefined,
    });
  });
  afterAll(async () => {
    await subscription?.stop();
    await Promise.all([transport?.close(), admin?.disconnect()]);
    await Promise.all([first?.stop(), second?.stop()]);
  });

  const publish = (value) =>
    eventually(() => transport.publish([{ topic: 'pulses', key: 'a', value: Buffer.from(value) }]));

  async function moveTo(replicas) {
    const partitionAssignment = [{ partition: 0, replicas }];
    await eventually(() =>
      admin.alterPartitionReassignments({ topics: [{ topic: 'g.pulses', partitionAssignment }] }),
    );
    await eventually(async () => {
      const { topics } = await admin.fetchTopicMetadata({ topics: ['g.pulses'] });
      expect(topics[0].partitions).toMatchObject([{ leader: 2, replicas }]);
    });
  }

  test("history ends at another producer's transaction marker", async () => {
    const producer = kafka.producer({ createPartitioner, transactionalId: 'other', idempotent: true });
    await producer.connect();
    const transaction = await producer.transaction();
    await transaction.send({ topic: 'g.alerts', messages: [{ value: 'inside' }] });
    await transaction.commit();
    await producer.disconnect();
    await eventually(async () =>
      expect(await admin.fetchTopicOffsets('g.alerts')).toMatchObject([{ high: '2' }]),
    );
    const values = [];
    await transport.visitHistory('alerts', 0, ({ value }) => values.push(String(value)));
    expect(values).toEqual(['inside']);
  });

  test('time-outs go on when a partition moves to another broker', async () => {
    for (const value of ['one', 'two', 'three']) await publish(value);
    second = await first.join(2);
    await moveTo([2, 1]);
    await publish('four');
    await eventually(() => expect(heard.values).toEqual(['one', 'two', 'three', 'four']));
    heard.ticks = 0;
    await eventually(() => expect(heard.ticks).toBeGreaterThan(1));
  });

  test('a log that was lost with its disk is read again from its start', async () => {
    await moveTo([2]);
    await second.stop();
    second = await first.join(2);
    await publish('after');
    await eventually(() => expect(heard.values.at(-1)).toBe('after'));
  });
});

test.runIf(inject('java'))('services wait for the brokers that their groups need', async () => {
  const first = await startLocalBroker(undefined, { 'offsets.topic.replication.factor': '2' });
  onTestFinished(() => first.stop());
  // Alerting begins with a broadcast, and the others with a group that commits.
  const services = ['alerting', 'velocity', 'wind'].map((name) =>
    start(['service', name, '--brokers', first.address, ...FREE_PORTS]),
  );
  onTestFinished(() => Promise.all(services.map((service) => service.stop('SIGKILL'))));
  for (const service of services) {
    expect((await service.logged('the consumer is restarting')).cause).toMatch(/too few are up/);
    expect((await service.probe('/readyz')).status).toBe(503);
  }
  expect(await services.pop().stop()).toBe(0);

  const second = await first.join(2);
  onTestFinished(() => second.stop());
  for (const service of services) await service.ready();
});
