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
  /** Finishes all held input, for a transport that cannot give it again. */
  finish?(): Promise<void>;
  /** Or hands it back, to be given again after a restart. */
  held?(): IncomingRecord[];
  /** What is safe to commit now, if anything is. */
  checkpoint(): Commit | null;
}

export interface Subscriber {
  group: string;
  topics: string[];
  /** Its state makes sense without the messages in flight, so it is kept even where they are not. */
  isResumable?: boolean;
  /** It feeds something outside, which must hold up neither the others nor a stop. */
  isOutside?: boolean;
  /**
   * This replica reads every partition from the oldest record kept, perhaps more than once, and commits
   * nothing. `subscribe` resolves once it has caught up.
   */
  isBroadcast?: boolean;
  /** Is given what tells how many messages are waiting for this replica. */
  reportLag?(lag: () => { topic: string; messages: number }[]): void;
  open(topic: string, partition: number, committed: Commit | null): PartitionReader;
  /** Consuming has stopped for good. */
  crashed(error: unknown): void;
}

export interface Subscription {
  isReady(): boolean;
  /** Finishes the work in hand and records the progress made. */
  stop(): Promise<void>;
}

export interface Transport {
  /** Resolves once the transport is answerable for the records. */
  publish(records: OutgoingRecord[]): Promise<void>;
  subscribe(subscriber: Subscriber): Promise<Subscription>;
  isReady(): Promise<boolean>;
  close(): Promise<void>;
}
