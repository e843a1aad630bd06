import { GorelikError, isTlsRefusal, messageOf, withCauses } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { ListeningTimes } from '../listening-times.js';
import { followBroadcast } from './broadcast.js';
import {
  type Admin,
  type Cluster,
  type Consumer,
  createCluster,
  createKafka,
  createPartitioner,
  GZIP,
  type Kafka,
  type KafkaAccess,
  type Producer,
} from './client.js';
import { visitHistory, type Visitor } from './history.js';
import { beatWhileWritable, watchIntake } from './intake.js';
import type { Send } from './outlet.js';
import { HeartbeatStandIn } from './stand-in.js';
import { KafkaCommits } from './state.js';
import { KafkaSubscription } from './subscription.js';
import { prepareTopics, STATE_TOPIC, type TopicOptions } from './topics.js';
import { type RegistryAccess, RegistryClient } from './registry-client.js';
import { RegistryReader } from './registry-reader.js';
import { RegistryWriter } from './registry-writer.js';
import { TOPICS } from '../messages/topics.js';
import type { OutgoingRecord, Subscriber, Subscription, Transport } from '../transport.js';

const START_TIMEOUT_MS = 60_000;
/** A failed write shows what the metadata may not, such as a missing right. */
const REFUSAL_LASTS_MS = 5000;
/** Of the large topics, these are kept longest. Compressing the others would save too little disk for its CPU. */
const COMPRESSED_TOPICS = [TOPICS.spectra.name, TOPICS.profiles.name];

export interface KafkaOptions extends KafkaAccess, TopicOptions {
  sessionTimeoutMs: number;
  /** With it, messages are written in Confluent's framing. Both framings are always read. */
  schemaRegistry?: RegistryAccess | undefined;
}

export class KafkaTransport implements Transport {
  private readonly kafka: Kafka;
  private readonly admin: Admin;
  private readonly producer: Producer;
  private readonly batchProducer: Producer;
  private readonly cluster: Cluster;
  private readonly listening = new ListeningTimes();
  private readonly registry: RegistryClient | null;
  private readonly registryReader: RegistryReader;
  private readonly registryWriter: RegistryWriter | null;
  private readonly leaving: Promise<void>[] = [];
  private refusal: { error: Error; atMs: number } | undefined;
  private standIn: HeartbeatStandIn | undefined;
  private stopWatching: (() => Promise<void>) | undefined;

  private constructor(
    private readonly options: KafkaOptions,
    private readonly logger: Logger,
  ) {
    this.kafka = createKafka(options, logger);
    // Few retries here, so that an outage is noticed soon. Callers repeat what matters.
    this.admin = this.kafka.admin({ retry: { retries: 1 } });
    this.producer = this.kafka.producer({ createPartitioner, allowAutoTopicCreation: false });
    // kafkajs repeats a request only to brokers that have not answered. If a failed partition has moved to one
    // that has, it drops those records and reports success. So a request with several is never left to it to repeat.
    this.batchProducer = this.kafka.producer({
      createPartitioner,
      allowAutoTopicCreation: false,
      retry: { retries: 0 },
    });
    this.cluster = createCluster(this.kafka);
    this.registry = options.schemaRegistry ? new RegistryClient(options.schemaRegistry) : null;
    this.registryReader = new RegistryReader(this.registry, logger);
    this.registryWriter = this.registry && new RegistryWriter(this.registry, options.topicPrefix, logger);
  }

