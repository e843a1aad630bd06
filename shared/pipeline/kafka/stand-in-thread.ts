import { parentPort, workerData } from 'node:worker_threads';
import type { Cluster, KafkaAccess } from './client.js';
import { FETCHES_IN_BEAT } from './pace.js';
import type { Membership, StandInNote } from './stand-in.js';

const { paceMs, ...access } = workerData as KafkaAccess & { paceMs: number };
const BEAT_MS = 1000;
/** A consumer's own heartbeats come more often than this, even if one falls due as a fetch begins. */
const BUSY_AFTER_MS = (FETCHES_IN_BEAT + 1.2) * paceMs;
/** A replica that is busy with one message for longer has hung, and must lose its partitions. */
const HUNG_AFTER_MS = 300_000;

/** By consumer, what ends the standing in for it. */
const reliefs = new Map<number, () => void>();
let opening: Promise<Cluster> | undefined;

/** Loaded at the first need, which most replicas never have. */
async function openCluster(): Promise<Cluster> {
  const { createCluster, createKafka } = await import('./client.js');
  return createCluster(createKafka(access, { debug: () => undefined }));
}

async function beat(membership: Membership): Promise<void> {
  const cluster = await (opening ??= openCluster());
  await cluster.connect();
  await cluster.refreshMetadataIfNecessary();
  const coordinator = await cluster.findGroupCoordinator({ groupId: membership.groupId });
  // Its declared type lacks this method.
  await (coordinator as unknown as { heartbeat(of: Membership): Promise<void> }).heartbeat(membership);
}

/** Beats from when the consumer's next heartbeat is overdue. Returns what ends that. */
function standBy(membership: Membership): () => void {
  const heardMs = performance.now();
  let isRelieved = false;
  let timer = setTimeout(standIn, BUSY_AFTER_MS);
  function standIn(): void {
    // The consumer learns of a rebalance by itself, and a heartbeat that is answered so still counts.
    void beat(membership)
      .catch(() => undefined)
      .then(() => {
        if (!isRelieved && performance.now() - heardMs < HUNG_AFTER_MS) timer = setTimeout(standIn, BEAT_MS);
      });
  }
  return () => {
    isRelieved = true;
    clearTimeout(timer);
  };
}

parentPort?.on('message', ({ consumer, membership }: StandInNote) => {
  reliefs.get(consumer)?.();
  if (membership) reliefs.set(consumer, standBy(membership));
});
