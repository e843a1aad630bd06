import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as plain from './noise.plain.js';
import { seededRandom } from '../../simulation/random.js';
import { evidenceOfHump, whiteLevel } from './noise.js';

const spectra = fc
  .tuple(
    fc.nat(),
    fc.oneof(fc.integer({ min: 2, max: 300 }), fc.constant(4096)),
    fc.constantFrom(0, 0.3, 3, 1e4),
  )
  .map(([seed, length, height]) => {
    const random = seededRandom(seed);
    const [centre, width] = [random.between(0, length), random.between(0.3, length / 8)];
    return Float64Array.from({ length }, (_, bin) =>
      Math.fround(random.between(0.7, 1.3) * (1 + height * Math.exp(-(((bin - centre) / width) ** 2)))),
    );
  });
const averaging = { averages: 30, binsPerValue: 2 };
const forAll = (check) => fc.assert(fc.property(spectra, check), { seed: 1961, numRuns: 300 });

test('the white level is the plain one', () => {
  forAll((power) => {
    expect(whiteLevel(power, 30)).toBe(plain.whiteLevel(power, 30));
  });
});

test('the evidence of a hump is the plain one', () => {
  forAll((power) => {
    const expected = plain.evidenceOfHump(power, averaging);
    expect(Math.abs(evidenceOfHump(power, averaging) - expected)).toBeLessThan(0.02 + 1e-3 * expected);
  });
});

test('an empty spectrum has no hump, and what is no number has no part in the level', () => {
  expect(evidenceOfHump(new Float64Array(64), averaging)).toBe(0);
  expect(evidenceOfHump(new Float64Array(64).fill(NaN), averaging)).toBe(0);
  expect(whiteLevel(Float64Array.of(NaN, 2, Infinity, 2, 2), 30)).toBe(2);
  expect(whiteLevel(new Float64Array(9).fill(NaN), 30)).toBeNaN();
});
