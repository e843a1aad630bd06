import type { Commit, Transport } from '../transport.js';
import type { Logger } from '../../system/logger.js';
import type { Metrics } from './metrics.js';

export interface ServiceContext {
  transport: Transport;
  logger: Logger;
  metrics: Metrics;
  /** How long a radar may be silent before its held input is finished without it. */
  silenceMs: number;
  /** Where a stage begins that has never committed. */
  firstCommit?: Commit;
  /** Reports that a service has stopped working for good. */
  crashed(service: string, error: unknown): void;
}

export interface Service {
  name: string;
  isReady(): boolean | Promise<boolean>;
  /** Finishes the work in hand. */
  stop(): Promise<void>;
}
