import { Worker } from 'node:worker_threads';
import { messageOf } from '../../system/errors.js';
import { packagePath } from '../../system/package-root.js';
import type { Logger } from '../../system/logger.js';
import type { Consumer, KafkaAccess } from './client.js';
import { paceMsOf } from './pace.js';

export interface Membership {
  groupId: string;
  memberId: string;
  groupGenerationId: number;
}

/** From a consumer to the thread: a heartbeat that it has sent itself, or null once it needs no more. */
export interface StandInNote {
  consumer: number;
  membership: Membership | null;
}

/**
 * kafkajs sends no heartbeat while a message is worked on, and a long dwell holds up even the timers. A thread
 * sends them meanwhile, so the session can be short: it ends only when the process is dead, frozen or cut off.
 */
export class HeartbeatStandIn {
  private readonly worker: Worker;
  private consumers = 0;

  constructor(
    { brokers, ssl, sasl, sessionTimeoutMs }: KafkaAccess & { sessionTimeoutMs: number },
    logger: Logger,
  ) {
    this.worker = new Worker(packagePath('dist', 'shared', 'pipeline', 'kafka', 'stand-in-thread.js'), {
      workerData: { brokers, ssl, sasl, paceMs: paceMsOf(sessionTimeoutMs) },
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    }).on('error', (error) => {
      logger.error({ cause: messageOf(error) }, 'a busy replica can no longer keep its partitions');
    });
    this.worker.unref();
  }

  standInFor(consumer: Consumer): void {
    const number = this.consumers++;
    const tell = (membership: Membership | null): void => {
      this.worker.postMessage({ consumer: number, membership } satisfies StandInNote);
    };
    const { HEARTBEAT, REBALANCING, CRASH, STOP } = consumer.events;
    consumer.on(HEARTBEAT, ({ payload }) => {
      tell(payload);
    });
    for (const event of [REBALANCING, CRASH, STOP])
      consumer.on(event, () => {
        tell(null);
      });
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
