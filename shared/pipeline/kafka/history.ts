import { randomUUID } from 'node:crypto';
import { GorelikError, messageOf } from '../../system/errors.js';
import { type Admin, type Kafka, recordOf } from './client.js';
import { watermarksOf } from './watermarks.js';
import type { IncomingRecord } from '../transport.js';

export type Visitor = (record: IncomingRecord & { partition: number }) => Promise<void> | void;

const VISIT_TIMEOUT_MS = 120_000;

/** Visits what a topic holds now, from a time on, each partition in order. No service's progress is touched. */
export async function visitHistory(
  kafka: Kafka,
  admin: Admin,
  topic: string,
  sinceMs: number,
  visit: Visitor,
): Promise<void> {
  const ends = new Map((await watermarksOf(admin, topic)).map(({ partition, high }) => [partition, high]));
  const starts = (await admin.fetchTopicOffsetsByTimestamp(topic, Math.max(0, sinceMs))).filter(
    ({ partition, offset }) => Number(offset) >= 0 && Number(offset) < (ends.get(partition) ?? 0),
  );
  if (starts.length === 0) return;
  const next = new Map(starts.map(({ partition, offset }) => [partition, Number(offset)]));
  const consumer = kafka.consumer({
    groupId: `${topic}.history.${randomUUID()}`,
    allowAutoTopicCreation: false,
    maxWaitTimeInMs: 200,
    sessionTimeout: VISIT_TIMEOUT_MS,
    retry: { restartOnFailure: () => Promise.resolve(false) },
  });
  try {
    await consumer.connect();
    // `fromBeginning` takes over if the offset to start from expires before it is read.
    await consumer.subscribe({ topics: [topic], fromBeginning: true });
    await new Promise<void>((resolve, reject) => {
      const pass = (partition: number, offset: number): void => {
        if (next.has(partition) && offset + 1 < (ends.get(partition) ?? 0)) next.set(partition, offset + 1);
        else next.delete(partition);
        if (next.size === 0) resolve();
      };
      // A transaction's marker takes an offset, and is no message.
      consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload }) => {
        if (payload.batchSize === 0) pass(payload.partition, Number(payload.lastOffset));
      });
      consumer.on(consumer.events.CRASH, ({ payload }) => {
        reject(new GorelikError('unavailable', `cannot read ${topic}: ${messageOf(payload.error)}`));
      });
      consumer.on(consumer.events.GROUP_JOIN, () => {
        for (const [partition, offset] of next) consumer.seek({ topic, partition, offset: String(offset) });
      });
      consumer
        .run({
          autoCommit: false,
          eachMessage: async ({ partition, message }) => {
            const offset = Number(message.offset);
            if (offset < (next.get(partition) ?? Infinity)) return;
            try {
              await visit({ ...recordOf(message), partition });
            } catch (error) {
              next.clear();
              reject(error instanceof Error ? error : new Error(messageOf(error)));
            }
            pass(partition, offset);
          },
        })
        .catch(reject);
    });
  } finally {
    await consumer.disconnect();
  }
}
