import { join } from 'node:path';
import { explainFileError, messageOf } from '../../system/errors.js';
import { replaceSynced, syncFolder } from '../../system/disk.js';
import type { Logger } from '../../system/logger.js';
import {
  bookmarkSchema,
  lastingOf,
  readState,
  type Snapshot,
  snapshotSchema,
  snapshotToText,
} from './bookmark.js';
import { Changes } from './changes.js';
import { ListeningTimes } from '../listening-times.js';
import { bytesOf, type Entry, Journal, JOURNAL_FOLDER, recordsOf } from './journal.js';
import { Backlog } from './backlog.js';
import { MemoryBroadcast } from './broadcast.js';
import { MemoryQueue } from './queue.js';
import { TOPICS } from '../messages/topics.js';
import type { OutgoingRecord, Subscriber, Subscription, Transport } from '../transport.js';

const TICK_MS = 1000;
/** A sender waits a while at this backlog, so that a stop can finish all that was accepted. */
const BACKLOG = { bytes: 16 * 1024 * 1024, records: 64, waitMs: 2000 };
const DRAIN_MS = 13_000;

/**
 * Bounded queues within one process. Only what comes from outside is journalled, and what storage is behind
 * with. Whenever all stages are at rest, their states are saved together and the journal is trimmed. A restart
 * goes back to that moment, and the stages make the same results again.
 */
export class MemoryTransport implements Transport {
  readonly isInProcess = true;
  private readonly queues: MemoryQueue[] = [];
  private readonly backlogs: Backlog[] = [];
  private readonly changes = new Changes();
  private readonly listening = new ListeningTimes();
  private readonly journal: Journal;
  private readonly broadcasts: MemoryBroadcast[];
  private readonly snapshotPath: string;
  private readonly timer: NodeJS.Timeout;
  private readonly snapshot: Snapshot;
  private savedText: string | undefined;
  private saving = Promise.resolve();
  /** The number of the first record that no queue has had. */
  private fedTo: number;
  private feeding: Promise<void> | undefined;
  private drainEndMs: number | undefined;
  private isComingToRest = false;
  private isHalted = false;
  private warning: string | undefined;

  constructor(
    private readonly logger: Logger,
    private readonly dataDir: string,
  ) {
    const folder = join(dataDir, JOURNAL_FOLDER);
    this.snapshotPath = join(folder, 'state.json');
    this.snapshot = readState(this.snapshotPath, snapshotSchema, logger) ?? { safeTo: 0, bookmarks: {} };
    this.fedTo = this.snapshot.safeTo;
    this.journal = new Journal(folder, this.fedTo, logger);
    this.broadcasts = [TOPICS.stations, TOPICS.edges, TOPICS.controls, TOPICS.calibrations].map((topic) => {
      const broadcast = new MemoryBroadcast(
        topic,
        join(folder, `${topic.name}.json`),
        logger,
        topic !== TOPICS.stations,
      );
      broadcast.restore(this.unreadOf(topic.name).flatMap((entry) => this.journal.read(entry)));
      return broadcast;
    });
    this.timer = setInterval(() => {
      this.listening.note(this.feeding !== undefined && this.journal.refusal() === undefined);
      void this.journal.probe();
      this.changes.announce();
    }, TICK_MS);
  }

  async publish(records: OutgoingRecord[], { isDerived = false } = {}): Promise<void> {
    // No stage holds spectra back, so those that come together can share a file.
    if (!isDerived && records.length > 1 && records.every(({ topic }) => topic === TOPICS.spectra.name))
      return this.accept(records);
    for (const record of records) {
      if (!isDerived) {
        await this.accept([record]);
        continue;
      }
      const key = typeof record.key === 'string' ? Buffer.from(record.key) : record.key;
      for (const queue of this.queuesOf(record.topic))
        await queue.push({ key, value: record.value, appendedMs: Date.now() });
    }
  }

