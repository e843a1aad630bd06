import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { type Admin, type Consumer, type EachBatchPayload, type Kafka, recordOf } from './client.js';
import { type Backlog, Lag } from './lag.js';
import { consumerPaceOf } from './pace.js';
import type { RegistryReader } from './registry-reader.js';
import type { HeartbeatStandIn } from './stand-in.js';
import type { KafkaCommits, StoredCommit } from './state.js';
import { watermarksOf } from './watermarks.js';
import type { Commit, PartitionReader, Subscriber, Subscription } from '../transport.js';

const COMMIT_INTERVAL_MS = 4000;
/** For a reader whose repeats would be seen outside. */
const OUTSIDE_COMMIT_INTERVAL_MS = 1000;
/** A kill repeats at most this many records. A repeat from further back would look like a clock that was set back. */
const COMMIT_RECORDS = 16;
const TICK_MS = 2000;

interface Partition extends Backlog {
  reader: PartitionReader;
  committed: StoredCommit | null;
  /** The records and ticks that the reader has had since. */
  steps: number;
}

interface Clients {
  kafka: Kafka;
  admin: Admin;
  commits: KafkaCommits;
  standIn: HeartbeatStandIn;
  registryReader: RegistryReader;
  leave: (consumer: Consumer) => void;
  beforeBatch: (topic: string) => void;
}

/** One member of a consumer group. What it knows of a partition lasts until the next rebalance. */
export class KafkaSubscription implements Subscription {
  private readonly consumer: Consumer;
  private readonly groupId: string;
  private partitions = new Map<string, Partition>();
  private assignment: Partial<Record<string, number[]>> | null = null;
  /** Batches and ticks take turns. */
  private turn: Promise<unknown> = Promise.resolve();
  private readonly lag: Lag;
  private committedAtMs = performance.now();
  private ticking: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private failing = false;
  private stopping = false;

  constructor(
    private readonly clients: Clients,
    private readonly subscriber: Subscriber,
    private readonly options: { topicPrefix: string; sessionTimeoutMs: number },
    private readonly logger: Logger,
  ) {
    this.groupId = this.fullName(subscriber.group);
    this.logger = logger.child({ service: subscriber.group });
    this.lag = new Lag(clients.admin, () => [...this.partitions.values()]);
    this.consumer = clients.kafka.consumer({
      groupId: this.groupId,
      allowAutoTopicCreation: false,
      ...consumerPaceOf(options.sessionTimeoutMs, subscriber.isUnhurried),
    });
    clients.standIn.standInFor(this.consumer);
  }

  async start(): Promise<void> {
    const { events } = this.consumer;
    this.consumer.on(events.GROUP_JOIN, ({ payload }) => {
      this.assign(payload.memberAssignment);
      this.logger.info({ partitions: payload.memberAssignment }, 'joined the consumer group');
    });
    this.consumer.on(events.REBALANCING, () => {
      this.assign(null);
    });
    this.consumer.on(events.CRASH, ({ payload }) => {
      this.assign(null);
      if (payload.restart)
        this.logger.warn({ cause: messageOf(payload.error) }, 'the consumer is restarting');
      else this.subscriber.crashed(payload.error);
    });
    await this.consumer.connect();
    await this.consumer.subscribe({
      topics: this.subscriber.topics.map((name) => this.fullName(name)),
      fromBeginning: true,
    });
    await this.consumer.run({
      autoCommit: false,
      eachBatchAutoResolve: false,
      eachBatch: (payload) => this.inTurn(() => this.readBatch(payload)),
    });
    this.subscriber.reportLag?.(() =>
      this.subscriber.topics.map((topic) => ({ topic, messages: this.lag.of(this.fullName(topic)) })),
    );
    this.scheduleTick();
  }

  isReady(): boolean {
    return this.assignment !== null && !this.failing && !this.stopping;
  }

  async stop(): Promise<void> {
    this.stopping = true;
    clearTimeout(this.timer);
    await this.inTurn(() => this.commit([...this.partitions.values()])).catch((error: unknown) => {
      this.logger.warn(
        { cause: messageOf(error) },
        'the last commit failed; its messages will be read again',
      );
    });
    this.clients.leave(this.consumer);
  }

  private fullName(name: string): string {
    return `${this.options.topicPrefix}.${name}`;
  }

  private shortName(topic: string): string {
    return topic.slice(this.fullName('').length);
  }

  private assign(assignment: typeof this.assignment): void {
    this.assignment = assignment;
    this.partitions = new Map();
  }

  private inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.turn.then(task);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private async readBatch(payload: EachBatchPayload): Promise<void> {
    // So that the stand-in knows this generation of the group before any long work.
    await payload.heartbeat();
    const { topic, partition, messages } = payload.batch;
    const partitions = this.partitions;
    const isCurrent = (): boolean => !this.stopping && partitions === this.partitions && !payload.isStale();
    if (!isCurrent() || !this.assignment?.[topic]?.includes(partition)) return;

    this.clients.beforeBatch(topic);
    const state = await this.open(topic, partition);
    state.high = Number(payload.batch.highWatermark);
    await this.forgetIfCutBack(payload, state);
    if (await this.rewindIfAhead(payload, state)) return;

    for (const message of messages) {
      if (!isCurrent()) return;
      const { offset } = message;
      const record = recordOf(message);
      if (record.offset >= state.position) {
        await retry(
          async () => {
            if (!isCurrent()) return;
            await state.reader.read(await this.clients.registryReader.unframe(this.shortName(topic), record));
            state.position = record.offset + 1;
            state.steps++;
          },
          async (error) => {
            this.failing = true;
            this.logger.warn(
              { topic, partition, offset, cause: messageOf(error) },
              'cannot deliver; trying again',
            );
            await payload.heartbeat();
          },
        );
        this.failing = false;
        if (!isCurrent()) return;
      }
      payload.resolveOffset(offset);
      if (state.steps >= COMMIT_RECORDS || this.isCommitDue()) await this.commit();
      await payload.heartbeat();
    }
    // A state that is too large for Kafka's commit costs a record in a topic each time.
    const isPrompt = this.subscriber.isOutside ? !state.committed?.pointer : state.reader.hasRaised?.();
    if (isPrompt && isCurrent()) await this.commit();
  }

