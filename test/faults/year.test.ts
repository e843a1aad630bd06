import { expect, inject, onTestFinished, test, vi } from 'vitest';
import { differences, NO_DIFFERENCES } from './stored.js';
import { YEAR_TRIALS, yearOf } from './year.js';

vi.setConfig({ testTimeout: 600_000 });

const year = yearOf({ dwells: 20, hours: 0.25 });

// `npm run faults` has the others, and runs these for longer.
test.runIf(inject('postgres') && inject('kafka')).each([
  ['outage', 'without Kafka', undefined],
  ['clocks', 'without Kafka', undefined],
  ['clocks', 'with Kafka', inject('kafka')],
])("%s, %s: the rows, amounts and alerts are a clean run's", async (name, _, brokers) => {
  const [clean, troubled] = await YEAR_TRIALS[name](year, {
    postgres: inject('postgres'),
    brokers,
    onEnd: onTestFinished,
  });
  expect(differences(clean, troubled)).toEqual(NO_DIFFERENCES);
});
