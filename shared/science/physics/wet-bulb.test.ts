import { expect, test } from 'vitest';
import { wetBulbC } from './wet-bulb.js';

test('saturated air is at its wet bulb, and drier or thinner air cools a drop more', () => {
  expect(wetBulbC(3, 100)).toBeCloseTo(3, 3);
  // As psychrometric tables have them.
  expect(wetBulbC(20, 50)).toBeCloseTo(13.8, 1);
  expect(wetBulbC(5, 60)).toBeCloseTo(2.1, 1);
  expect(wetBulbC(5, 60, 3000)).toBeLessThan(1.7);
});
