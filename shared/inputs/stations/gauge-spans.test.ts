import { expect, test } from 'vitest';
import { gaugeSpans } from './gauge-spans.js';

/** Readings and spans as minutes and millimetres. */
const spansOf = (pairs, more = {}) =>
  gaugeSpans(
    pairs.map(([minute, rainMm]) => ({
      timeUs: minute * 60e6,
      rainMm,
      isCounter: false,
      periodS: null,
      ...more,
    })),
  ).map(({ fromUs, toUs, rainMm }) => [fromUs / 60e6, toUs / 60e6, Number(rainMm.toFixed(3))]);
const ofCounter = (...values) =>
  spansOf(
    values.map((value, at) => [10 * at, value]),
    { isCounter: true },
  )
    .map(([, to, mm]) => `${to}:${mm}`)
    .join(' ');

test("a counter's reset, wrap, wrong value, leap and wavering make no rain", () => {
  expect(ofCounter(4, 5, 0.2, 1.2)).toBe('10:1 30:1');
  expect(ofCounter(9998, 9999, 1, 2)).toBe('10:1 30:1');
  expect(ofCounter(20, 21, 0, 22, 23)).toBe('10:1 30:1 40:1');
  expect(ofCounter(1, 2, 700, 701)).toBe('10:1 30:1');
  expect(ofCounter(5, 4.98, 5, 4.98, 5.1)).toBe('10:0 20:0 30:0 40:0.1');
});

test('an amount after an outage stands for one usual step, so the outage is not taken for dry', () => {
  const spans = spansOf([0, 10, 20, 90, 100].map((minute) => [minute, 1]));
  expect(spans.map(([from]) => from)).toEqual([-10, 0, 10, 80, 90]);
});

test("a logger's tips cover the time between them", () => {
  const spans = spansOf([0, 2, 3, 6, 30, 37].map((minute) => [minute, 0.2]));
  expect(spans.slice(1).map(([from]) => from)).toEqual([0, 2, 3, 6, 30]);
});

test("the last hour's sum in every row counts once an hour", () => {
  const rows = Array.from({ length: 14 }, (_, at) => [10 * at, 3]);
  expect(spansOf(rows, { periodS: 3600 }).map(([, to]) => to)).toEqual([0, 60, 120]);
});
