import type { ConsoleOptions } from '../services/console/index.js';
import type { IngestOptions } from '../services/ingest/index.js';
import type { MqttOptions } from '../services/mqtt/index.js';
import type { GaugeOptions } from '../services/storage/gauge/calibrations.js';
import type { Retention } from '../services/storage/days.js';
import type { DatabaseFlags, KafkaFlags } from './connections.js';

/** The flags of `serve`, `demo` and `service`. */
export interface ServeOptions
  extends KafkaFlags, DatabaseFlags, IngestOptions, ConsoleOptions, MqttOptions, Retention, GaugeOptions {
  alerts?: string;
  metricsHost: string;
  metricsPort?: number;
  silenceS: number;
  logLevel: string;
}

/** With neither a broker nor a database server, the computer may well have little memory. */
export const isSmall = ({ brokers, databaseUrl }: ServeOptions): boolean => !brokers && !databaseUrl;
