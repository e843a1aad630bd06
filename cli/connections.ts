import { type Command, InvalidArgumentError, Option } from 'commander';
import type { DatabaseLocation } from '../shared/database/open.js';
import { GorelikError } from '../shared/system/errors.js';
import type { KafkaOptions } from '../shared/pipeline/kafka/transport.js';
import type { RegistryAccess } from '../shared/pipeline/kafka/registry-client.js';
import { readUsersFile, secretOf } from '../shared/system/secrets.js';
import { integerFrom, numberFrom } from './options.js';

// The flags by which a command reaches Kafka and the database.

export interface KafkaFlags {
  brokers?: string[];
  topicPrefix: string;
  partitions: number;
  replicationFactor?: number;
  trustTopics?: true;
  sessionTimeoutS: number;
  kafkaTls?: true;
  kafkaCa?: string;
  kafkaSasl?: 'plain' | 'scram-sha-256' | 'scram-sha-512';
  kafkaUser?: string;
  schemaRegistry?: string;
  schemaRegistryCa?: string;
  schemaRegistryUser?: string;
}

export interface DatabaseFlags {
  databaseUrl?: string;
  dataDir: string;
}

/** Each flag is also an environment variable. */
export function addFlags(command: Command, group: string, options: Option[]): Command {
  for (const option of options) {
    const variable = `GORELIK_${option.name().replaceAll('-', '_').toUpperCase()}`;
    command.addOption(option.env(variable).helpGroup(`${group}:`));
    // Commander turns a switch on whatever its variable says, and takes an empty address for every address.
    command.on(`optionEnv:${option.name()}`, () => {
      const text = process.env[variable] ?? '';
      if (option.isBoolean() ? !isOn(variable, text) : text === '' && option.defaultValue !== undefined)
        command.setOptionValueWithSource(option.attributeName(), option.defaultValue, 'default');
    });
  }
  return command;
}

function isOn(variable: string, text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text.trim())) return true;
  if (/^(false|no|off|0|)$/i.test(text.trim())) return false;
  throw new GorelikError('bad_argument', `${variable} must be true or false, and is ${JSON.stringify(text)}`);
}

export function addKafkaFlags(command: Command): Command {
  return addFlags(command, 'Kafka', [
    new Option('--brokers <list>', 'host:port, with commas between').argParser(brokerList),
    new Option('--topic-prefix <name>', 'begins the name of every topic and consumer group')
      .argParser(topicPrefix)
      .default('gorelik'),
    new Option('--partitions <count>', 'of each topic that does not exist yet')
      .argParser(integerFrom(1, 1000))
      .default(6),
    new Option(
      '--replication-factor <count>',
      'the same (default: the number of brokers, up to 3)',
    ).argParser(integerFrom(1, 10)),
    new Option('--trust-topics', 'start even if an existing topic has a harmful setting'),
    new Option('--session-timeout-s <seconds>', "before a dead replica's radars go to another")
      .argParser(numberFrom(6, 300))
      .default(10),
    new Option('--kafka-tls', 'connect with TLS'),
    new Option('--kafka-ca <file>', 'connect with TLS, and trust this authority'),
    new Option(
      '--kafka-sasl <mechanism>',
      'log in, with GORELIK_KAFKA_PASSWORD or GORELIK_KAFKA_PASSWORD_FILE',
    ).choices(['plain', 'scram-sha-256', 'scram-sha-512']),
    new Option('--kafka-user <name>', 'for SASL'),
    new Option('--schema-registry <url>', "register the schemas there, and write Confluent's framing"),
    new Option('--schema-registry-ca <file>', 'trust this authority for it'),
    new Option(
      '--schema-registry-user <name>',
      'log in to it, with GORELIK_SCHEMA_REGISTRY_PASSWORD or GORELIK_SCHEMA_REGISTRY_PASSWORD_FILE',
    ),
  ]);
}

