import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../shared/dsp/statistics.js';
import { coarsened, momentsOfDensity, toDistribution } from './density.js';

const densities = fc.record({
  firstBin: fc.integer({ min: -9, max: 9 }),
  stepMps: fc.constant(0.5),
  weights: fc
    .array(fc.integer({ min: 1, max: 100 }), { minLength: 1, maxLength: 9 })
    .map((weights) => Float64Array.from(weights)),
});

test('wider cells keep the total and the mean, wherever a density begins and ends', () => {
  fc.assert(
    fc.property(densities, (density) => {
      const wide = coarsened(density);
      expect(wide.stepMps).toBe(1);
      expect(momentsOfDensity(wide).total).toBe(sum(density.weights));
      expect(momentsOfDensity(wide).mean).toBeCloseTo(momentsOfDensity(density).mean, 9);
    }),
    { seed: 16 },
  );
});

test('a distribution sums to 1, without faint tails and without what is below 0', () => {
  const weights = Float64Array.of(-50, 1e-6, 3, -2, 1, 1e-6, -7);
  expect(toDistribution({ firstBin: -4, stepMps: 0.5, weights })).toEqual({
    startMps: -1,
    stepMps: 0.5,
    p: Float32Array.of(0.75, 0, 0.25),
  });
});
