import { randomUUID } from 'node:crypto';
import { GorelikError, messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { Admin, Cluster, Consumer, Producer } from './client.js';
import type { Commit } from '../transport.js';

/** Kafka's default `offset.metadata.max.bytes`. */
const METADATA_BYTES = 4096;
/** States are written together up to this size, which is half of what Kafka allows a batch by default. */
const BATCH_BYTES = 512 * 1024;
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
    const [commit] = await this.fetchCommits([place]);
    const pointer = POINTER.exec(commit?.metadata ?? '');
    if (!commit || !pointer) return commit;
    const metadata = await this.load(pointer[1], pointer[2]).catch(this.asPassing);
    if (metadata === null)
      this.logger.error(place, `the saved state is gone from ${this.stateTopic}; going on without it`);
    return { offset: commit.offset, metadata: metadata ?? '', pointer: pointer[0] };
  }

  /** Gives what is now stored for each change, or nothing if the partitions have meanwhile gone to others. */
  async write(consumer: Consumer, changes: Change[], isStillOwner: () => boolean): Promise<StoredCommit[]> {
    const stored = await this.setAside(changes);
    if (changes.length === 0 || !isStillOwner()) return [];
    const offsets = stored.map(({ offset, metadata, pointer }, index) => {
      const { topic, partition } = changes[index].place;
      return { topic, partition, offset: String(offset), metadata: pointer ?? metadata };
    });
    await consumer.commitOffsets(offsets).catch((error: unknown) => {
      // kafkajs wraps a rebalance here, and would then take its own wrapper for a fatal error.
      throw (error as Error).cause ?? error;
    });
    const replaced = changes.filter(
      ({ last }, index) => last?.pointer && last.pointer !== stored[index].pointer,
    );
    // If this fails, the old states stay in the topic unused, which harms nothing.
    if (replaced.length > 0) await this.discard(replaced).catch(() => undefined);
    return stored;
  }

  private async setAside(changes: Change[]): Promise<StoredCommit[]> {
    const stored: StoredCommit[] = changes.map(({ next, last }) =>
      last?.pointer && next.metadata === last.metadata ? { ...next, pointer: last.pointer } : { ...next },
    );
    const large = changes.flatMap(({ place: { groupId, topic, partition } }, index) => {
      const { metadata: value, pointer } = stored[index];
      if (pointer || value.length <= METADATA_BYTES) return [];
      return { index, key: `${groupId}/${topic}/${partition}/${randomUUID()}`, value };
    });
    for (const batch of inBatches(large)) {
      const first = await this.append(batch).catch(this.asPassing);
      batch.forEach(({ index, key }, at) => (stored[index].pointer = `@${first + at} ${key}`));
    }
    return stored;
  }

  /** `places` are of one group. */
  private async fetchCommits(places: Place[]): Promise<(Commit | null)[]> {
    const topics = [...new Set(places.map(({ topic }) => topic))];
    const all = await this.clients.admin.fetchOffsets({ groupId: places[0].groupId, topics });
    return places.map(({ topic, partition }) => {
      const found = all
        .find((each) => each.topic === topic)
        ?.partitions.find((entry) => entry.partition === partition && Number(entry.offset) >= 0);
      return found ? { offset: Number(found.offset), metadata: found.metadata ?? '' } : null;
    });
  }

  private async discard(replaced: Change[]): Promise<void> {
    // A consumer that is stopping reports success for a commit that it never sent.
    const commits = await this.fetchCommits(replaced.map(({ place }) => place));
    const unused = replaced.flatMap(({ last }, index) =>
      last?.pointer && commits[index]?.metadata !== last.pointer ? last.pointer : [],
    );
    if (unused.length > 0)
      await this.append(unused.map((pointer) => ({ key: pointer.replace(POINTER, '$2'), value: null })));
  }

  /** Gives the offset of the first. */
  private async append(records: { key: string; value: string | null }[]): Promise<number> {
    const messages = records.map(({ key, value }) => ({ partition: 0, key, value }));
    const [{ baseOffset }] = await this.clients.producer.send({ topic: this.stateTopic, acks: -1, messages });
    return Number(baseOffset);
  }

  private async load(offset: string, key: string): Promise<string | null> {
    let records = await this.fetchFrom(offset);
    if (records?.length === 0) {
      // A new leader may not show its last records yet. Once it has acknowledged another, it shows them all.
      await this.append([{ key: `probe/${randomUUID()}`, value: null }]);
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

function inBatches<Item extends { value: string }>(items: Item[]): Item[][] {
  const batches: Item[][] = [];
  let bytes = Infinity;
  for (const item of items) {
    bytes += item.value.length;
    if (bytes > BATCH_BYTES) {
      batches.push([]);
      bytes = item.value.length;
    }
    batches[batches.length - 1].push(item);
  }
  return batches;
}
