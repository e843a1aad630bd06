import { createRequire } from 'node:module';

// Mends of kafkajs's own insides, which is why its version is pinned. They must come before it is loaded.

const require = createRequire(import.meta.url);

export function patchKafkajs(): void {
  useNativeChecksum();
  keepLargeBuffersByReference();
  letIdleConnectionsSleep();
  beatOnJoining();
  beatAfterClockIsSetBack();
  keepMetadataOfOtherTopics();
}

/** Its own CRC-32C goes byte by byte, and is half the cost of producing. It stays where there is no binary. */
function useNativeChecksum(): void {
  const path = require.resolve('kafkajs/src/protocol/recordBatch/crc32C');
  require(path);
  try {
    const { crc32c } = require('@node-rs/crc32') as { crc32c: (bytes: Buffer) => number };
    Object.assign(require.cache[path] ?? {}, { exports: crc32c });
  } catch {
    return;
  }
}

const LARGE_BYTES = 16_384;

interface Encoder {
  /** What was written before `buf`. */
  parts?: Buffer[];
  buf: Buffer;
  offset: number;
  writeInt32(value: number): Encoder;
  writeBufferInternal: (this: Encoder, bytes: Buffer) => void;
  writeBytes: (this: Encoder, value: unknown) => Encoder;
  writeEncoder: (this: Encoder, other: Encoder) => Encoder;
  writeEncoderArray: (this: Encoder, others: Encoder[]) => Encoder;
  size: (this: Encoder) => number;
}

/** Each layer of a request copies the one below into a zeroed buffer of twice the size, a dozen times in all. */
function keepLargeBuffersByReference(): void {
  const { prototype } = require('kafkajs/src/protocol/encoder') as { prototype: Encoder };
  const { writeBufferInternal, writeBytes } = prototype;
  const partsOf = ({ parts = [], buf, offset }: Encoder): Buffer[] => [...parts, buf.subarray(0, offset)];
  const holdParts = (encoder: Encoder, parts: Buffer[]): void => {
    Object.assign(encoder, { parts, buf: encoder.buf.subarray(encoder.offset), offset: 0 });
  };
  prototype.writeBufferInternal = function (bytes) {
    if (bytes.length < LARGE_BYTES) writeBufferInternal.call(this, bytes);
    else holdParts(this, [...partsOf(this), bytes]);
  };
  prototype.writeBytes = function (value) {
    if (!Buffer.isBuffer(value)) return writeBytes.call(this, value);
    this.writeInt32(value.length).writeBufferInternal(value);
    return this;
  };
  prototype.writeEncoder = function (other) {
    for (const part of partsOf(other)) this.writeBufferInternal(part);
    return this;
  };
  prototype.writeEncoderArray = function (others) {
    for (const other of others) this.writeEncoder(other);
    return this;
  };
  prototype.size = function () {
    return lengthOf(partsOf(this));
  };
  Object.defineProperty(prototype, 'buffer', {
    get(this: Encoder) {
      if (!this.parts) return this.buf.subarray(0, this.offset);
      const whole = joined(partsOf(this));
      holdParts(this, [whole]);
      return whole;
    },
  });
}

/** For the headers that outer layers put before a record batch. */
const ROOM_BYTES = 1024;
/** Results of `joined` that still have room before them. */
const roomy = new WeakSet<Buffer>();

/** As Buffer.concat, but a layer that only puts headers before an earlier result does not copy that again. */
function joined(allParts: Buffer[]): Buffer {
  const parts = allParts.filter(({ length }) => length > 0);
  const bytes = lengthOf(parts);
  const last = parts[parts.length - 1];
  const start = last.byteOffset + last.length - bytes;
  const isInPlace = roomy.delete(last) && start >= 0;
  const whole = isInPlace
    ? Buffer.from(last.buffer, start, bytes)
    : Buffer.allocUnsafeSlow(ROOM_BYTES + bytes).subarray(ROOM_BYTES);
  let filled = 0;
  for (const part of isInPlace ? parts.slice(0, -1) : parts) filled += part.copy(whole, filled);
  roomy.add(whole);
  return whole;
}

function lengthOf(parts: Buffer[]): number {
  return parts.reduce((total, { length }) => total + length, 0);
}

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

/** It re-arms a timer with a negative delay while a connection is idle, about a thousand times a second. */
function letIdleConnectionsSleep(): void {
  const { prototype } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
  const scheduleCheck = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) scheduleCheck.call(this);
  };
}

interface ConsumerGroup {
  /** When it last sent a heartbeat. */
  lastRequest: number;
  joinAndSync: (this: ConsumerGroup) => Promise<void>;
  heartbeat: (this: ConsumerGroup, options: unknown) => Promise<void>;
}

/** Only a heartbeat's event tells the group's generation, so the first after joining must not be skipped. */
function beatOnJoining(): void {
  const { prototype } = require('kafkajs/src/consumer/consumerGroup') as { prototype: ConsumerGroup };
  const { joinAndSync } = prototype;
  prototype.joinAndSync = async function () {
    await joinAndSync.call(this);
    this.lastRequest = 0;
  };
}

/** It would send no heartbeat until the clock had caught up, and so never learn that its group has moved on. */
function beatAfterClockIsSetBack(): void {
  const { prototype } = require('kafkajs/src/consumer/consumerGroup') as { prototype: ConsumerGroup };
  const { heartbeat } = prototype;
  prototype.heartbeat = function (options) {
    if (this.lastRequest > Date.now()) this.lastRequest = 0;
    return heartbeat.call(this, options);
  };
}

interface Metadata {
  topicMetadata: { topic: string }[];
}

/**
 * An answer about some topics replaces what it knew of all. A request for another topic that is under way on the
 * same client then fails with a TypeError, which it never retries.
 */
function keepMetadataOfOtherTopics(): void {
  const { prototype } = require('kafkajs/src/cluster/brokerPool') as { prototype: object };
  const known = new WeakMap<object, Metadata | null>();
  Object.defineProperty(prototype, 'metadata', {
    get(this: object) {
      return known.get(this);
    },
    set(this: object, fresh: Metadata | null) {
      const all = [known.get(this), fresh].flatMap((metadata) => metadata?.topicMetadata ?? []);
      const newest = new Map(all.map((each) => [each.topic, each]));
      known.set(this, fresh && { ...fresh, topicMetadata: [...newest.values()] });
    },
  });
}
