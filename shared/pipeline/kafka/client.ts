import { createRequire } from 'node:module';
import { decompress as unzstd } from 'fzstd';
import type * as KafkaJs from 'kafkajs';
import type { Logger } from '../../system/logger.js';
import type { IncomingRecord } from '../transport.js';
import { gunzip, gzip } from './gzip.js';
import { patchKafkajs } from './patches.js';

export type {
  Admin,
  Cluster,
  Consumer,
  EachBatchPayload,
  EachMessagePayload,
  Kafka,
  Producer,
} from 'kafkajs';

const require = createRequire(import.meta.url);
patchKafkajs();
const kafkajs = require('kafkajs') as typeof KafkaJs;

/** Murmur2, as in the Java client, so that other producers put a radar on the same partition. */
export const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;

export const TOPIC_RESOURCE = kafkajs.ConfigResourceTypes.TOPIC;

/** The one codec that every client of Kafka reads, kafkajs as it comes among them. */
export const GZIP = kafkajs.CompressionTypes.GZIP;

export interface KafkaAccess {
  brokers: string[];
  ssl: boolean | { ca: string };
  sasl: { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string } | null;
}

export function createKafka(
  { brokers, ssl, sasl }: KafkaAccess,
  logger: Pick<Logger, 'debug'>,
): KafkaJs.Kafka {
  return new kafkajs.Kafka({
    clientId: 'gorelik',
    brokers,
    ssl,
    // A copy, because kafkajs adds a function to it, which could not be passed to a thread.
    ...(sasl && { sasl: { ...sasl } as KafkaJs.SASLOptions }),
    connectionTimeout: 10_000,
    logLevel: kafkajs.logLevel.WARN,
    // kafkajs logs routine events, such as a rebalance, as errors. Those that matter reach us as exceptions.
    logCreator:
      () =>
      ({ namespace, log: { message, error } }) => {
        logger.debug({ kafkajs: namespace, cause: error as unknown }, message);
      },
  });
}

export function recordOf({ offset, timestamp, key, value, headers }: KafkaJs.KafkaMessage): IncomingRecord {
  return {
    offset: Number(offset),
    appendedMs: Number(timestamp),
    key,
    value: value ?? Buffer.alloc(0),
    headers,
  };
}

/** For the requests that no client of kafkajs offers. It keeps the maker of its connections under a symbol. */
export function createCluster(kafka: KafkaJs.Kafka): KafkaJs.Cluster {
  const symbol = Object.getOwnPropertySymbols(kafka).find(
    ({ description }) => description === 'private:Kafka:createCluster',
  );
  const create = Reflect.get(kafka, symbol ?? '') as (options: object) => KafkaJs.Cluster;
  return create({ allowAutoTopicCreation: false, metadataMaxAge: 300_000 });
}

// kafkajs knows only gzip, and one batch in another codec would crash a consumer for good.
const { CompressionCodecs, CompressionTypes } = kafkajs;
const decoder = (decompress: (bytes: Buffer) => Uint8Array) => () => ({
  decompress: (bytes: Buffer) => Promise.resolve(Buffer.from(decompress(bytes))),
});
CompressionCodecs[GZIP] = () => ({
  compress: ({ buffer }: { buffer: Buffer }) => Promise.resolve(gzip(buffer)),
  decompress: (bytes: Buffer) => Promise.resolve(gunzip(bytes)),
});
CompressionCodecs[CompressionTypes.Snappy] = require('kafkajs-snappy') as () => unknown;
CompressionCodecs[CompressionTypes.LZ4] = decoder(
  (require('lz4js') as { decompress: (bytes: Buffer) => Uint8Array }).decompress,
);
CompressionCodecs[CompressionTypes.ZSTD] = decoder(unzstd);
