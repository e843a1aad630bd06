import fc from 'fast-check';
import { expect, test } from 'vitest';
import { START_US } from '../../../test/support/radar.js';
import { every, surfaceWith } from '../../../test/support/weather.js';
import { amountBetween, amountRows } from './amounts.js';
import { precipitationAmounts, talliesOf } from './surface-samples.js';

const samplesAt = (seconds, kind, rateMmh, lengthS = 0) =>
  seconds.map((at) => ({
    timeUs: START_US + Math.round(at * 1e6),
    lengthUs: lengthS * 1e6,
    ...surfaceWith(kind, rateMmh),
  }));
const hourOf = (...samples) => amountBetween(talliesOf(samples.flat()), START_US, START_US + 3600e6);

test.each([
  ['dwells that follow each other', every(8.192, 0, 3600), 8.192],
  ['records every 10 s', every(10, 0, 3600), 0],
  ['records every minute', every(60, 0, 3600), 0],
  ['records every five minutes', every(300, -300, 3900), 0],
  ['records whose stamps wander by a second', every(10, 0, 3610).map((at, index) => at + (index % 2)), 0],
  ['a dwell of 8 s in each minute', every(60, 0, 3600), 8],
  ['dwells of two lengths at once', [...every(8, 0, 3600), ...every(5, 0, 3600)], 8],
])('6 mm/h for an hour is 6 mm, from %s', (_, seconds, lengthS) => {
  expect(hourOf(samplesAt(seconds, 'rain', 6, lengthS))).toMatchObject({
    precipitation: 'rain',
    total_mm: 6,
    rain_mm: 6,
    snow_mm: 0,
    measured_share: 1,
  });
});

test.each([
  ['one lost record', 10, 0, 10],
  ['one lost dwell', 10, 10, 10],
  ['two minutes', 10, 10, 120],
  ['half an hour', 60, 0, 1800],
])('an outage of %s is neither wet nor dry', (_, stepS, lengthS, outS) => {
  const seconds = [...every(stepS, 0, 600), ...every(stepS, 600 + outS, 3600)];
  expect(hourOf(samplesAt(seconds, 'rain', 3.6, lengthS))).toMatchObject({
    total_mm: expect.closeTo(3.6 - outS / 1000, 5),
    measured_share: expect.closeTo(1 - outS / 3600, 5),
  });
});

test('lone dwells stand for their own length, and a lone record for nothing', () => {
  expect(hourOf(samplesAt([0, 200, 2000], 'rain', 1, 12)).measured_share).toBe(0.01);
  expect(hourOf(samplesAt([0], 'none', 0))).toMatchObject({ precipitation: null, total_mm: null });
});

test('a last dwell that was cut short stands for its own pulses', () => {
  expect(hourOf(samplesAt(every(8, 0, 32), 'rain', 1, 8), samplesAt([32], 'rain', 1, 4)).measured_share).toBe(
    0.01,
  );
});

test('the last record before an outage says nothing of the next period', () => {
  expect(hourOf(samplesAt(every(10, -55, 0), 'none', 0))).toMatchObject({
    total_mm: null,
    measured_share: 0,
  });
});

test('precipitation without a rate is never 0 mm', () => {
  const [dry, snow] = [
    samplesAt(every(10, 0, 900), 'none', 0),
    samplesAt(every(10, 900, 1800), 'snow', null),
  ];
  expect(hourOf(dry, snow)).toMatchObject({
    precipitation: 'snow',
    total_mm: null,
    snow_mm: null,
    rain_mm: 0,
    measured_share: 0.25,
    unrated_share: 0.25,
  });
  expect(hourOf(snow, samplesAt(every(10, 1800, 2160), 'rain', 10))).toMatchObject({
    total_mm: 1,
    snow_mm: null,
  });
  expect(hourOf(dry)).toMatchObject({ precipitation: 'none', total_mm: 0 });
});

test('a dwell that sees no low gate is an outage', () => {
  const blind = samplesAt(every(10, 0, 3600), 'undetermined', null).map((each) => ({
    ...each,
    weatherCode: null,
  }));
  expect(hourOf(blind)).toMatchObject({ precipitation: null, total_mm: null, unrated_share: 0 });
});

test('periods without data are listed, unless a wrong clock has made them countless', () => {
  const totalsOf = (laterS) => {
    const tallies = talliesOf(
      samplesAt([...every(60, 0, 600), ...every(60, laterS, laterS + 600)], 'rain', 6),
    );
    return [...amountRows('a', tallies, '10min', [START_US, tallies.at(-1).toUs])].map((row) => row.total_mm);
  };
  expect(totalsOf(1800)).toEqual([1, null, null, 1]);
  expect(totalsOf(1000 * 86_400)).toEqual([1, 1]);
});

test('order and repeats change nothing, periods add up, and no share exceeds 1', () => {
  const sample = fc.tuple(fc.nat(7000), fc.constantFrom('rain', 'snow'), fc.nat(50), fc.nat(90));
  fc.assert(
    fc.property(fc.uniqueArray(sample, { selector: ([at]) => at, maxLength: 200, size: 'max' }), (drawn) => {
      const samples = drawn.flatMap(([at, ...rest]) => samplesAt([at], ...rest));
      const tallies = talliesOf(samples);
      expect(talliesOf([...samples.toReversed(), ...samples])).toEqual(tallies);
      const rowsOf = (period) => [...amountRows('a', tallies, period, [START_US, START_US + 7200e6])];
      const sumOf = (period) => rowsOf(period).reduce((sum, row) => sum + row.total_mm, 0);
      for (const period of ['10min', 'hour']) expect(sumOf(period)).toBeCloseTo(sumOf('day'), 3);
      for (const row of rowsOf('10min')) expect(row.measured_share).toBeLessThanOrEqual(1);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('an unknown period is refused', async () => {
  await expect(precipitationAmounts([], 'week')).rejects.toThrow('one of 10min, hour, day');
});
