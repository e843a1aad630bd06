import { sum } from '../../science/dsp/statistics.js';
import type { Admin } from './client.js';
import { watermarksOf } from './watermarks.js';

/** Shows a consumer whose fetches bring nothing, although records wait. */
const ASK_AT_LEAST_MS = 30_000;

/** A partition as its consumer knows it. It holds the offsets from `low` to just below `high`. */
export interface Backlog {
  topic: string;
  partition: number;
  /** The next offset that the reader needs. */
  position: number;
  low: number;
  high: number;
}

/** How many records wait in a consumer's partitions. Each fetch tells their ends, so the broker is seldom asked. */
export class Lag {
  private askedMs = -Infinity;

  constructor(
    private readonly admin: Admin,
    private readonly partitions: () => Backlog[],
  ) {}

  of(topic: string): number {
    return sum(
      this.partitionsOf(topic).map(({ position, low, high }) => Math.max(0, high - Math.max(position, low))),
    );
  }

  /** A consumer that is behind may be stuck, and then fetches nothing. */
  async refresh(topics: string[]): Promise<void> {
    const isTime = performance.now() - this.askedMs >= ASK_AT_LEAST_MS;
    for (const topic of topics.filter((each) => isTime || this.of(each) > 0))
      for (const { partition, low, high } of await watermarksOf(this.admin, topic))
        for (const known of this.partitionsOf(topic))
          if (known.partition === partition) Object.assign(known, { low, high });
    if (isTime) this.askedMs = performance.now();
  }

  private partitionsOf(topic: string): Backlog[] {
    return this.partitions().filter((known) => known.topic === topic);
  }
}
