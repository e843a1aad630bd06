import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../science/dsp/statistics.js';
import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { ListeningTimes } from '../listening-times.js';
import { type Admin, createPartitioner, type Kafka } from './client.js';
import { HEARTBEATS_TOPIC, settingsOf, type Settings } from './topics.js';
import { watermarksOf } from './watermarks.js';
import { TOPICS } from '../messages/topics.js';
import type { Subscription } from '../transport.js';

// Ingest writes a heartbeat each second while it can take blocks. That is its readiness, and it tells the
// stage that gathers dwells whether a radar is silent or only unheard.

const BEAT_MS = 1000;
const LOOK_MS = 2000;
/** Without a heartbeat written for this long, ingest is not ready, even if the attempt has not yet failed. */
const STALE_MS = 8000;
/** A look at all partitions costs more than the heartbeat, so after a good one the next can wait. */
const REPLICAS_LAST_MS = 2500;
const SETTINGS_LAST_MS = 30_000;

/** Resolves after the first attempt. `recentRefusal` gives why a block has just been refused, if one has. */
export async function beatWhileWritable(
  kafka: Kafka,
  admin: Admin,
  topicPrefix: string,
  recentRefusal: () => Error | undefined,
  logger: Logger,
): Promise<Subscription> {
  const topics = [TOPICS.pulses, TOPICS.spectra].map(({ name }) => `${topicPrefix}.${name}`);
  const heartbeats = `${topicPrefix}.${HEARTBEATS_TOPIC}`;
  const producer = kafka.producer({
    createPartitioner,
    allowAutoTopicCreation: false,
    retry: { retries: 0 },
  });
  let settings = new Map<string, Settings>();
  let settingsReadMs = -Infinity;
  let checkedMs = -Infinity;
  const checkReplicas = async (): Promise<void> => {
    if (performance.now() - settingsReadMs > SETTINGS_LAST_MS)
      [settings, settingsReadMs] = [await settingsOf(admin, topics), performance.now()];
    const metadata = (await admin.fetchTopicMetadata({ topics: [...topics, heartbeats] })).topics;
    for (const { name, partitions } of metadata) {
      const needed = Number(settings.get(name)?.['min.insync.replicas'] ?? 1);
      // Kafka 4 asks for no more replicas than there are.
      const short = partitions.find(
        ({ leader, isr, replicas }) => leader < 0 || isr.length < Math.min(needed, replicas.length),
      );
      if (short) throw new Error(`partition ${short.partitionId} of ${name} has too few replicas in sync`);
    }
    // A dead leader stays in the metadata for some seconds. The heartbeat itself tries only one.
    const leaders = new Set(metadata.flatMap(({ partitions }) => partitions.map(({ leader }) => leader)));
    if (leaders.size > 1) await watermarksOf(admin, topics[0]);
    checkedMs = performance.now();
  };
  const beat = async (): Promise<void> => {
    const refusal = recentRefusal();
    if (refusal) throw refusal;
    if (performance.now() - checkedMs > REPLICAS_LAST_MS) await checkReplicas();
    await producer.connect();
    const messages = [{ partition: 0, value: '' }];
    await producer.send({ topic: heartbeats, acks: -1, messages });
  };
  let beatenMs = performance.now();
  let isFailing = false;
  const attempt = (): Promise<void> =>
    beat().then(
      () => {
        if (isFailing) logger.info('can write to Kafka again');
        [isFailing, beatenMs] = [false, performance.now()];
      },
      (error: unknown) => {
        if (!isFailing) logger.error({ cause: messageOf(error) }, 'cannot write to Kafka');
        isFailing = true;
      },
    );
  await attempt();
  const stopBeating = repeat(attempt, BEAT_MS);
  return {
    isReady: () => !isFailing && performance.now() - beatenMs < STALE_MS,
    stop: () => stopBeating().then(() => producer.disconnect()),
  };
}

/** Keeps `listening` told of whether any ingest takes blocks. Returns what stops that. */
export function watchIntake(
  admin: Admin,
  topicPrefix: string,
  listening: ListeningTimes,
): () => Promise<void> {
  const endOf = async (name: string): Promise<number> =>
    sum((await watermarksOf(admin, `${topicPrefix}.${name}`)).map(({ high }) => high));
  let last = { atMs: Date.now(), written: NaN, isOpen: false };
  return repeat(async () => {
    const atMs = Date.now();
    const [beats, blocks] = await Promise.all([HEARTBEATS_TOPIC, TOPICS.pulses.name].map(endOf)).catch(() => [
      NaN,
    ]);
    // Other producers may write the blocks, and the ingest of early 0.1.0 has no heartbeat.
    const isOpen = beats === 0 || beats + blocks > last.written;
    // A period is noted one look late: only a heartbeat after its end shows that ingest lived through it.
    listening.note(isOpen && last.isOpen, last.atMs);
    last = { atMs, written: beats + blocks, isOpen };
  }, LOOK_MS);
}

/** Returns what ends the repeats, and waits for the one in hand. */
function repeat(task: () => Promise<void>, pauseMs: number): () => Promise<void> {
  const stopping = new AbortController();
  const repeating = (async ({ signal }) => {
    while (await sleep(pauseMs, true, { signal }).catch(() => false)) await task();
  })(stopping);
  return () => {
    stopping.abort();
    return repeating;
  };
}
