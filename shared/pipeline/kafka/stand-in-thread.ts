import { parentPort, workerData } from 'node:worker_threads';
import type { Cluster, KafkaAccess } from './client.js';
import type { Membership, StandInNote } from './stand-in.js';

const BEAT_MS = 1000;
/** A consumer's own heartbeats come more often than this. */
const BUSY_AFTER_MS = 2000;
/** A replica that is busy with one message for longer has hung, and must lose its partitions. */
const HUNG_AFTER_MS = 300_000;

const members = new Map<number, { membership: Membership; heardMs: number; isBeating?: boolean }>();
let opening: Promise<Cluster> | undefined;

/** Loaded at the first need, which most replicas never have. */
async function openCluster(): Promise<Cluster> {
  const { createCluster, createKafka } = await import('./client.js');
  return createCluster(createKafka(workerData as KafkaAccess, { debug: () => undefined }));
}

async function beat(membership: Membership): Promise<void> {
  const cluster = await (opening ??= openCluster());
  await cluster.connect();
  await cluster.refreshMetadataIfNecessary();
  const coordinator = await cluster.findGroupCoordinator({ groupId: membership.groupId });
  // Its declared type lacks this method.
  await (coordinator as unknown as { heartbeat(of: Membership): Promise<void> }).heartbeat(membership);
}

parentPort?.on('message', ({ consumer, membership }: StandInNote) => {
  if (membership) members.set(consumer, { membership, heardMs: performance.now() });
  else members.delete(consumer);
});

setInterval(() => {
  for (const member of members.values()) {
    const quietMs = performance.now() - member.heardMs;
    if (member.isBeating || quietMs < BUSY_AFTER_MS || quietMs > HUNG_AFTER_MS) continue;
    member.isBeating = true;
    // The consumer learns of a rebalance by itself, and a heartbeat that is answered so still counts.
    void beat(member.membership)
      .catch(() => undefined)
      .finally(() => (member.isBeating = false));
  }
}, BEAT_MS);
