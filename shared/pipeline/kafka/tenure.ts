import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { Commit, PartitionReader, Subscriber } from '../transport.js';
import type { Consumer } from './client.js';
import type { Backlog } from './lag.js';
import { GatheringOutlet, type Send } from './outlet.js';
import type { KafkaCommits, StoredCommit } from './state.js';

const COMMIT_INTERVAL_MS = 4000;
/** For a reader whose repeats would be seen outside. */
const OUTSIDE_COMMIT_INTERVAL_MS = 1000;
/** A kill repeats at most this many records. A repeat from further back would look like a clock that was set back. */
const COMMIT_RECORDS = 16;

export interface Partition extends Backlog {
  reader: PartitionReader;
  committed: StoredCommit | null;
  /** The records and ticks that the reader has had since. */
  steps: number;
}

export interface Member {
  subscriber: Subscriber;
  groupId: string;
  consumer: Consumer;
  commits: KafkaCommits;
  send: Send;
  /** A topic's name without the prefix. */
  shortName: (topic: string) => string;
  logger: Logger;
}

/** What a member of a group knows from one rebalance to the next: its readers, their results and their commits. */
export class Tenure {
  readonly outlet: GatheringOutlet;
  private readonly opened = new Map<string, Partition>();
  private committedAtMs = performance.now();

  /** `assignment` has the numbers of its partitions by topic, and is null outside the group. */
  constructor(
    private readonly member: Member,
    readonly assignment: Partial<Record<string, number[]>> | null,
  ) {
    this.outlet = new GatheringOutlet(member.send, (error) => {
      member.logger.warn({ cause: messageOf(error) }, 'cannot deliver; trying again');
    });
  }

  get isOver(): boolean {
    return this.outlet.isClosed;
  }

  get partitions(): Partition[] {
    return [...this.opened.values()];
  }

  async open(topic: string, partition: number): Promise<Partition> {
    const known = this.opened.get(`${topic}/${partition}`);
    if (known) return known;
    const committed = await this.member.commits.read({ groupId: this.member.groupId, topic, partition });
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
    this.opened.set(`${topic}/${partition}`, state);
    return state;
  }

  /** Forgets all that was read of a partition. */
  startAfresh(state: Partition): void {
    const reader = this.readerOf(state.topic, state.partition, null);
    Object.assign(state, { reader, position: 0, committed: null });
  }

  isCommitDue(justRead?: Partition): boolean {
    if (justRead && justRead.steps >= COMMIT_RECORDS) return true;
    const intervalMs = this.member.subscriber.isOutside ? OUTSIDE_COMMIT_INTERVAL_MS : COMMIT_INTERVAL_MS;
    return performance.now() - this.committedAtMs >= intervalMs;
  }

  /** One request, for all the partitions that have moved on. No reader may be at work meanwhile. */
  async commit(moved = this.partitions.filter(({ steps }) => steps > 0)): Promise<void> {
    const { groupId, commits, consumer } = this.member;
    await this.outlet.flush();
    const changes = moved.flatMap((state) => {
      const { topic, partition, committed: last } = state;
      const next = state.reader.checkpoint();
      const isNew = next && (next.offset !== last?.offset || next.metadata !== last.metadata);
      return isNew ? { state, place: { groupId, topic, partition }, next, last } : [];
    });
    const stored = await commits.write(consumer, changes, () => !this.isOver);
    stored.forEach((commit, index) => (changes[index].state.committed = commit));
    for (const state of moved) state.steps = 0;
    this.committedAtMs = performance.now();
  }

  end(): void {
    this.outlet.close();
  }

  private readerOf(topic: string, partition: number, committed: Commit | null): PartitionReader {
    const { subscriber, shortName } = this.member;
    return subscriber.open(shortName(topic), partition, committed, this.outlet);
  }
}
