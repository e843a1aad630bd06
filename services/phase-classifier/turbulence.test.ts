import { expect, test } from 'vitest';
import { dissipationRateM2s3 } from './turbulence.js';

test("Labitt's formula has its known limits for a round volume and a very wide beam", () => {
  const acrossSdM = 100;
  expect(dissipationRateM2s3(2, 333, 333) / (2 ** 3 / acrossSdM)).toBeCloseTo(0.3136, 3);
  expect((dissipationRateM2s3(2, 333, 1) / (2 ** 3 / acrossSdM)) * 1.6 ** 1.5).toBeCloseTo(0.72, 1);
});