  private async open(topic: string, partition: number): Promise<Partition> {
    const opened = this.partitions;
    const known = opened.get(`${topic}/${partition}`);
    if (known) return known;
    const committed = await this.clients.commits.read({ groupId: this.groupId, topic, partition });
    const state = {
      topic,
      partition,
      reader: this.readerOf(topic, partition, committed),
      position: committed?.offset ?? 0,
      committed,
      low: 0,
      high: 0,
      steps: 0,
    };
    opened.set(`${topic}/${partition}`, state);
    return state;
  }

  private readerOf(topic: string, partition: number, committed: Commit | null): PartitionReader {
    return this.subscriber.open(this.shortName(topic), partition, committed);
  }

  /** After a broker has lost records, kafkajs starts the log again, and new records take offsets already seen. */
  private async forgetIfCutBack({ batch }: EachBatchPayload, state: Partition): Promise<void> {
    if (Number(batch.highWatermark) >= state.position) return;
    if (!((await this.watermarks(state)).high < state.position)) return;
    const { topic, partition } = state;
    this.logger.error({ topic, partition }, 'the broker has lost messages; reading what is left again');
    Object.assign(state, { reader: this.readerOf(topic, partition, null), position: 0, committed: null });
  }

  /** kafkajs can hand over a batch that it fetched before a rebalance, from beyond the committed offset. */
  private async rewindIfAhead({ batch }: EachBatchPayload, state: Partition): Promise<boolean> {
    const fetchedFrom = Number(String((batch as unknown as { fetchedOffset: unknown }).fetchedOffset));
    if (fetchedFrom <= state.position || Number(batch.firstOffset()) <= state.position) return false;
    const { low } = await this.watermarks(state);
    if (low > state.position) {
      if (state.committed)
        this.logger.error(
          { topic: state.topic, partition: state.partition, missed: low - state.position },
          'messages expired unread',
        );
      state.position = low;
    }
    if (fetchedFrom <= state.position) return false;
    this.consumer.seek({ topic: state.topic, partition: state.partition, offset: String(state.position) });
    return true;
  }

  private async watermarks({ topic, partition }: Partition): Promise<{ low: number; high: number }> {
    const found = (await watermarksOf(this.clients.admin, topic)).find(
      (entry) => entry.partition === partition,
    );
    return found ?? { low: NaN, high: NaN };
  }

  private isCommitDue(): boolean {
    const intervalMs = this.subscriber.isOutside ? OUTSIDE_COMMIT_INTERVAL_MS : COMMIT_INTERVAL_MS;
    return performance.now() - this.committedAtMs >= intervalMs;
  }

  /** One request, for all the partitions that have moved on. */
  private async commit(
    moved = [...this.partitions.values()].filter(({ steps }) => steps > 0),
  ): Promise<void> {
    const { partitions, groupId } = this;
    const changes = moved.flatMap((state) => {
      const { topic, partition, committed: last } = state;
      const next = state.reader.checkpoint();
      const isNew = next && (next.offset !== last?.offset || next.metadata !== last.metadata);
      return isNew ? { state, place: { groupId, topic, partition }, next, last } : [];
    });
    const stored = await this.clients.commits.write(
      this.consumer,
      changes,
      () => partitions === this.partitions,
    );
    stored.forEach((commit, index) => (changes[index].state.committed = commit));
    for (const state of moved) state.steps = 0;
    this.committedAtMs = performance.now();
  }

  private scheduleTick(): void {
    if (this.stopping) return;
    this.timer = setTimeout(() => {
      void this.lag
        .refresh(this.subscriber.topics.map((name) => this.fullName(name)))
        .then(() => {
          // Not awaited, or the lag would stand still while a batch is stuck.
          this.ticking ??= this.inTurn(() => this.tick())
            .catch(this.warnOfTick)
            .finally(() => (this.ticking = undefined));
        })
        .catch(this.warnOfTick)
        .finally(() => {
          this.scheduleTick();
        });
    }, TICK_MS);
  }

  private readonly warnOfTick = (error: unknown): void => {
    if (!this.stopping) this.logger.warn({ cause: messageOf(error) }, 'cannot look at the partitions');
  };

  /** Opens every assigned partition, since a silent radar sends no batch that would. */
  private async tick(): Promise<void> {
    const partitions = this.partitions;
    const isCurrent = (): boolean => !this.stopping && partitions === this.partitions;
    for (const [topic, numbers = []] of Object.entries(this.assignment ?? {})) {
      for (const partition of numbers) {
        if (!isCurrent()) return;
        const state = await this.open(topic, partition);
        const nowMs = Date.now();
        if (!state.reader.isDue(nowMs)) continue;
        // A radar is not silent while its next message may be waiting in the log.
        const { low, high } = await this.watermarks(state);
        if (high > Math.max(state.position, low) || !isCurrent()) continue;
        await state.reader.tick(nowMs);
        state.steps++;
        if (isCurrent()) await this.commit();
      }
    }
    if (isCurrent() && this.isCommitDue()) await this.commit();
  }
}
