import { GorelikError } from '../../system/errors.js';
import { LIMITS } from '../../system/limits.js';
import type { Logger } from '../../system/logger.js';
import { type Admin, TOPIC_RESOURCE } from './client.js';
import { TOPICS } from '../messages/topics.js';

const HOUR_MS = 3_600_000;
const RECORD_OVERHEAD_BYTES = 65_536;
const MOST_REPLICAS = 3;
const COMMITS_TOPIC = '__consumer_offsets';

/** Topics of gorelik's own bookkeeping, with one partition each. */
export const STATE_TOPIC = 'state';
export const HEARTBEATS_TOPIC = 'heartbeats';

export interface TopicOptions {
  /** Begins the name of every topic and consumer group. */
  topicPrefix: string;
  /** These two apply to topics that do not exist yet. Without the second, the cluster's size decides. */
  partitions: number;
  replicationFactor?: number | undefined;
  /** Makes a harmful setting of an existing topic a warning. */
  trustTopics?: boolean;
  /** For a tool that only looks: a mistyped prefix is then an error, and makes nothing. */
  needsExistingTopics?: boolean;
}

export type Settings = Partial<Record<string, string>>;

/** The largest message of those topics that never see one at the limit. */
const LARGEST_BYTES: Partial<Record<string, number>> = {
  [TOPICS.pulses.name]: LIMITS.blockBytes + 2 * RECORD_OVERHEAD_BYTES,
  [TOPICS.deadLetters.name]: LIMITS.messageBytes / 2 + RECORD_OVERHEAD_BYTES,
  [TOPICS.alerts.name]: RECORD_OVERHEAD_BYTES,
  [TOPICS.stations.name]: RECORD_OVERHEAD_BYTES,
  [TOPICS.edges.name]: RECORD_OVERHEAD_BYTES,
  [TOPICS.controls.name]: 2 * RECORD_OVERHEAD_BYTES,
  [TOPICS.gauges.name]: RECORD_OVERHEAD_BYTES,
  [TOPICS.calibrations.name]: 2 * RECORD_OVERHEAD_BYTES,
  [HEARTBEATS_TOPIC]: 0,
};

const expiring = (retentionMs: number): Settings => ({
  'cleanup.policy': 'delete',
  'retention.ms': String(retentionMs),
  'segment.ms': String(HOUR_MS),
});

/** Creates the topics that are missing, and checks them all. A GorelikError will not pass with time. */
export async function prepareTopics(admin: Admin, options: TopicOptions, logger: Logger): Promise<void> {
  const { topicPrefix, partitions, needsExistingTopics } = options;
  const wanted = [
    ...Object.values(TOPICS).map(({ name, retentionMs }) => ({
      name,
      partitions,
      own: expiring(retentionMs),
    })),
    { name: HEARTBEATS_TOPIC, partitions: 1, own: expiring(HOUR_MS) },
    { name: STATE_TOPIC, partitions: 1, own: { 'cleanup.policy': 'compact', 'segment.ms': '600000' } },
  ].map((entry) => ({ ...entry, topic: `${topicPrefix}.${entry.name}` }));
  const existing = await admin.listTopics();
  const missing = wanted.filter(({ topic }) => !existing.includes(topic));
  if (needsExistingTopics) {
    // A tool must also work on a cluster whose services are too old to have made these.
    const optional = [
      TOPICS.stations.name,
      TOPICS.edges.name,
      TOPICS.controls.name,
      TOPICS.gauges.name,
      TOPICS.calibrations.name,
      TOPICS.winds.name,
      TOPICS.observations.name,
      HEARTBEATS_TOPIC,
      STATE_TOPIC,
    ];
    const absent = missing.find(({ name }) => !optional.includes(name));
    if (!absent) return;
    throw new GorelikError(
      'not_found',
      `Kafka has no topic ${absent.topic}; check --brokers and --topic-prefix`,
    );
  }

  const { brokers } = await admin.describeCluster();
  const replicationFactor = options.replicationFactor ?? Math.min(MOST_REPLICAS, brokers.length);
  const topics = missing.map(({ topic, partitions: numPartitions, own }) => ({
    topic,
    numPartitions,
    replicationFactor,
    configEntries: Object.entries({
      ...own,
      'max.message.bytes': LIMITS.messageBytes + RECORD_OVERHEAD_BYTES,
      // Writes must go on without one of the replicas.
      'min.insync.replicas': replicationFactor > 2 ? 2 : 1,
      // A radar's silence is measured on this clock, so no sender may set it.
      'message.timestamp.type': 'LogAppendTime',
    }).map(([name, value]) => ({ name, value: String(value) })),
  }));
  // kafkajs's own wait fails on KRaft, where a new topic is briefly unknown to the broker.
  if (topics.length > 0) await admin.createTopics({ topics, waitForLeaders: false }).catch(rethrowFirst);

  const names = wanted.map(({ topic }) => topic);
  const metadata = await admin.fetchTopicMetadata({
    topics: [...names, ...existing.filter((topic) => topic === COMMITS_TOPIC)],
  });
  const leaderless = metadata.topics.find((topic) => topic.partitions.some(({ leader }) => leader < 0));
  if (leaderless) throw new Error(`${leaderless.name} has a partition with no leader`);

  const settings = await settingsOf(admin, names);
  if (settings.size === 0) logger.warn("cannot check the topics' settings without the right DescribeConfigs");
  const faults = wanted.flatMap(({ name, topic }) => faultsOf(name, topic, settings.get(topic) ?? {}));
  if (faults.length > 0 && !options.trustTopics)
    throw new GorelikError(
      'bad_settings',
      `${faults.join('; ')}; or start with --trust-topics, at that risk`,
    );
  const copies = metadata.topics.map(({ name, partitions: all }) => ({
    topic: name,
    replicas: Math.min(...all.map(({ replicas }) => replicas.length)),
    needed: Number(settings.get(name)?.['min.insync.replicas'] ?? 1),
  }));
  for (const warning of [...faults, ...risksOf(copies)]) logger.warn(warning);
}

