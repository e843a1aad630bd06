import { createLogger } from '../../shared/system/logger.js';
import { createEdgeMetrics, createMetrics } from '../../shared/pipeline/runtime/metrics.js';

export const edgeContext = (overrides = {}) => ({
  logger: createLogger('silent'),
  metrics: createEdgeMetrics(),
  stateFolder: null,
  ...overrides,
});

/** A service's context whose transport keeps what is published, and refuses it while `outage.isOn`. */
export function recordingContext() {
  const published = [];
  const outage = { isOn: false };
  const transport = {
    async publish(records) {
      if (outage.isOn) throw new Error('the broker is down');
      published.push(...records);
    },
    openIntake: async () => ({ isReady: () => !outage.isOn, stop: async () => {} }),
    subscribe: async () => ({ isReady: () => true, stop: async () => {} }),
  };
  const context = { transport, logger: createLogger('silent'), metrics: createMetrics(), silenceMs: 60_000 };
  return { context, published, outage };
}
