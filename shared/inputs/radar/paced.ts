import { setImmediate as yieldToEvents, setTimeout as sleep } from 'node:timers/promises';
import type { Reading, Readings } from './reading.js';
import { pulseCountOf } from './samples.js';

/** Gives each reading once it would have been measured, with `speed` seconds of data to a second. The first `backlogS` are due at once. */
export async function* paced(
  readings: Readings,
  speed: number,
  signal?: AbortSignal,
  backlogS = 0,
): AsyncGenerator<Reading> {
  let dueMs = performance.now() - (1000 * backlogS) / speed;
  for await (const reading of readings) {
    const { prfHz, windowPulses } = reading.settings;
    const pulses = 'samples' in reading ? pulseCountOf(reading) : reading.averages * windowPulses;
    dueMs += (1000 * pulses) / prfHz / speed;
    // Even when it is late, or a simulation that cannot keep up would starve timers and signals.
    await (dueMs > performance.now()
      ? sleep(dueMs - performance.now(), undefined, { signal })
      : yieldToEvents());
    yield reading;
  }
}
