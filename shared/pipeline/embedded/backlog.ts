import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { firstValueFrom, from, of, timeout } from 'rxjs';
import { explainFileError, GorelikError, messageOf } from '../../system/errors.js';
import { createSynced, freeBytesAt } from '../../system/disk.js';
import { retry } from '../../system/retry.js';
import { packRecord, unpackRecords } from './journal.js';
import type { QueueContext } from './queue.js';
import type { Commit, IncomingRecord, PartitionReader, Subscriber } from '../transport.js';

// A record that waits is a file beside the journal's and in their form, backlog.NUMBER.GROUP.TOPIC.

const NAME = /^backlog\.(\d{16})\.([\w-]+)\.([\w-]+)$/;
/** How long a stage waits for a subscriber that may lag, before the record goes to the disk. */
const PATIENCE_MS = 1000;
/** Left free for the journal and the database. */
const RESERVE_BYTES = 128 * 1024 * 1024;

/** The records that wait in a folder, the oldest first. */
export function backlogFilesIn(
  folder: string,
): { path: string; number: number; group: string; topic: string }[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const [, number, group, topic] = NAME.exec(name) ?? [];
      return number ? { path: join(folder, name), number: Number(number), group, topic } : [];
    });
}

/**
 * Stands before a subscriber that may lag. What that does not take at once waits on the disk and is given to it
 * from there, so the stages go on and the journal is trimmed however long it is down.
 */
export class Backlog implements PartitionReader {
  isFailing = false;
  private readonly reader: PartitionReader;
  /** The numbers of the files, from the oldest up to that of the next. */
  private oldest: number;
  private next: number;
  private offset: number;
  /** The subscriber's calls never overlap, and one may outlast our patience. */
  private call: Promise<unknown> | undefined;
  private draining: Promise<void> | undefined;

  constructor(
    private readonly subscriber: Subscriber,
    private readonly topic: string,
    committed: Commit | null,
    private readonly context: QueueContext & { folder: string },
  ) {
    this.reader = subscriber.open(topic, 0, committed);
    this.offset = committed?.offset ?? 0;
    const own = backlogFilesIn(context.folder).filter(
      (file) => file.group === subscriber.group && file.topic === topic,
    );
    this.oldest = own.at(0)?.number ?? 0;
    this.next = (own.at(-1)?.number ?? -1) + 1;
    this.drain();
  }

  get length(): number {
    return this.next - this.oldest;
  }

  /** What a queue feeds in the subscriber's place. */
  asSubscriber(): Subscriber {
    return {
      ...this.subscriber,
      open: () => this,
      readAhead: async (topic, records) => {
        await this.isDoneAtOnce(async () => this.subscriber.readAhead?.(topic, records));
      },
    };
  }

  async read(record: IncomingRecord): Promise<void> {
    if (await this.isDoneAtOnce(() => this.give(record))) return;
    const { folder, logger } = this.context;
    if (!this.hasRoom())
      throw new GorelikError('unavailable', `it is behind, and ${folder} has no room for what waits`);
    await createSynced(this.pathOf(this.next), packRecord(record)).catch((error: unknown) => {
      throw explainFileError(error, folder);
    });
    if (this.length === 0) logger.warn({ topic: this.topic }, 'it is behind; its messages wait on the disk');
    this.next++;
    this.drain();
  }

  isDue(): boolean {
    return false;
  }

  tick(): Promise<void> {
    return Promise.resolve();
  }

  checkpoint(): Commit {
    return { offset: this.offset, metadata: '' };
  }

  /** Resolves once the process has halted and the record in hand is done with. */
  async stop(): Promise<void> {
    await this.draining;
  }

  private async isDoneAtOnce(step: () => Promise<void>): Promise<boolean> {
    if (this.length > 0 || this.call) return false;
    const call = step()
      .then(
        () => true,
        () => false,
      )
      .finally(() => (this.call = undefined));
    this.call = call;
    // With nowhere to put the record, a slow subscriber must be waited for.
    const whenSlow = () => (this.hasRoom() ? of(false) : call);
    return firstValueFrom(from(call).pipe(timeout({ first: PATIENCE_MS, with: whenSlow })));
  }

  private hasRoom(): boolean {
    return freeBytesAt(this.context.folder) >= RESERVE_BYTES;
  }

  private give(record: IncomingRecord): Promise<void> {
    return this.reader.read({ ...record, offset: this.offset++ });
  }

  private drain(): void {
    if (this.length === 0) return;
    // It fails only at a halt, and the files then wait for the next start.
    this.draining ??= this.giveAll().catch(() => undefined);
  }

  private async giveAll(): Promise<void> {
    const { changes, logger } = this.context;
    await this.call;
    while (this.length > 0 && !this.context.isHalted()) {
      await retry(
        () => this.giveOldest(),
        (error) => {
          if (this.context.isHalted()) throw error;
          if (!this.isFailing) logger.warn({ cause: messageOf(error) }, 'cannot deliver; trying again');
          this.isFailing = true;
          changes.announce();
        },
      );
      this.isFailing = false;
      if (++this.oldest === this.next) logger.info({ topic: this.topic }, 'it has caught up');
      changes.announce();
      await yieldToEvents();
    }
    this.draining = undefined;
  }

  /** A file that a crash has torn holds no record, and the journal still has what that was made from. */
  private async giveOldest(): Promise<void> {
    const path = this.pathOf(this.oldest);
    for (const record of existsSync(path) ? unpackRecords(readFileSync(path), 0) : [])
      await this.give(record);
    await rm(path, { force: true });
  }

  private pathOf(number: number): string {
    const name = ['backlog', String(number).padStart(16, '0'), this.subscriber.group, this.topic].join('.');
    return join(this.context.folder, name);
  }
}
