import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../system/errors.js';
import type { Logger } from '../../system/logger.js';
import type { Consumer } from './client.js';

const RETRY_MS = 1000;
/** kafkajs hides the broker's answer, so the two cannot be told apart. */
const NO_COORDINATOR =
  'no broker coordinates its group: either too few are up for __consumer_offsets, or this user may not read the group';

interface Owner {
  stopping: AbortSignal;
  logger: Logger;
  crashed: (error: Error) => void;
}

/**
 * Runs a consumer through outages. kafkajs starts it again after most, but gives up on a group that has no
 * coordinator for ten seconds, as while a cluster's brokers come up one by one.
 */
export function keepConsuming(
  consumer: Consumer,
  config: Parameters<Consumer['run']>[0],
  { stopping, logger, crashed }: Owner,
): Promise<void> {
  const runAgain = async (): Promise<void> => {
    if (await sleep(RETRY_MS, true, { signal: stopping }).catch(() => false)) await consumer.run(config);
  };
  consumer.on(consumer.events.CRASH, ({ payload: { error, restart } }) => {
    if (restart) logger.warn({ cause: messageOf(error) }, 'the consumer is restarting');
    else if (error.name !== 'KafkaJSGroupCoordinatorNotFound') crashed(error);
    else {
      logger.warn({ cause: NO_COORDINATOR }, 'the consumer is restarting');
      runAgain().catch(crashed);
    }
  });
  return consumer.run(config);
}
