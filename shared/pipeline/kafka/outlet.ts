import type { Outlet, OutgoingRecord } from '../transport.js';

/**
 * One request takes no more than this, unless a single record is larger. It holds two profiles of a standard radar.
 * kafkajs copies a request many times, and the copies of a larger one last until a full collection.
 */
const REQUEST_BYTES = 2.3e6;
const RETRY_MS = 1000;

/** Writes records of one topic, in one request. */
export type Send = (records: OutgoingRecord[]) => Promise<void>;

interface Parcel {
  record: OutgoingRecord;
  onSent: () => void;
}

/**
 * Sends a consumer's results in the background, in order and several to a request, since a request costs the
 * service and the broker more than a record does. Whoever commits the input must `flush` first.
 */
export class GatheringOutlet implements Outlet {
  /** Until a request succeeds. */
  isFailing = false;
  isClosed = false;
  private parcels: Parcel[] = [];
  private flushing: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  /** `warn` is told of a failure that nobody was waiting for. */
  constructor(
    private readonly send: Send,
    private readonly warn: (error: unknown) => void,
  ) {}

  async put(record: OutgoingRecord, onSent: () => void): Promise<void> {
    const bytes = this.parcels.reduce((total, parcel) => total + parcel.record.value.length, 0);
    if (this.isFailing || bytes + record.value.length > REQUEST_BYTES) await this.flush();
    if (this.isClosed) return;
    this.parcels.push({ record, onSent });
    // The records of one fetch are read before any timer runs.
    this.flushIn(0);
  }

  /** Resolves once all that was put is acknowledged. What fails is kept, and tried again. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const last = this.parcels.at(-1);
    const flushed = this.flushing.then(() => this.sendThrough(last));
    this.flushing = flushed.catch(() => {
      this.isFailing = true;
      this.flushIn(RETRY_MS);
    });
    return flushed;
  }

  /** Drops what is unsent. Its input is not committed, so the partition's next owner makes it again. */
  close(): void {
    this.isClosed = true;
    this.parcels = [];
    clearTimeout(this.timer);
  }

  private flushIn(waitMs: number): void {
    if (!this.isClosed) this.timer ??= setTimeout(() => void this.flush().catch(this.warn), waitMs);
  }

  private async sendThrough(last: Parcel | undefined): Promise<void> {
    let isSingly = this.isFailing;
    for (let left; last && (left = this.parcels.indexOf(last) + 1) > 0;) {
      const { topic } = this.parcels[0].record;
      const most = isSingly ? 1 : left;
      const end = this.parcels.findIndex(({ record }, index) => index === most || record.topic !== topic);
      const sent = this.parcels.slice(0, end < 0 ? most : end);
      try {
        await this.send(sent.map(({ record }) => record));
      } catch (error) {
        if (sent.length === 1) throw error;
        // Together they may only have been too large, or have met a change of leader.
        isSingly = true;
        continue;
      }
      this.parcels.splice(0, sent.length);
      for (const { onSent } of sent) onSent();
    }
    this.isFailing = false;
  }
}
