import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { GorelikError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import type { Bookmark } from './bookmark.js';
import type { Changes } from './changes.js';
import type { IncomingRecord, PartitionReader, Subscriber } from '../transport.js';

const QUEUE_BYTES = 16 * 1024 * 1024;
/** A reader that takes this long over one step is waiting for something. */
const STUCK_MS = 5000;
/** The least time between a reader's ticks, so that a burst of alerts goes out as one post. */
const TICK_MS = 500;
/** A subscriber that reads ahead waits for more records, up to a pause in them or to these limits. */
const GATHER = { pauseMs: 100, records: 128, bytes: QUEUE_BYTES / 2 };

/** What the queues of one transport share. */
export interface QueueContext {
  /** Announced when a queue has taken or finished something, and at least every second. */
  changes: Changes;
  /** Whether readers may act on a silence. They may not while the journal has a record that could end it. */
  mayTick(): boolean;
  /** Whether a queue may wait for more records. It may not while the stages must come to rest. */
  mayGather(): boolean;
  /** Whether the process has stopped working off the journal. */
  isHalted(): boolean;
  logger: Logger;
}

/** One topic on its way to one subscriber, within the process. */
export class MemoryQueue {
  readonly waiting: IncomingRecord[] = [];
  isFailing = false;
  private readonly reader: PartitionReader;
  private readonly finished: Promise<void>;
  /** The offset of each record of the journal that the reader may hold, by its number there. */
  private journalled: Map<number, number>;
  private bytes = 0;
  private nextOffset: number;
  private busySinceMs: number | null = null;
  private stopping = false;
  /** How many of `waiting` have been gathered and shown. */
  private shown = 0;
  /** Runs out at a pause in the records. */
  private pause: NodeJS.Timeout | undefined;

  constructor(
    readonly subscriber: Subscriber,
    readonly topic: string,
    private saved: Bookmark | null,
    private readonly context: QueueContext,
  ) {
    this.nextOffset = saved?.nextOffset ?? 0;
    this.journalled = new Map(saved?.journalled);
    this.reader = subscriber.open(topic, 0, saved?.commit ?? null);
    for (const record of saved?.unfinished ?? []) this.enqueue(record);
    this.finished = this.work().catch((error: unknown) => {
      this.isFailing = true;
      subscriber.crashed(error);
    });
  }

  get isIdle(): boolean {
    return this.waiting.length === 0 && this.busySinceMs === null;
  }

  get isGathering(): boolean {
    return (
      this.pause !== undefined &&
      this.shown === 0 &&
      this.waiting.length < GATHER.records &&
      this.bytes < GATHER.bytes &&
      this.context.mayGather()
    );
  }

  get isStuck(): boolean {
    return this.isFailing || performance.now() - (this.busySinceMs ?? Infinity) > STUCK_MS;
  }

  get isFull(): boolean {
    return this.bytes >= QUEUE_BYTES;
  }

  async push(record: Omit<IncomingRecord, 'offset'>): Promise<void> {
    if (this.subscriber.isOutside && this.isFull) {
      this.context.logger.error('dropped a message, because its reader is too far behind');
      return;
    }
    while (this.isFull) {
      if (this.context.isHalted()) throw new GorelikError('unavailable', 'the process is stopping');
      await this.context.changes.next();
    }
    this.enqueue({ ...record, offset: this.nextOffset++ });
  }

  /** `record` has its number in the journal as its offset. One that was read before is given again if it was held. */
  feed(record: IncomingRecord, isNew: boolean): void {
    const offset = isNew ? this.nextOffset++ : this.journalled.get(record.offset);
    if (offset === undefined) return;
    this.journalled.set(record.offset, offset);
    this.enqueue({ ...record, offset });
  }

  /** For an outside destination at any time, and for any other only while it is idle. */
  bookmark(): Bookmark | null {
    const commit = this.reader.checkpoint();
    if (!commit) return this.saved;
    const held = new Set(this.reader.heldOffsets?.());
    const journalled = [...this.journalled].filter(([, offset]) => held.has(offset));
    this.journalled = new Map(journalled);
    const unfinished = [...(this.reader.held?.() ?? []), ...this.waiting];
    const { needsEveryRun } = this.subscriber;
    return (this.saved = { commit, nextOffset: this.nextOffset, unfinished, journalled, needsEveryRun });
  }

  /** An outside destination is given the rest until it first fails. For any other, the journal has the rest. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.context.changes.announce();
    await this.finished;
  }

  private enqueue(record: IncomingRecord): void {
    this.waiting.push(record);
    this.bytes += record.value.length;
    if (this.subscriber.readAhead) {
      clearTimeout(this.pause);
      this.pause = setTimeout(() => {
        this.pause = undefined;
        this.context.changes.announce();
      }, GATHER.pauseMs);
    }
    this.context.changes.announce();
  }

  private async work(): Promise<void> {
    const { isOutside = false } = this.subscriber;
    let tickAtMs = performance.now() + TICK_MS;
    while (isOutside || !this.context.isHalted()) {
      const record = this.waiting.at(0);
      if (record && this.isGathering) {
        await this.context.changes.next();
        continue;
      }
      if (record) {
        if (this.shown === 0) await this.showAhead();
        if (!(await this.persevere(() => this.reader.read(record)))) return;
        this.waiting.shift();
        this.shown--;
        this.bytes -= record.value.length;
        this.context.changes.announce();
        // Lets HTTP requests and signals in between messages.
        await yieldToEvents();
        continue;
      }
      const isLastTurn = this.stopping;
      if ((isLastTurn || performance.now() >= tickAtMs) && (isOutside || this.context.mayTick())) {
        tickAtMs = performance.now() + TICK_MS;
        if (this.reader.isDue(Date.now())) await this.persevere(() => this.reader.tick(Date.now()));
        this.context.changes.announce();
      }
      if (isLastTurn) return;
      if (this.waiting.length === 0 && !this.stopping) await this.context.changes.next();
    }
  }

  private async showAhead(): Promise<void> {
    const records = this.waiting.slice(0, GATHER.records);
    this.shown = records.length;
    this.busySinceMs = performance.now();
    await this.subscriber.readAhead?.(this.topic, records);
  }

  /** False where it was given up, which only a stop can cause. */
  private async persevere(step: () => Promise<void>): Promise<boolean> {
    const onFailure = (error: unknown): void => {
      if (this.context.isHalted()) throw error;
      this.isFailing = true;
      this.context.logger.warn({ cause: messageOf(error) }, 'cannot deliver; trying again');
      this.context.changes.announce();
    };
    this.busySinceMs = performance.now();
    try {
      await retry(step, onFailure);
    } catch {
      return false;
    }
    [this.isFailing, this.busySinceMs] = [false, null];
    return true;
  }
}
