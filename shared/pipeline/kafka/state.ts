import { randomUUID } from 'node:crypto';
import { GorelikError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { Admin, Cluster, Consumer, Producer } from './client.js';
import type { Commit } from '../transport.js';

/** Kafka's default `offset.metadata.max.bytes`. */
const METADATA_BYTES = 4096;
/** The offset and key of a record in the state topic. No reader's own metadata looks like it. */
const POINTER = /^@(\d+) (.+)$/;

export interface Place {
  groupId: string;
  topic: string;
  partition: number;
}

/** A commit as its reader knows it. */
export interface StoredCommit extends Commit {
  /** Where its metadata is, if that was too large for Kafka's commit. */
  pointer?: string;
}

interface Change {
  place: Place;
  next: Commit;
  last: StoredCommit | null;
}

/**
 * Commits with metadata of any size. What does not fit goes into a compacted topic first, and the commit points
 * to it. So the commit alone decides which state goes with which offset, and Kafka refuses it to a replica
 * that has lost the partition. Each record has a key of its own, and is deleted once nothing points to it.
 */
export class KafkaCommits {
  constructor(
    private readonly clients: { admin: Admin; producer: Producer; cluster: Cluster },
    private readonly stateTopic: string,
    private readonly logger: Logger,
  ) {}

  async read(place: Place): Promise<StoredCommit | null> {
    const commit = await this.fetchCommit(place);
    const pointer = POINTER.exec(commit?.metadata ?? '');
    if (!commit || !pointer) return commit;
    const metadata = await this.load(pointer[1], pointer[2]).catch(this.asPassing);
    if (metadata === null)
      this.logger.error(place, `the saved state is gone from ${this.stateTopic}; going on without it`);
    return { offset: commit.offset, metadata: metadata ?? '', pointer: pointer[0] };
  }

  /** Gives what is now stored for each change, or nothing if the partitions have meanwhile gone to others. */
  async write(consumer: Consumer, changes: Change[], isStillOwner: () => boolean): Promise<StoredCommit[]> {
    const stored = await Promise.all(changes.map((change) => this.setAside(change)));
    if (changes.length === 0 || !isStillOwner()) return [];
    const offsets = stored.map(({ offset, metadata, pointer }, index) => {
      const { topic, partition } = changes[index].place;
      return { topic, partition, offset: String(offset), metadata: pointer ?? metadata };
    });
    await consumer.commitOffsets(offsets).catch((error: unknown) => {
      // kafkajs wraps a rebalance here, and would then take its own wrapper for a fatal error.
      throw (error as Error).cause ?? error;
    });
    // If this fails, the old state stays in the topic unused, which harms nothing.
    for (const [index, { place, last }] of changes.entries())
      if (last?.pointer && last.pointer !== stored[index].pointer)
        await this.discard(place, last.pointer).catch(() => undefined);
    return stored;
  }

  private async setAside({ place, next, last }: Change): Promise<StoredCommit> {
    if (next.metadata.length <= METADATA_BYTES) return next;
    if (last?.pointer && next.metadata === last.metadata) return { ...next, pointer: last.pointer };
    const key = `${place.groupId}/${place.topic}/${place.partition}/${randomUUID()}`;
    return { ...next, pointer: `@${await this.append(key, next.metadata).catch(this.asPassing)} ${key}` };
  }

  private async fetchCommit({ groupId, topic, partition }: Place): Promise<Commit | null> {
    const [{ partitions }] = await this.clients.admin.fetchOffsets({ groupId, topics: [topic] });
    const found = partitions.find((entry) => entry.partition === partition && Number(entry.offset) >= 0);
    return found ? { offset: Number(found.offset), metadata: found.metadata ?? '' } : null;
  }

  private async discard(place: Place, pointer: string): Promise<void> {
    // A consumer that is stopping reports success for a commit that it never sent.
    if ((await this.fetchCommit(place))?.metadata !== pointer)
      await this.append(pointer.replace(POINTER, '$2'), null);
  }

  private async append(key: string, value: string | null): Promise<string> {
    const messages = [{ partition: 0, key, value }];
    const [{ baseOffset }] = await this.clients.producer.send({ topic: this.stateTopic, acks: -1, messages });
    return String(baseOffset);
  }

  private async load(offset: string, key: string): Promise<string | null> {
    let records = await this.fetchFrom(offset);
    if (records?.length === 0) {
      // A new leader may not show its last records yet. Once it has acknowledged another, it shows them all.
      await this.append(`probe/${randomUUID()}`, null);
      records = await this.fetchFrom(offset);
    }
    return records?.find((record) => record.key?.toString() === key)?.value?.toString() ?? null;
  }

  /** A consumer would have to join a group first, which takes seconds. Null beyond the log's ends. */
  private async fetchFrom(
    fetchOffset: string,
  ): Promise<{ key: Buffer | null; value: Buffer | null }[] | null> {
    const { cluster } = this.clients;
    const topic = this.stateTopic;
    await cluster.connect();
    await cluster.addMultipleTargetTopics([topic]);
    await cluster.refreshMetadata();
    const [nodeId] = Object.keys(cluster.findLeaderForPartitions(topic, [0]));
    const broker = await cluster.findBroker({ nodeId });
    try {
      // A broker gives one whole batch whatever the limit.
      const partitions = [{ partition: 0, fetchOffset, maxBytes: 1 }];
      const answer = (await broker.fetch({ maxWaitTime: 0, topics: [{ topic, partitions }] })) as {
        responses: { partitions: { messages: { key: Buffer | null; value: Buffer | null }[] }[] }[];
      };
      return answer.responses[0].partitions[0].messages;
    } catch (error) {
      if ((error as Error).name === 'KafkaJSOffsetOutOfRange') return null;
      throw error;
    }
  }

  /** kafkajs restarts a consumer after an error of ours, but not after every one of its own. */
  private readonly asPassing = (cause: unknown): never => {
    throw new GorelikError('unavailable', `cannot use ${this.stateTopic}: ${messageOf(cause)}`);
  };
}
