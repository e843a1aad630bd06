import { monitorEventLoopDelay } from 'node:perf_hooks';
import type { Collected } from './weather-metrics.js';

/** prom-client looks every 10 ms, which is most of what an idle process costs. */
const LOOK_MS = 100;

/** prom-client's gauges of the event loop's delay, from fewer looks. The time between two looks is no delay. */
export function loopDelayMetrics(): Collected[] {
  const histogram = monitorEventLoopDelay({ resolution: LOOK_MS });
  histogram.enable();
  const delayS = (ns: number): number => (histogram.count > 0 ? Math.max(0, ns / 1e9 - LOOK_MS / 1000) : 0);
  const statistics = {
    min: () => delayS(histogram.min),
    mean: () => delayS(histogram.mean),
    stddev: () => (histogram.count > 0 ? histogram.stddev / 1e9 : 0),
    p50: () => delayS(histogram.percentile(50)),
    p90: () => delayS(histogram.percentile(90)),
    p99: () => delayS(histogram.percentile(99)),
    // The last to be read, so it begins the next scrape's period.
    max() {
      const longestS = delayS(histogram.max);
      histogram.reset();
      return longestS;
    },
  };
  return Object.entries(statistics).map(([name, read]) => ({
    name: `nodejs_eventloop_lag_${name}_seconds`,
    help: `The ${name} of the event loop's delays since the last scrape.`,
    labelNames: [],
    read: () => [{ labels: {}, value: read() }],
  }));
}
