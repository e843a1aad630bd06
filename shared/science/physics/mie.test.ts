import { expect, test } from 'vitest';
import { dropScattering, mieEfficiencies } from './mie.js';

test("the sphere of Bohren and Huffman's sample calculation has their efficiencies", () => {
  const { backscatter, extinction } = mieEfficiencies((2 * Math.PI * 0.525) / 0.6328, [1.55, 0]);
  expect(backscatter).toBeCloseTo(2.92534, 4);
  expect(extinction).toBeCloseTo(3.10543, 4);
});

test('a small drop echoes as D⁶, and a large one at 24 GHz far less', () => {
  expect(dropScattering(0.5, 0.1).echoMm6 / 0.5 ** 6).toBeCloseTo(1, 1);
  expect(dropScattering(5, 0.01237).echoMm6 / 5 ** 6).toBeLessThan(0.4);
});
