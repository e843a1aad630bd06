import type { ConsoleOptions } from '../services/console/index.js';
import type { IngestOptions } from '../services/ingest/index.js';
import type { Retention } from '../services/storage/days.js';
import type { DatabaseFlags, KafkaFlags } from './connections.js';

/** The flags of `serve`, `demo` and `service`. */
export interface ServeOptions extends KafkaFlags, DatabaseFlags, IngestOptions, ConsoleOptions, Retention {
  alerts?: string;
  metricsHost: string;
  metricsPort?: number;
  silenceS: number;
  logLevel: string;
}
