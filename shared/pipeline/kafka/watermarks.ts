import { retry } from '../../system/retry.js';
import type { Admin } from './client.js';

const LEADER_WAIT_MS = 60_000;

/** A partition holds the offsets from `low` to just below `high`. */
export interface Watermarks {
  partition: number;
  low: number;
  high: number;
}

export async function watermarksOf(admin: Admin, topic: string): Promise<Watermarks[]> {
  const deadlineMs = performance.now() + LEADER_WAIT_MS;
  const offsets = await retry(
    () => admin.fetchTopicOffsets(topic),
    (error) => {
      // A new topic's leader is named before it serves, and kafkajs does not ask again.
      const isTooEarly = (error as { type?: unknown }).type === 'NOT_LEADER_FOR_PARTITION';
      if (!isTooEarly || performance.now() > deadlineMs) throw error;
    },
  );
  return offsets.map(({ partition, low, high }) => ({ partition, low: Number(low), high: Number(high) }));
}
