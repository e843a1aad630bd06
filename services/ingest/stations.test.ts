import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readingAt } from '../../shared/inputs/stations/readings.js';
import { START_US } from '../../test/support/radar.js';
import { PostedStations } from './stations.js';

const MINUTE_US = 60e6;
const MINUTES = 1600;

/** The temperature that a dwell gets just before each post of a station that posts each minute. */
function temperatures(stray) {
  const stations = new PostedStations();
  const post = (timeUs, temperatureC, atUs) =>
    stations.add({ radar: 'a', reading: { timeUs, temperatureC } }, atUs / 1000);
  return Array.from({ length: MINUTES }, (_, minute) => {
    const nowUs = START_US + minute * MINUTE_US;
    post(nowUs, minute, nowUs);
    if (minute === stray?.minute) post(nowUs + stray.byMinutes * MINUTE_US + 1e6, -1, nowUs);
    return readingAt(stations.readingsOf('a'), nowUs + MINUTE_US - 1).temperatureC;
  });
}

test('one misdated reading, anywhere, changes nothing for the dwells that follow', () => {
  const clean = temperatures();
  const stray = fc.record({
    minute: fc.nat(MINUTES - 1),
    byMinutes: fc.constantFrom(-500_000, -60, -5, 5, 60, 500_000),
  });
  fc.assert(
    fc.property(fc.noBias(stray), (each) => void expect(temperatures(each)).toEqual(clean)),
    { seed: 1961, numRuns: 30, examples: [[{ minute: 1500, byMinutes: -500_000 }]] },
  );
});
