import { replaceSynced } from '../../system/disk.js';
import type { Logger } from '../../system/logger.js';
import { readState, recordsSchema, recordsToJson } from './bookmark.js';
import type { IncomingRecord, PartitionReader, Subscriber, Subscription } from '../transport.js';

/** The file is written whole, so it must stay small. */
const MAX_RECORDS = 10_000;

/** The recent records of a topic of small and rare messages, for subscribers that need them all at each start. */
export class MemoryBroadcast {
  private records: IncomingRecord[];
  private readonly readers = new Set<PartitionReader>();
  private savedOffset: number | undefined;

  constructor(
    readonly topic: { name: string; retentionMs: number },
    private readonly path: string,
    logger: Logger,
    /** Whether a record replaces the earlier ones of its key. */
    private readonly keepsLatest = false,
  ) {
    this.records = readState(path, recordsSchema, logger) ?? [];
    this.savedOffset = this.records.at(-1)?.offset;
  }

  /** Adds what the journal still had at the start, which the file may have too. */
  restore(records: IncomingRecord[]): void {
    const known = new Set(this.records.map(({ offset }) => offset));
    this.records.push(...records.filter(({ offset }) => !known.has(offset)));
    this.records.sort((a, b) => a.offset - b.offset);
  }

  async add(record: IncomingRecord): Promise<void> {
    this.records.push(record);
    for (const reader of this.readers) await reader.read(record);
  }

  async follow(subscriber: Subscriber): Promise<Subscription> {
    const reader = subscriber.open(this.topic.name, 0, null);
    for (const record of this.records) await reader.read(record);
    this.readers.add(reader);
    return { isReady: () => true, stop: () => Promise.resolve(void this.readers.delete(reader)) };
  }

  /** Age counts from the newest record, so that a long stop costs none that the edges' spools still need. */
  async save(): Promise<void> {
    const newest = this.records.at(-1);
    if (!newest || newest.offset === this.savedOffset) return;
    if (this.keepsLatest) {
      const latest = new Map(this.records.map((record) => [String(record.key), record]));
      this.records = this.records.filter((record) => latest.get(String(record.key)) === record);
    }
    this.records = this.records
      .slice(-MAX_RECORDS)
      .filter(({ appendedMs }) => newest.appendedMs - appendedMs <= this.topic.retentionMs);
    await replaceSynced(this.path, JSON.stringify(recordsToJson(this.records)));
    this.savedOffset = newest.offset;
  }
}
