import { sum } from '../../science/dsp/statistics.js';
import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { type Admin, type Consumer, type EachBatchPayload, type Kafka, recordOf } from './client.js';
import type { RegistryReader } from './registry-reader.js';
import type { HeartbeatStandIn } from './stand-in.js';
import type { KafkaCommits, StoredCommit } from './state.js';
import { watermarksOf } from './watermarks.js';
import type { Commit, PartitionReader, Subscriber, Subscription } from '../transport.js';

const COMMIT_INTERVAL_MS = 1000;
/** For a state that is too large for Kafka's commit, and so costs a record in a topic each time. */
const LARGE_COMMIT_INTERVAL_MS = 3000;
/** A kill repeats at most this many records. A repeat from further back would look like a clock that was set back. */
const COMMIT_RECORDS = 16;
const TICK_MS = 2000;
const FETCH_BYTES = 8 * 1024 * 1024;

interface Partition {
  topic: string;
  partition: number;
  reader: PartitionReader;
  /** The next offset that the reader needs. */
  position: number;
  committed: StoredCommit | null;
  committedAtMs: number;
  /** The records and ticks that the reader has had since. */
  steps: number;
}

interface Clients {
  kafka: Kafka;
  admin: Admin;
  commits: KafkaCommits;
  standIn: HeartbeatStandIn;
  registryReader: RegistryReader;
}

/** One member of a consumer group. What it knows of a partition lasts until the next rebalance. */
export class KafkaSubscription implements Subscription {
  private readonly consumer: Consumer;
  private readonly groupId: string;
  private partitions = new Map<string, Partition>();
  private assignment: Partial<Record<string, number[]>> | null = null;
  /** Batches and ticks take turns. */
  private turn: Promise<unknown> = Promise.resolve();
  private lag: { topic: string; messages: number }[] = [];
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
    this.consumer = clients.kafka.consumer({
      groupId: this.groupId,
      allowAutoTopicCreation: false,
      heartbeatInterval: 1000,
      sessionTimeout: options.sessionTimeoutMs,
      maxWaitTimeInMs: 500,
      maxBytesPerPartition: FETCH_BYTES,
      maxBytes: FETCH_BYTES,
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
    this.subscriber.reportLag?.(() => this.lag);
    this.scheduleTick();
  }

  isReady(): boolean {
    return this.assignment !== null && !this.failing && !this.stopping;
  }

  async stop(): Promise<void> {
    this.stopping = true;
    clearTimeout(this.timer);
    await this.inTurn(async () => {
      for (const state of this.partitions.values()) await this.commit(state);
    }).catch((error: unknown) => {
      this.logger.warn(
        { cause: messageOf(error) },
        'the last commit failed; its messages will be read again',
      );
    });
    await this.consumer.disconnect();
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

    const state = await this.open(topic, partition);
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
      await this.commitAfter(COMMIT_INTERVAL_MS, state);
      await payload.heartbeat();
    }
    await this.commitAfter(0, state);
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
      committedAtMs: Date.now(),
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

  private async commitAfter(intervalMs: number, state: Partition): Promise<void> {
    const waitMs = state.committed?.pointer ? LARGE_COMMIT_INTERVAL_MS : intervalMs;
    const isTime = state.steps > 0 && Math.abs(Date.now() - state.committedAtMs) >= waitMs;
    if (isTime || state.steps >= COMMIT_RECORDS) await this.commit(state);
  }

  private async commit(state: Partition): Promise<void> {
    const { topic, partition, committed, reader } = state;
    const next = reader.checkpoint();
    if (next && (next.offset !== committed?.offset || next.metadata !== committed.metadata)) {
      const place = { groupId: this.groupId, topic, partition };
      state.committed = await this.clients.commits.write(this.consumer, place, next, committed);
      state.committedAtMs = Date.now();
    }
    state.steps = 0;
  }

  private scheduleTick(): void {
    if (this.stopping) return;
    this.timer = setTimeout(() => {
      void this.measureLag()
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

  private async measureLag(): Promise<void> {
    const lag = [];
    for (const name of this.subscriber.topics) {
      const topic = this.fullName(name);
      const waiting = (await watermarksOf(this.clients.admin, topic)).map(({ partition, low, high }) => {
        const state = this.partitions.get(`${topic}/${partition}`);
        return state ? Math.max(0, high - Math.max(state.position, low)) : 0;
      });
      lag.push({ topic: name, messages: sum(waiting) });
    }
    this.lag = lag;
  }

  /** Opens every assigned partition, since a silent radar sends no batch that would. */
  private async tick(): Promise<void> {
    const partitions = this.partitions;
    const isCurrent = (): boolean => !this.stopping && partitions === this.partitions;
    for (const [topic, numbers = []] of Object.entries(this.assignment ?? {})) {
      for (const partition of numbers) {
        if (!isCurrent()) return;
        const state = await this.open(topic, partition);
        if (isCurrent()) await this.commitAfter(0, state);
        const nowMs = Date.now();
        if (!state.reader.isDue(nowMs)) continue;
        // A radar is not silent while its next message may be waiting in the log.
        const { low, high } = await this.watermarks(state);
        if (high > Math.max(state.position, low) || !isCurrent()) continue;
        await state.reader.tick(nowMs);
        state.steps++;
        if (isCurrent()) await this.commit(state);
      }
    }
  }
}
