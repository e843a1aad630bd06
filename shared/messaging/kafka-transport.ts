import { GorelikError, messageOf } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Logger } from '../runtime/logger.js';
import { retry } from '../runtime/retry.js';
import { followBroadcast } from './kafka-broadcast.js';
import {
  type Admin,
  createKafka,
  createPartitioner,
  type Kafka,
  type KafkaAccess,
  type Producer,
} from './kafka-client.js';
import { visitHistory, type Visitor } from './kafka-history.js';
import { KafkaSubscription } from './kafka-subscription.js';
import { TOPICS } from './topics.js';
import type { OutgoingRecord, Subscriber, Subscription, Transport } from './transport.js';

const START_TIMEOUT_MS = 60_000;
const RECORD_OVERHEAD_BYTES = 65_536;

export interface KafkaOptions extends KafkaAccess {
  sessionTimeoutMs: number;
  /** Begins the name of every topic and consumer group. */
  topicPrefix: string;
  /** These two apply to topics that do not exist yet. */
  partitions: number;
  replicationFactor: number;
  /** For a tool that only looks: a mistyped prefix is then an error, and makes nothing. */
  needsExistingTopics?: boolean;
}

export class KafkaTransport implements Transport {
  private readonly kafka: Kafka;
  private readonly admin: Admin;
  private readonly producer: Producer;

  private constructor(
    private readonly options: KafkaOptions,
    private readonly logger: Logger,
  ) {
    this.kafka = createKafka(options, logger);
    // Few retries here, so that a readiness probe gets its answer. Callers repeat what matters.
    this.admin = this.kafka.admin({ retry: { retries: 1 } });
    this.producer = this.kafka.producer({ createPartitioner, allowAutoTopicCreation: false });
  }

  /** Connects and creates the topics, waiting a while for a broker that is still starting. */
  static async connect(options: KafkaOptions, logger: Logger): Promise<KafkaTransport> {
    const transport = new KafkaTransport(options, logger);
    const deadlineMs = Date.now() + START_TIMEOUT_MS;
    await retry(
      () => transport.prepare(),
      async (error) => {
        if (error instanceof GorelikError) {
          await transport.close();
          throw error;
        }
        logger.warn({ brokers: options.brokers, cause: messageOf(error) }, 'waiting for Kafka');
        const isRefused = /SASL|certificate/i.test(messageOf(error));
        if (Date.now() < deadlineMs && !isRefused) return;
        await transport.close();
        throw new GorelikError(
          'unavailable',
          `cannot use Kafka at ${options.brokers.join(',')}: ${messageOf(error)}`,
        );
      },
    );
    return transport;
  }

  async publish(records: OutgoingRecord[]): Promise<void> {
    // One request each: the broker's size limit is on a whole batch.
    for (const { topic, key, value } of records) {
      await this.producer.send({ topic: this.fullName(topic), acks: -1, messages: [{ key, value }] });
    }
  }

  async subscribe(subscriber: Subscriber): Promise<Subscription> {
    if (subscriber.isBroadcast)
      return followBroadcast(this.kafka, this.admin, subscriber, this.options.topicPrefix);
    const subscription = new KafkaSubscription(this.kafka, this.admin, subscriber, this.options, this.logger);
    await subscription.start();
    return subscription;
  }

  visitHistory(topic: string, sinceMs: number, visit: Visitor): Promise<void> {
    return visitHistory(this.kafka, this.admin, this.fullName(topic), Math.floor(sinceMs), visit).catch(
      (cause: unknown) => {
        if (!(cause instanceof Error && cause.name.startsWith('KafkaJS'))) throw cause;
        throw new GorelikError('unavailable', `cannot read ${this.fullName(topic)}: ${cause.message}`, {
          cause,
        });
      },
    );
  }

  async isReady(): Promise<boolean> {
    return this.admin.describeCluster().then(
      () => true,
      () => false,
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.producer.disconnect(), this.admin.disconnect()]);
  }

  private fullName(name: string): string {
    return `${this.options.topicPrefix}.${name}`;
  }

  private async prepare(): Promise<void> {
    const { partitions, replicationFactor } = this.options;
    await this.admin.connect();
    // A tool must also work on a cluster whose services are too old to have the stations' topic.
    const wanted = Object.values(TOPICS).filter(
      (topic) => !this.options.needsExistingTopics || topic !== TOPICS.stations,
    );
    const topics = wanted.map(({ name, retentionMs }) => ({
      topic: this.fullName(name),
      numPartitions: partitions,
      replicationFactor,
      configEntries: Object.entries({
        'cleanup.policy': 'delete',
        'retention.ms': retentionMs,
        'segment.ms': 3_600_000,
        'max.message.bytes': LIMITS.messageBytes + RECORD_OVERHEAD_BYTES,
        'min.insync.replicas': Math.min(2, replicationFactor),
        // A radar's silence is measured on this clock, so no sender may set it.
        'message.timestamp.type': 'LogAppendTime',
      }).map(([name, value]) => ({ name, value: String(value) })),
    }));
    const existing = await this.admin.listTopics();
    const missing = topics.filter(({ topic }) => !existing.includes(topic));
    if (missing.length > 0 && this.options.needsExistingTopics)
      throw new GorelikError(
        'not_found',
        `Kafka has no topic ${missing[0].topic}; check --brokers and --topic-prefix`,
      );
    // kafkajs's own wait fails on KRaft, where a new topic is briefly unknown to the broker.
    if (missing.length > 0)
      await this.admin.createTopics({ topics: missing, waitForLeaders: false }).catch(rethrowFirst);
    const metadata = await this.admin.fetchTopicMetadata({ topics: topics.map(({ topic }) => topic) });
    const leaderless = metadata.topics.find((topic) => topic.partitions.some(({ leader }) => leader < 0));
    if (leaderless) throw new Error(`${leaderless.name} has a partition with no leader`);
    await this.producer.connect();
  }
}

/** kafkajs reports only "Topic creation errors", and keeps the causes in a list. */
function rethrowFirst(error: Error & { errors?: Error[] }): never {
  throw error.errors?.[0] ?? error;
}
