import { createRequire } from 'node:module';
import { nativeChecksums } from './checksums.js';

// Mends of kafkajs's own insides, which is why its version is pinned. They must come before it is loaded.

const require = createRequire(import.meta.url);

export function patchKafkajs(): void {
  useNativeChecksum();
  letIdleConnectionsSleep();
  beatOnJoining();
  beatAfterClockIsSetBack();
  keepMetadataOfOtherTopics();
}

/** Its own CRC-32C goes byte by byte, and is half the cost of producing. It stays where there is no binary. */
function useNativeChecksum(): void {
  const path = require.resolve('kafkajs/src/protocol/recordBatch/crc32C');
  require(path);
  if (nativeChecksums) Object.assign(require.cache[path] ?? {}, { exports: nativeChecksums.crc32c });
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
