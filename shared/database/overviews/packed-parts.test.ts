import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../science/simulation/random.js';
import { packParts, unpackParts } from './packed-parts.js';

test('any lists come back as they would from JSON', () => {
  const inSteps = (perUnit) => fc.integer({ min: -(2 ** 28), max: 2 ** 28 }).map((steps) => steps / perUnit);
  const items = [...[1, 10, 1000, 1e4].map(inSteps), fc.double(), fc.constantFrom('rain', 'a\nb')];
  const list = fc.oneof(...items.map((item) => fc.array(fc.option(item), { maxLength: 40, size: 'max' })));
  const part = fc.record({
    samples: list,
    values: fc.record({ mean: list, peak: list }),
    spectrum: fc.option(list),
  });
  fc.assert(
    fc.property(fc.array(part, { maxLength: 20 }), (parts) => {
      expect(JSON.stringify(unpackParts(packParts(parts)))).toBe(JSON.stringify(parts));
    }),
    { seed: 1961, numRuns: 200 },
  );
});

test('numbers that change slowly with height take far less than their deflated JSON', () => {
  const random = seededRandom(3);
  let tenths = 200;
  const parts = [
    { mean: Array.from({ length: 1000 }, () => (tenths += Math.round(3 * random.normal())) / 10) },
  ];
  expect(packParts(parts).length).toBeLessThan(0.6 * deflateRawSync(JSON.stringify(parts)).length);
});
