import { expect, test } from 'vitest';
import { seededRandom } from '../simulation/random.js';
import { riceShare } from './rice.js';

test('without a reference, power is exponential', () => {
  for (const nepers of [-5, -1, 0, 1.5])
    expect(riceShare(nepers, 0, 1).share).toBeCloseTo(1 - Math.exp(-Math.exp(nepers)), 3);
});

test.each([
  [0.5, 1],
  [0.98, 1],
  [0, 3],
  [0.9, 4],
])('a reference of %f in %i averaged samples has the shares that are drawn', (fraction, looks) => {
  const random = seededRandom(1);
  const part = () => Math.sqrt((1 - fraction) / 2) * random.normal();
  const draws = Array.from({ length: 40_000 }, () => {
    let power = 0;
    for (let look = 0; look < looks; look++) power += (Math.sqrt(fraction) + part()) ** 2 + part() ** 2;
    return power / looks;
  }).sort((a, b) => a - b);
  for (const share of [0.02, 0.3, 0.7, 0.98]) {
    const nepers = Math.log(draws[share * draws.length]);
    const found = riceShare(nepers, -Math.log(1 - fraction ** 2), looks ** -0.5).share;
    expect(Math.abs(found - share)).toBeLessThan(4 * Math.sqrt((share * (1 - share)) / draws.length));
  }
});
