import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { type Admin, type Consumer, type EachBatchPayload, type Kafka, recordOf } from './client.js';
import { keepConsuming } from './keep-consuming.js';
import { Lag } from './lag.js';
import type { Send } from './outlet.js';
import { consumerPaceOf } from './pace.js';
import type { RegistryReader } from './registry-reader.js';
import type { HeartbeatStandIn } from './stand-in.js';
import type { KafkaCommits } from './state.js';
import { type Member, type Partition, Tenure } from './tenure.js';
import { watermarksOf } from './watermarks.js';
import type { Subscriber, Subscription } from '../transport.js';

const TICK_MS = 2000;

interface Clients {
  kafka: Kafka;
  admin: Admin;
  commits: KafkaCommits;
  standIn: HeartbeatStandIn;
  registryReader: RegistryReader;
  send: Send;
  leave: (consumer: Consumer) => void;
  beforeBatch: (topic: string) => void;
}

/** One member of a consumer group, which hands its partitions' records and the passing of time to their readers. */
export class KafkaSubscription implements Subscription {
  private readonly consumer: Consumer;
  private readonly member: Member;
  private tenure: Tenure;
  /** Batches and ticks take turns. */
  private turn: Promise<unknown> = Promise.resolve();
  private readonly lag: Lag;
  private ticking: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private failing = false;
  private readonly stopper = new AbortController();

  constructor(
    private readonly clients: Clients,
    private readonly subscriber: Subscriber,
    private readonly options: { topicPrefix: string; sessionTimeoutMs: number },
    private readonly logger: Logger,
  ) {
    const groupId = this.fullName(subscriber.group);
    this.logger = logger.child({ service: subscriber.group });
    this.lag = new Lag(clients.admin, () => this.tenure.partitions);
    this.consumer = clients.kafka.consumer({
      groupId,
      allowAutoTopicCreation: false,
      ...consumerPaceOf(options.sessionTimeoutMs, subscriber.patience),
    });
    clients.standIn.standInFor(this.consumer);
    const { commits, send } = clients;
    const { consumer, shortName } = this;
    this.member = { subscriber, groupId, consumer, commits, send, shortName, logger: this.logger };
    this.tenure = new Tenure(this.member, null);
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
    this.consumer.on(events.CRASH, () => {
      this.assign(null);
    });
    await this.consumer.connect();
    await this.consumer.subscribe({
      topics: this.subscriber.topics.map((name) => this.fullName(name)),
      fromBeginning: true,
    });
    const eachBatch = (payload: EachBatchPayload) => this.inTurn(() => this.readBatch(payload));
    const crashed = (error: Error): void => {
      this.subscriber.crashed(error);
    };
    await keepConsuming(
      this.consumer,
      { autoCommit: false, eachBatchAutoResolve: false, eachBatch },
      { stopping: this.stopper.signal, logger: this.logger, crashed },
    );
    this.subscriber.reportLag?.(() =>
      this.subscriber.topics.map((topic) => ({ topic, messages: this.lag.of(this.fullName(topic)) })),
    );
    this.scheduleTick();
  }

  isReady(): boolean {
    const { assignment, outlet } = this.tenure;
    return assignment !== null && !this.failing && !outlet.isFailing && !this.stopping;
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    clearTimeout(this.timer);
    await this.inTurn(() => this.tenure.commit(this.tenure.partitions)).catch((error: unknown) => {
      this.logger.warn(
        { cause: messageOf(error) },
        'the last commit failed; its messages will be read again',
      );
    });
    this.tenure.end();
    this.clients.leave(this.consumer);
  }

  private get stopping(): boolean {
    return this.stopper.signal.aborted;
  }

  private fullName(name: string): string {
    return `${this.options.topicPrefix}.${name}`;
  }

  private readonly shortName = (topic: string): string => topic.slice(this.fullName('').length);

  private assign(assignment: Tenure['assignment']): void {
    this.tenure.end();
    this.tenure = new Tenure(this.member, assignment);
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
    const { tenure } = this;
    const isCurrent = (): boolean => !this.stopping && !tenure.isOver && !payload.isStale();
    if (!isCurrent() || !tenure.assignment?.[topic]?.includes(partition)) return;

    this.clients.beforeBatch(topic);
    const state = await tenure.open(topic, partition);
    state.high = Number(payload.batch.highWatermark);
    await this.forgetIfCutBack(payload, tenure, state);
    if (await this.rewindIfAhead(payload, state)) return;

    const insist = async (offset: string, attempt: () => Promise<void>): Promise<void> => {
      await retry(
        async () => {
          if (isCurrent()) await attempt();
        },
        async (error) => {
          this.failing = true;
          const cause = messageOf(error);
          this.logger.warn({ topic, partition, offset, cause }, 'cannot deliver; trying again');
          await payload.heartbeat();
        },
      );
      this.failing = false;
    };
    const commitAfter = async (offset: string): Promise<void> => {
      await insist(offset, () => tenure.outlet.flush());
      if (isCurrent()) await tenure.commit();
    };
    for (const message of messages) {
      const { offset } = message;
      const record = recordOf(message);
      if (record.offset >= state.position)
        await insist(offset, async () => {
          await state.reader.read(await this.clients.registryReader.unframe(this.shortName(topic), record));
          state.position = record.offset + 1;
          state.steps++;
        });
      if (!isCurrent()) return;
      payload.resolveOffset(offset);
      if (tenure.isCommitDue(state)) await commitAfter(offset);
      await payload.heartbeat();
    }
    // A state that is too large for Kafka's commit costs a record in a topic each time.
    const isPrompt = this.subscriber.isOutside ? !state.committed?.pointer : state.reader.hasRaised?.();
    if (isPrompt) await commitAfter(payload.batch.lastOffset());
  }

  /** After a broker has lost records, kafkajs starts the log again, and new records take offsets already seen. */
  private async forgetIfCutBack(
    { batch }: EachBatchPayload,
    tenure: Tenure,
    state: Partition,
  ): Promise<void> {
    if (Number(batch.highWatermark) >= state.position) return;
    if (!((await this.watermarks(state)).high < state.position)) return;
    const { topic, partition } = state;
    this.logger.error({ topic, partition }, 'the broker has lost messages; reading what is left again');
    tenure.startAfresh(state);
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
    const { tenure } = this;
    const isCurrent = (): boolean => !this.stopping && !tenure.isOver;
    for (const [topic, numbers = []] of Object.entries(tenure.assignment ?? {})) {
      for (const partition of numbers) {
        if (!isCurrent()) return;
        const state = await tenure.open(topic, partition);
        const nowMs = Date.now();
        if (!state.reader.isDue(nowMs)) continue;
        // A radar is not silent while its next message may be waiting in the log.
        const { low, high } = await this.watermarks(state);
        if (high > Math.max(state.position, low) || !isCurrent()) continue;
        await state.reader.tick(nowMs);
        state.steps++;
        if (isCurrent()) await tenure.commit();
      }
    }
    if (isCurrent() && tenure.isCommitDue()) await tenure.commit();
  }
}