export function addDatabaseFlags(command: Command, dataDir = 'gorelik-data/serve'): Command {
  return addFlags(command, 'Database', [
    new Option(
      '--database-url <url>',
      'a PostgreSQL server; the password may be in GORELIK_DATABASE_PASSWORD or GORELIK_DATABASE_PASSWORD_FILE',
    ),
    new Option(
      '--data-dir <folder>',
      'holds the embedded database when no server is given, and the journal without Kafka',
    ).default(dataDir),
  ]);
}

/** `user` is whoever cannot do without Kafka. */
export function kafkaOf(flags: KafkaFlags, user: string): KafkaOptions {
  const {
    brokers,
    topicPrefix,
    partitions,
    replicationFactor,
    kafkaTls,
    kafkaCa,
    kafkaSasl: mechanism,
    kafkaUser: username,
  } = flags;
  if (!brokers) throw new GorelikError('bad_argument', `${user} needs --brokers`);
  const password = secretOf('GORELIK_KAFKA_PASSWORD');
  const sasl = mechanism && username && password ? { mechanism, username, password } : null;
  if (!sasl && (mechanism ?? username))
    throw new GorelikError(
      'bad_argument',
      'SASL needs --kafka-sasl, --kafka-user, and GORELIK_KAFKA_PASSWORD or GORELIK_KAFKA_PASSWORD_FILE',
    );
  const ssl = kafkaCa ? { ca: readUsersFile(kafkaCa).toString() } : !!kafkaTls;
  return {
    brokers,
    topicPrefix,
    partitions,
    replicationFactor,
    trustTopics: !!flags.trustTopics,
    sessionTimeoutMs: 1000 * flags.sessionTimeoutS,
    ssl,
    sasl,
    schemaRegistry: registryOf(flags),
  };
}

function registryOf(flags: KafkaFlags): RegistryAccess | undefined {
  const { schemaRegistry: address, schemaRegistryCa: caFile, schemaRegistryUser: username } = flags;
  // Taking this one setting away switches the registry off, whatever the others say.
  if (!address) return undefined;
  // No message quotes the address, which may hold a password.
  const mistake = (text: string): GorelikError => new GorelikError('bad_argument', text);
  const url = /^https?:\/\/[^?#,]+$/i.test(address) && URL.canParse(address) ? new URL(address) : null;
  if (!url) throw mistake('--schema-registry must be one URL such as http://registry:8081');
  const password = secretOf('GORELIK_SCHEMA_REGISTRY_PASSWORD');
  const login = username && password ? { username, password } : undefined;
  if (url.username || url.password || (username && !login))
    throw mistake(
      'a login to the schema registry is not part of its URL, and needs --schema-registry-user, and GORELIK_SCHEMA_REGISTRY_PASSWORD or GORELIK_SCHEMA_REGISTRY_PASSWORD_FILE',
    );
  if (caFile && url.protocol !== 'https:')
    throw mistake('--schema-registry-ca needs a --schema-registry that starts with https://');
  const ca = caFile ? readUsersFile(caFile).toString() : undefined;
  if (ca?.includes('CERTIFICATE-----') === false) throw mistake(`${caFile} holds no certificate in PEM`);
  return { url: url.href.replace(/\/+$/, ''), ca, login };
}

export function databaseOf({ databaseUrl, dataDir }: DatabaseFlags): DatabaseLocation {
  if (!databaseUrl) return { folder: dataDir };
  if (!/^postgres(ql)?:\/\//.test(databaseUrl) || !URL.canParse(databaseUrl))
    throw new GorelikError(
      'bad_argument',
      '--database-url must be a URL such as postgres://gorelik@db/gorelik',
    );
  const url = new URL(databaseUrl);
  const password = secretOf('GORELIK_DATABASE_PASSWORD');
  if (password) url.password = encodeURIComponent(password);
  return { url: url.href };
}

function brokerList(text: string): string[] {
  const brokers = text.split(',').map((broker) => broker.trim());
  if (!brokers.every((broker) => /^[^\s/]+:\d{1,5}$/.test(broker)))
    throw new InvalidArgumentError('Each broker must be host:port.');
  return brokers;
}

function topicPrefix(text: string): string {
  if (!/^[\w.-]{1,200}$/.test(text))
    throw new InvalidArgumentError('Kafka allows letters, digits, points, hyphens and underscores.');
  return text;
}