  subscribe(subscriber: Subscriber): Promise<Subscription> {
    if (subscriber.isBroadcast) return this.follow(subscriber);
    const { group, topics, isResumable } = subscriber;
    const context = {
      changes: this.changes,
      mayTick: () => this.feeding !== undefined && this.drainEndMs === undefined && this.journal.isCaughtUp,
      mayGather: () => !this.isComingToRest && this.drainEndMs === undefined,
      isHalted: () => this.isHalted,
      logger: this.logger.child({ service: group }),
      folder: join(this.dataDir, JOURNAL_FOLDER),
    };
    const bookmarks = new Map(Object.entries(this.snapshot.bookmarks));
    const older = isResumable
      ? readState(join(this.dataDir, `${group}.json`), bookmarkSchema, this.logger)
      : null;
    const backlogs = new Map<string, Backlog>();
    const queues = topics.map((topic) => {
      // The first release had one topic for each group.
      const saved = bookmarks.get(`${group}/${topic}`) ?? (topic === topics[0] ? older : null);
      if (!subscriber.mayLag) return new MemoryQueue(subscriber, topic, saved, context);
      const backlog = new Backlog(subscriber, topic, saved?.commit ?? null, context);
      backlogs.set(topic, backlog);
      return new MemoryQueue(backlog.asSubscriber(), topic, saved, context);
    });
    this.queues.push(...queues);
    this.backlogs.push(...backlogs.values());
    subscriber.reportLag?.(() =>
      queues.map(({ topic, waiting }) => ({
        topic,
        messages: waiting.length + recordsOf(this.unreadOf(topic)) + (backlogs.get(topic)?.length ?? 0),
      })),
    );
    return Promise.resolve({
      isReady: () =>
        this.drainEndMs === undefined &&
        ![...queues, ...backlogs.values()].some(({ isFailing }) => isFailing),
      stop: async () => {
        await this.drain();
        await Promise.all([...queues, ...backlogs.values()].map((each) => each.stop()));
        await this.save();
      },
    });
  }

  async start(): Promise<void> {
    this.feeding ??= this.feed();
    await this.until(() => this.isHalted || (this.journal.isCaughtUp && this.isSettled()));
  }

  listenedMs(fromMs: number, toMs: number): number {
    return this.listening.listenedMs(fromMs, toMs);
  }

  openIntake(): Promise<Subscription> {
    return Promise.resolve({
      isReady: () => this.journal.refusal() === undefined,
      stop: () => Promise.resolve(),
    });
  }

  async close(): Promise<void> {
    await this.drain();
    clearInterval(this.timer);
  }

  private async follow(subscriber: Subscriber): Promise<Subscription> {
    const followed = this.broadcasts.filter(({ topic }) => subscriber.topics.includes(topic.name));
    const all = await Promise.all(followed.map((broadcast) => broadcast.follow(subscriber)));
    return {
      isReady: () => true,
      async stop() {
        await Promise.all(all.map((each) => each.stop()));
      },
    };
  }

  private async accept(records: OutgoingRecord[]): Promise<void> {
    const { unread } = this.journal;
    const waitEndMs = performance.now() + BACKLOG.waitMs;
    await this.until(
      () =>
        (recordsOf(unread) < BACKLOG.records && bytesOf(unread) < BACKLOG.bytes) ||
        performance.now() > waitEndMs ||
        this.inside().some(({ isStuck }) => isStuck),
    );
    const [appended] = await this.journal.append(records);
    await this.broadcasts.find(({ topic }) => topic.name === records[0].topic)?.add(appended);
    this.changes.announce();
  }

  /** Gives the queues one record at a time. It does not wait for a stuck one, so alerts go on without a database. */
  private async feed(): Promise<void> {
    let saveAtMs = 0;
    await syncFolder(this.dataDir).catch(() => undefined);
    while (!this.isDrained()) {
      if (performance.now() >= saveAtMs) {
        await this.comeToRest();
        await this.save();
        saveAtMs = performance.now() + TICK_MS;
      }
      const entry = this.journal.unread.at(0);
      if (entry && this.feedOne(entry))
        await this.until(() =>
          this.inside().every((queue) => queue.isIdle || queue.isStuck || queue.isGathering),
        );
      else if (!this.isDrained()) await this.changes.next();
    }
    await this.save();
  }

