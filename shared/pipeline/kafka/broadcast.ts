import { randomUUID } from 'node:crypto';
import { GorelikError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { type Admin, type Consumer, type EachMessagePayload, type Kafka, recordOf } from './client.js';
import { keepConsuming } from './keep-consuming.js';
import { LONGEST_FETCH_MS } from './pace.js';
import type { RegistryReader } from './registry-reader.js';
import { watermarksOf } from './watermarks.js';
import type { PartitionReader, Subscriber, Subscription } from '../transport.js';

const EXPIRY_WATCH_MS = 5000;
/** A third of kafkajs's session. */
const HEARTBEAT_MS = 10_000;

interface Clients {
  kafka: Kafka;
  admin: Admin;
  registryReader: RegistryReader;
  leave: (consumer: Consumer) => void;
}

/**
 * Gives this replica every partition from its oldest record, through a group of its own that never commits.
 * Resolves once it has read all that was there at the start.
 */
export async function followBroadcast(
  { kafka, admin, registryReader, leave }: Clients,
  subscriber: Subscriber,
  topicPrefix: string,
  logger: Logger,
): Promise<Subscription> {
  const topics = subscriber.topics.map((name) => `${topicPrefix}.${name}`);
  const unreadTo = new Map<string, number>();
  for (const topic of topics)
    for (const { partition, low, high } of await watermarksOf(admin, topic))
      if (high > low) unreadTo.set(`${topic}/${partition}`, high);

  const readers = new Map<string, PartitionReader>();
  const stopping = new AbortController();
  const consumer = kafka.consumer({
    groupId: `${topicPrefix}.${subscriber.group}.${randomUUID()}`,
    allowAutoTopicCreation: false,
    maxWaitTimeInMs: LONGEST_FETCH_MS,
    heartbeatInterval: HEARTBEAT_MS,
  });
  async function eachMessage({ topic, partition, message }: EachMessagePayload): Promise<void> {
    const name = subscriber.topics[topics.indexOf(topic)];
    const reader = readers.get(`${topic}/${partition}`) ?? subscriber.open(name, partition, null);
    readers.set(`${topic}/${partition}`, reader);
    // Nothing is committed, so a stop may leave the record.
    const record = await registryReader.unframeInTheEnd(name, recordOf(message), stopping.signal);
    if (record && !stopping.signal.aborted) await reader.read(record);
  }
  async function run(crashed: (error: Error) => void): Promise<void> {
    await consumer.connect();
    await consumer.subscribe({ topics, fromBeginning: true });
    const owner = { stopping: stopping.signal, logger: logger.child({ service: subscriber.group }), crashed };
    await keepConsuming(consumer, { autoCommit: false, eachMessage }, owner);
  }
  let isJoined = false;
  let expiryWatch: NodeJS.Timeout | undefined;
  const caughtUp = new Promise<void>((resolve, reject) => {
    // What expires before it is read would be awaited for ever.
    const forgetExpired = async (): Promise<void> => {
      for (const topic of topics)
        for (const { partition, low } of await watermarksOf(admin, topic))
          if (low >= (unreadTo.get(`${topic}/${partition}`) ?? 0)) unreadTo.delete(`${topic}/${partition}`);
      if (isJoined && unreadTo.size === 0) resolve();
    };
    expiryWatch = setInterval(() => void forgetExpired().catch(() => undefined), EXPIRY_WATCH_MS);
    consumer.on(consumer.events.GROUP_JOIN, () => {
      isJoined = true;
      if (unreadTo.size === 0) resolve();
    });
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { topic, partition, lastOffset } }) => {
      const key = `${topic}/${partition}`;
      if (Number(lastOffset) + 1 >= (unreadTo.get(key) ?? 0)) unreadTo.delete(key);
      if (unreadTo.size === 0) resolve();
    });
    consumer.on(consumer.events.CRASH, () => {
      isJoined = false;
    });
    run((error) => {
      reject(new GorelikError('unavailable', `cannot read ${topics.join()}: ${messageOf(error)}`));
      subscriber.crashed(error);
    }).catch(reject);
  });
  try {
    await caughtUp;
  } catch (error) {
    stopping.abort();
    await consumer.disconnect();
    throw error;
  } finally {
    clearInterval(expiryWatch);
  }
  return {
    isReady: () => isJoined,
    stop() {
      stopping.abort();
      leave(consumer);
      return Promise.resolve();
    },
  };
}