/** Empty where the user may not read them. */
export async function settingsOf(admin: Admin, topics: string[]): Promise<Map<string, Settings>> {
  try {
    const { resources } = await admin.describeConfigs({
      resources: topics.map((name) => ({ type: TOPIC_RESOURCE, name })),
      includeSynonyms: false,
    });
    return new Map(
      resources.map(({ resourceName, configEntries }) => [
        resourceName,
        Object.fromEntries(configEntries.map(({ configName, configValue }) => [configName, configValue])),
      ]),
    );
  } catch (error) {
    if (!String((error as { type?: string }).type).endsWith('AUTHORIZATION_FAILED')) throw error;
    return new Map();
  }
}

function faultsOf(name: string, topic: string, settings: Settings): string[] {
  const fault = (setting: string, harm: string, cure: string | number): string =>
    `the topic ${topic} has ${setting}=${settings[setting] ?? ''}, ${harm}: ${cureOf(topic, setting, cure)}`;
  const policy = settings['cleanup.policy'] ?? '';
  const largestBytes = LARGEST_BYTES[name] ?? LIMITS.messageBytes;
  const isState = name === STATE_TOPIC;
  const hasTimes = !isState && name !== HEARTBEATS_TOPIC;
  return [
    !isState &&
      policy.includes('compact') &&
      fault('cleanup.policy', 'which keeps only one message for each radar', 'delete'),
    isState && policy.includes('delete') && fault('cleanup.policy', 'which lets state expire', 'compact'),
    Number(settings['max.message.bytes']) < largestBytes &&
      fault(
        'max.message.bytes',
        `but a message may have ${largestBytes} bytes`,
        LIMITS.messageBytes + RECORD_OVERHEAD_BYTES,
      ),
    hasTimes &&
      settings['message.timestamp.type'] === 'CreateTime' &&
      fault(
        'message.timestamp.type',
        "which lets a sender's clock end dwells and raise alerts",
        'LogAppendTime',
      ),
  ].filter((text) => text !== false);
}

function risksOf(copies: { topic: string; replicas: number; needed: number }[]): string[] {
  const lone = copies.filter(({ replicas }) => replicas === 1).map(({ topic }) => topic);
  const stalling = copies.filter(({ replicas, needed }) => replicas > 1 && needed >= replicas);
  return [
    ...(lone.length > 0
      ? [
          `the loss of a broker's disk would lose data, since the replication factor is 1 for ${lone.join(', ')}: with more brokers, add replicas with kafka-reassign-partitions.sh`,
        ]
      : []),
    ...stalling.map(
      ({ topic, replicas, needed }) =>
        `the topic ${topic} has ${replicas} replicas and min.insync.replicas=${needed}, so the loss of one broker stops its writes: ${cureOf(topic, 'min.insync.replicas', replicas - 1)}`,
    ),
  ];
}

function cureOf(topic: string, setting: string, value: string | number): string {
  return `run kafka-configs.sh --bootstrap-server BROKER --alter --topic ${topic} --add-config ${setting}=${value}`;
}

/** kafkajs reports only "Topic creation errors", and keeps the causes in a list. */
function rethrowFirst(error: Error & { errors?: Error[] }): never {
  throw error.errors?.[0] ?? error;
}
