import { messageOf } from '../../system/errors.js';
import type { IncomingRecord, Subscription } from '../transport.js';
import type { ServiceContext } from './service.js';

/**
 * Gives this replica every record of some small topics, by their names. Resolves once it has had all that they
 * hold. A record that its taker refuses is logged and left out.
 */
export function followTopics(
  service: string,
  context: ServiceContext,
  takers: Record<string, (record: IncomingRecord) => void>,
): Promise<Subscription> {
  return context.transport.subscribe({
    group: service,
    topics: Object.keys(takers),
    isBroadcast: true,
    open: (topic) => ({
      read: (record) => {
        try {
          takers[topic](record);
        } catch (error) {
          const { offset } = record;
          context.logger.warn({ service, topic, offset, cause: messageOf(error) }, 'left out a message');
        }
        return Promise.resolve();
      },
      isDue: () => false,
      tick: () => Promise.resolve(),
      checkpoint: () => null,
    }),
    crashed: (error) => {
      context.crashed(service, error);
    },
  });
}
