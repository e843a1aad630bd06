import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../dsp/statistics.js';
import { expectedSpectrum } from '../../physics/echo-model.js';
import { bandOfEcho } from './free-form.js';

const SIZE = 256;
const component = fc.record({
  power: fc.double({ min: 0.05, max: 0.3, noNaN: true }),
  centre: fc.integer({ min: -200, max: 200 }).map((quarters) => quarters / 4),
  width: fc.double({ min: 0.3, max: 6, noNaN: true }),
});
const models = fc.record({
  reference: fc.constantFrom(0, 0.4),
  floor: fc.constant(0),
  components: fc.array(component, { minLength: 1, maxLength: 3 }),
});

test('the band of an echo holds all of its beats, with and without a fixed target', () => {
  const holdsAll = (model) => {
    const power = expectedSpectrum(model, SIZE);
    expect(sum(power.subarray(0, bandOfEcho(model, SIZE) / 2 + 1)) / sum(power)).toBeGreaterThan(0.9995);
  };
  fc.assert(fc.property(models, holdsAll), { seed: 1961, numRuns: 200 });
});

test('a narrow echo needs few bins, unless it beats with a fixed target far from it', () => {
  const sizes = [0, 0.4].map((reference) => {
    const model = { reference, floor: 0, components: [{ power: 0.5, centre: 70, width: 1 }] };
    return bandOfEcho(model, SIZE);
  });
  expect(sizes).toEqual([32, SIZE]);
});
