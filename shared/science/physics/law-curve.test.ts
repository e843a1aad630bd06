import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LawCurve } from './law-curve.js';

test('a curve passes through its points and never turns back, however uneven they are', () => {
  const step = fc.double({ min: 0.01, max: 30, noNaN: true });
  const laws = fc.tuple(
    fc.array(fc.tuple(step, step), { minLength: 2, maxLength: 9 }),
    fc.constantFrom(1, -1),
  );
  fc.assert(
    fc.property(laws, ([steps, sign]) => {
      const totals = (side) =>
        steps.map((_, at) => steps.slice(0, at + 1).reduce((total, each) => total + each[side], 0));
      const law = { counts: totals(0).map((counts) => sign * counts), decibels: totals(1) };
      const curve = new LawCurve(law);
      law.counts.forEach((counts, at) => expect(curve.decibelsAt(counts)).toBeCloseTo(law.decibels[at], 6));
      const levels = Array.from({ length: 400 }, (_, at) =>
        curve.decibelsAt(law.counts.at(-1) * (at / 300 - 0.1)),
      );
      expect(levels.every((level, at) => at === 0 || level >= levels[at - 1] - 1e-9)).toBe(true);
    }),
    { seed: 1961 },
  );
});

test.each([
  ['square', (db) => 10 ** (db / 10)],
  ['linear', (db) => 10 ** (db / 20)],
  ['log', (db) => 40 * db],
])('a %s law is followed between its points, and on beyond them', (_, countsOf) => {
  const decibels = Array.from({ length: 31 }, (__, db) => db);
  const curve = new LawCurve({ counts: decibels.map(countsOf), decibels });
  expect(curve.decibelsAt(countsOf(12.4))).toBeCloseTo(12.4, 2);
  expect(Math.abs(curve.decibelsAt(countsOf(45)) - 45)).toBeLessThan(0.6);
});
