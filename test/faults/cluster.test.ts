import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { createKafka } from '../../shared/pipeline/kafka/client.js';
import { settingsOf } from '../../shared/pipeline/kafka/topics.js';
import { KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { createLogger } from '../../shared/system/logger.js';
import { createDatabase } from '../support/database.js';
import { eventually, scratchFolder } from '../support/processes.js';
import { forgetCommits, startServices, startThreeBrokers } from './cluster.js';
import { differences, NO_DIFFERENCES, storedRows } from './stored.js';
import { cleanRun, sendUnderFaults, twoRadars, writeRules } from './trials.js';

const SILENCE_S = 8;

describe.runIf(inject('java') && inject('postgres'))('a cluster of three brokers', () => {
  const folder = scratchFolder(afterAll);
  const logger = createLogger('silent');
  const blocks = twoRadars(20);
  let brokers, access, databases, services, clean;

  beforeAll(async () => {
    databases = await Promise.all([0, 1].map(() => createDatabase(inject('postgres'))));
    [brokers, clean] = await Promise.all([startThreeBrokers(), cleanRun(blocks, folder, databases[0].url)]);
    access = { brokers: brokers.map(({ address }) => address), ssl: false, sasl: null };
    services = startServices([
      ...['--brokers', access.brokers.join(), '--partitions', '3', '--session-timeout-s', '6'],
      ...['--database-url', databases[1].url, '--alerts', writeRules(folder), '--silence-s', `${SILENCE_S}`],
    ]);
    await services.ready();
  }, 400_000);
  afterAll(async () => {
    await services?.stop('SIGKILL');
    if (process.env.FAULT_LOG)
      writeFileSync(
        process.env.FAULT_LOG,
        Object.values(services.running)
          .flatMap(({ log }) => log)
          .join('\n'),
      );
    await Promise.all([
      ...(brokers ?? []).map((broker) => broker.stop()),
      ...databases.map(({ drop }) => drop()),
    ]);
  });

  test('topics get three replicas unless told otherwise, and can always do without one', async () => {
    const pairs = { topicPrefix: 'pairs', partitions: 1, replicationFactor: 2, sessionTimeoutMs: 6000 };
    await (await KafkaTransport.connect({ ...access, ...pairs }, logger)).close();
    const admin = createKafka(access, logger).admin();
    const topics = ['gorelik.pulses', 'gorelik.state', 'pairs.pulses'];
    const [metadata, settings] = await eventually(async () => [
      await admin.fetchTopicMetadata({ topics }),
      await settingsOf(admin, topics),
    ]);
    await admin.disconnect();
    const layout = metadata.topics.map(
      ({ name, partitions }) =>
        `${name} ${settings.get(name)['min.insync.replicas']}/${partitions[0].replicas.length}`,
    );
    expect(layout.sort()).toEqual(['gorelik.pulses 2/3', 'gorelik.state 2/3', 'pairs.pulses 1/2']);
  });

  test("results that are sent together all arrive when a partition has moved to another's broker", async () => {
    const layout = { topicPrefix: 'moved', partitions: 3, replicationFactor: 1, sessionTimeoutMs: 6000 };
    const transport = await KafkaTransport.connect({ ...access, ...layout }, logger);
    const admin = createKafka(access, logger).admin();
    onTestFinished(() => Promise.all([transport.close(), admin.disconnect()]));
    const [topic, keys] = ['moved.signals', [...'abcdefghijkl']];
    const sendAll = (text) =>
      transport.send(keys.map((key) => ({ topic: 'signals', key, value: Buffer.from(text) })));
    const leaders = async () =>
      (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions.map(({ leader }) => leader);
    await eventually(() => sendAll('before'));
    expect(new Set(await leaders()).size).toBe(3);
    const partitionAssignment = [0, 1, 2].map((partition) => ({ partition, replicas: [1] }));
    await eventually(() => admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment }] }));
    await eventually(async () => expect(await leaders()).toEqual([1, 1, 1]));
    await eventually(() => sendAll('after'));
    const arrived = new Set();
    await transport.visitHistory(
      'signals',
      0,
      ({ key, value }) => `${value}` === 'after' && arrived.add(`${key}`),
    );
    expect([...arrived].sort()).toEqual(keys);
  });

  test('a long outage of ingest, a kill with repeats, a restart and the loss of a broker change no stored value', async () => {
    const faults = [
      () => services.restart('ingest', 'SIGKILL', () => sleep(1000 * (SILENCE_S + 5))),
      () => services.restart('velocity', 'SIGKILL', () => forgetCommits(access, 'velocity', 'signals')),
      () => services.restart('spectra', 'SIGTERM'),
      () => brokers[2].stop(),
    ];
    await sendUnderFaults(blocks, services.ingestUrl, faults, 1961);
    await eventually(async () => {
      await services.idle();
      expect(differences(clean, await storedRows(databases[1]))).toEqual(NO_DIFFERENCES);
    });
  }, 400_000);

  test('with too few replicas left ingest is not ready, and with no Kafka SIGTERM still ends each service', async () => {
    await brokers[1].stop();
    const { ingest } = services.running;
    await eventually(() => expect(ingest.log.join()).toMatch(/cannot write to Kafka/));
    await eventually(async () => expect((await ingest.probe('/readyz')).status).toBe(503));
    await brokers[0].stop();
    expect(await services.stop('SIGTERM')).toEqual(SERVICE_NAMES.map(() => 0));
  });
});
