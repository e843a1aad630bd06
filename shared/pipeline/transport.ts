import type { RecordHeaders } from './messages/framing.js';

export interface OutgoingRecord {
  topic: string;
  key: string | Buffer | null;
  value: Buffer;
}

export interface IncomingRecord {
  offset: number;
  /** When the transport took the record, by its own clock. */
  appendedMs: number;
  key: Buffer | null;
  value: Buffer;
  headers?: RecordHeaders | undefined;
}

export interface Commit {
  /** The first record to read after a restart. */
  offset: number;
  metadata: string;
}

/** Takes one partition's records in order. Calls never overlap, and one that fails is made again. */
export interface PartitionReader {
  read(record: IncomingRecord): Promise<void>;
  /** Whether `tick` has anything to do at `nowMs`. */
  isDue(nowMs: number): boolean;
  /** Does what the passing of time calls for. It is called only when every record has been read. */
  tick(nowMs: number): Promise<void>;
  /** For a transport that keeps no log: hands back the held input, to be given again after a restart. */
  held?(): IncomingRecord[];
  /** Or names it, where that is in the journal. */
  heldOffsets?(): number[];
  /** Whether it has raised something since its last checkpoint that a person would not want to see twice. */
  hasRaised?(): boolean;
  /** What is safe to commit now, if anything is. */
  checkpoint(): Commit | null;
}

/** Takes a reader's results without waiting for each. The transport commits nothing while one is unacknowledged. */
export interface Outlet {
  /** Waits while too much is unsent. If it fails, the record was not taken. */
  put(record: OutgoingRecord, onSent: () => void): Promise<void>;
}

/**
 * How long records may wait at a broker, so that several are fetched at once: a second on the way to alerts and
 * storage, and two for those that nothing waits for.
 */
export type Patience = 'brief' | 'long';

export interface Subscriber {
  group: string;
  topics: string[];
  /** Early 0.1.0 kept its state without Kafka, in a file that is still read. */
  isResumable?: boolean;
  /** It feeds something outside, which must hold up neither the others nor a stop. */
  isOutside?: boolean;
  /** With `isOutside`: its state is wrong once it has missed a message, so without a log a run that lacks it discards that. */
  needsEveryRun?: boolean;
  /** It keeps no state and may be down for long, which must hold up no other. A repeat does it no harm. */
  mayLag?: boolean;
  /** Without it, each record is fetched as it comes. */
  patience?: Patience | undefined;
  /**
   * This replica reads every partition from the oldest record kept, perhaps more than once, and commits
   * nothing. `subscribe` resolves once it has caught up.
   */
  isBroadcast?: boolean;
  /**
   * A transport may gather records that come in quick succession, and show them here before it has each read.
   * It never fails.
   */
  readAhead?(topic: string, records: IncomingRecord[]): Promise<void>;
  /** Is given what tells how many messages are waiting for this replica. */
  reportLag?(lag: () => { topic: string; messages: number }[]): void;
  open(topic: string, partition: number, committed: Commit | null, outlet?: Outlet): PartitionReader;
  /** Consuming has stopped for good. */
  crashed(error: unknown): void;
}

export interface Subscription {
  isReady(): boolean;
  /** Finishes the work in hand and records the progress made. */
  stop(): Promise<void>;
}

export interface Transport {
  /** A subscriber is given the very buffer that a stage has published. */
  readonly isInProcess?: boolean;
  /**
   * Resolves once the transport is answerable for the records. `isDerived` says that a stage made them, and
   * would make them again from its input.
   */
  publish(records: OutgoingRecord[], options?: { isDerived?: boolean }): Promise<void>;
  subscribe(subscriber: Subscriber): Promise<Subscription>;
  /** What tells the partition of a key in a topic. Without it, there is one partition. */
  partitionerOf?(topic: string): Promise<(key: string) => number>;
  /** Says that all stages have subscribed. Resolves once what the last run left undone is done, or is stuck. */
  start?(): Promise<void>;
  /** Says that this process takes blocks from outside, until it is stopped. It is ready while they can be written. */
  openIntake(): Promise<Subscription>;
  /** How much of a period a radar could have been heard in, as far as this process knows. */
  listenedMs?(fromMs: number, toMs: number): number;
  close(): Promise<void>;
}