  private async comeToRest(): Promise<void> {
    this.isComingToRest = true;
    this.changes.announce();
    await this.until(() => this.isSettled());
    this.isComingToRest = false;
  }

  private feedOne(entry: Entry): boolean {
    const queues = this.queuesOf(entry.topic);
    if (queues.some(({ isFull, subscriber }) => isFull && !subscriber.isOutside)) return false;
    try {
      for (const record of queues.length > 0 ? this.journal.read(entry) : [])
        for (const queue of queues) queue.feed(record, entry.number >= this.fedTo);
    } catch (error) {
      this.warnOnce(error, 'cannot read the journal');
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') return false;
    }
    this.fedTo = Math.max(this.fedTo, entry.number + 1);
    this.journal.take();
    return true;
  }

  private isDrained(): boolean {
    if (this.drainEndMs === undefined) return false;
    return (
      (this.journal.isCaughtUp &&
        this.isAtRest() &&
        this.backlogs.every(({ length, isFailing }) => length === 0 || isFailing)) ||
      this.inside().some(({ isFailing }) => isFailing) ||
      performance.now() > this.drainEndMs
    );
  }

  private async drain(): Promise<void> {
    this.drainEndMs ??= performance.now() + DRAIN_MS;
    this.changes.announce();
    await this.feeding;
    const isAllStored =
      this.journal.isCaughtUp && this.isAtRest() && this.backlogs.every(({ length }) => length === 0);
    if (this.feeding && !this.isHalted && !isAllStored)
      this.logger.warn('not all could be stored; the journal keeps it for the next start');
    this.isHalted = true;
    this.changes.announce();
  }

  /** Saves what can be saved now. A failure costs nothing, since the journal is then not trimmed. */
  private save(): Promise<void> {
    return (this.saving = this.saving.then(() =>
      this.writeSnapshot().catch((error: unknown) => {
        this.warnOnce(error, 'cannot save the state');
      }),
    ));
  }

  private async writeSnapshot(): Promise<void> {
    if (!this.feeding) return;
    const isReplaying = (this.journal.unread.at(0)?.number ?? Infinity) < this.fedTo;
    const isWhole = this.isAtRest() && !isReplaying && !this.isHalted;
    if (isWhole) this.snapshot.safeTo = this.fedTo;
    // Those that are in this run are put back below.
    this.snapshot.bookmarks = lastingOf(this.snapshot);
    // A destination may be saved ahead of the stages, because it ignores an alert that comes again.
    for (const queue of this.queues.filter(({ subscriber }) => isWhole || subscriber.isOutside)) {
      const bookmark = queue.bookmark();
      if (bookmark) this.snapshot.bookmarks[`${queue.subscriber.group}/${queue.topic}`] = bookmark;
    }
    const { safeTo, bookmarks } = this.snapshot;
    const text = snapshotToText(this.snapshot);
    if (text !== this.savedText) {
      for (const broadcast of this.broadcasts) await broadcast.save();
      await replaceSynced(this.snapshotPath, text);
      [this.savedText, this.warning] = [text, undefined];
    }
    const held = Object.values(bookmarks).flatMap(({ journalled }) => journalled.map(([number]) => number));
    await this.journal.trim(safeTo, new Set(held));
  }

  private warnOnce(error: unknown, message: string): void {
    const cause = messageOf(explainFileError(error, this.dataDir));
    if (cause !== this.warning) this.logger.error({ cause }, message);
    this.warning = cause;
  }

  private async until(isSo: () => boolean): Promise<void> {
    while (!isSo()) await this.changes.next();
  }

  private isAtRest(): boolean {
    return this.inside().every(({ isIdle }) => isIdle);
  }

  private isSettled(): boolean {
    return this.inside().every(({ isIdle, isStuck }) => isIdle || isStuck);
  }

  private inside(): MemoryQueue[] {
    return this.queues.filter(({ subscriber }) => !subscriber.isOutside);
  }

  private queuesOf(topic: string): MemoryQueue[] {
    return this.queues.filter((queue) => queue.topic === topic);
  }

  private unreadOf(topic: string): Entry[] {
    return this.journal.unread.filter((entry) => entry.topic === topic);
  }
}