  /** Connects and creates the topics, waiting a while for a broker that is still starting. */
  static async connect(options: KafkaOptions, logger: Logger): Promise<KafkaTransport> {
    const transport = new KafkaTransport(options, logger);
    const deadlineMs = performance.now() + START_TIMEOUT_MS;
    await retry(
      () => transport.prepare(),
      async (error) => {
        if (error instanceof GorelikError) {
          await transport.close();
          throw error;
        }
        logger.warn({ brokers: options.brokers, cause: messageOf(error) }, 'waiting for Kafka');
        if (performance.now() < deadlineMs && !isTlsRefusal(error) && !isLoginRefusal(error)) return;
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
    for (const record of records) {
      try {
        await this.produce(this.producer, [record]);
      } catch (error) {
        // A message that is too large says nothing about the next one.
        if (error instanceof Error && (error as { type?: string }).type !== 'MESSAGE_TOO_LARGE')
          this.refusal = { error, atMs: performance.now() };
        throw error;
      }
    }
  }

  private readonly send: Send = async (records) => {
    if (records.length === 1) return this.publish(records);
    await this.batchProducer.connect();
    await this.produce(this.batchProducer, records);
  };

  async subscribe(subscriber: Subscriber): Promise<Subscription> {
    const subscription = await this.consume(subscriber);
    return {
      isReady: () => subscription.isReady() && !this.registryWriter?.obstacle,
      stop: () => subscription.stop(),
    };
  }

  private async consume(subscriber: Subscriber): Promise<Subscription> {
    const { kafka, admin, producer, cluster, registryReader, send, options, logger } = this;
    // Leaving waits for a fetch to end. All consumers do that at once, and only `close` waits for them.
    const leave = (consumer: Consumer): void => {
      this.leaving.push(consumer.disconnect().catch(() => undefined));
    };
    if (subscriber.isBroadcast)
      return followBroadcast(
        { kafka, admin, registryReader, leave },
        subscriber,
        options.topicPrefix,
        logger,
      );
    // No dwell can be open before the first pulses, which never come where the edges send spectra.
    const beforeBatch = (topic: string): void => {
      if (topic === this.fullName(TOPICS.pulses.name))
        this.stopWatching ??= watchIntake(admin, options.topicPrefix, this.listening);
    };
    const standIn = (this.standIn ??= new HeartbeatStandIn(options, logger));
    const commits = new KafkaCommits({ admin, producer, cluster }, this.fullName(STATE_TOPIC), logger);
    const subscription = new KafkaSubscription(
      { kafka, admin, commits, standIn, registryReader, send, leave, beforeBatch },
      subscriber,
      options,
      logger,
    );
    await subscription.start();
    return subscription;
  }

  async partitionerOf(topic: string): Promise<(key: string) => number> {
    const [{ name, partitions }] = (await this.admin.fetchTopicMetadata({ topics: [this.fullName(topic)] }))
      .topics;
    const partitioner = createPartitioner();
    return (key) =>
      partitioner({ topic: name, partitionMetadata: partitions, message: { key, value: null } });
  }

  visitHistory(topic: string, sinceMs: number, visit: Visitor): Promise<void> {
    const unframed: Visitor = async (record) => visit(await this.registryReader.unframe(topic, record));
    return visitHistory(this.kafka, this.admin, this.fullName(topic), Math.floor(sinceMs), unframed).catch(
      (cause: unknown) => {
        if (!(cause instanceof Error && cause.name.startsWith('KafkaJS'))) throw cause;
        throw new GorelikError('unavailable', `cannot read ${this.fullName(topic)}: ${cause.message}`, {
          cause,
        });
      },
    );
  }

  openIntake(): Promise<Subscription> {
    const recentRefusal = (): Error | undefined =>
      this.refusal && performance.now() - this.refusal.atMs < REFUSAL_LASTS_MS
        ? this.refusal.error
        : this.registryWriter?.obstacle;
    return beatWhileWritable(this.kafka, this.admin, this.options.topicPrefix, recentRefusal, this.logger);
  }

  listenedMs(fromMs: number, toMs: number): number {
    return this.listening.listenedMs(fromMs, toMs);
  }

  async close(): Promise<void> {
    this.registryWriter?.stop();
    this.registry?.close();
    await Promise.all([this.stopWatching?.(), this.standIn?.close(), ...this.leaving]);
    await Promise.all(
      [this.producer, this.batchProducer, this.admin, this.cluster].map((client) => client.disconnect()),
    );
  }

  private async produce(producer: Producer, records: OutgoingRecord[]): Promise<void> {
    const { topic } = records[0];
    const messages = [];
    for (const record of records) messages.push((await this.registryWriter?.frame(record)) ?? record);
    await producer.send({
      topic: this.fullName(topic),
      acks: -1,
      messages,
      ...(COMPRESSED_TOPICS.includes(topic) && { compression: GZIP }),
    });
  }

  private fullName(name: string): string {
    return `${this.options.topicPrefix}.${name}`;
  }

  private async prepare(): Promise<void> {
    await this.admin.connect();
    await prepareTopics(this.admin, this.options, this.logger);
    await this.producer.connect();
    // A tool registers only what it writes.
    if (!this.options.needsExistingTopics) await this.registryWriter?.start();
  }
}

function isLoginRefusal(error: unknown): boolean {
  return withCauses(error).some(({ name, type = '' }: Error & { type?: string }) =>
    (name + type).includes('SASL'),
  );
}
