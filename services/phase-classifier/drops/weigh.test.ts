import fc from 'fast-check';
import { expect, test } from 'vitest';
import { portableKernel } from '../../../shared/science/kernel/load.js';
import { rainsAt } from './rains.js';
import { RainWeigher, rainWeigher } from './weigh.js';
import * as plain from './weigh.plain.js';

const between = (low, high) =>
  fc.integer({ min: 0, max: 1000 }).map((at) => low + ((high - low) * at) / 1000);
const orUnknown = (values) => fc.option(values, { nil: NaN, freq: 3 });

const gates = fc.tuple(
  fc.constantFrom(0.032, 0.0124).map((wavelengthM) => rainsAt(wavelengthM).rains),
  fc.array(
    fc.record({
      prior: between(0.01, 1),
      motionVariance: between(0.01, 6),
      turbulenceVariance: between(0.04, 2.5),
    }),
    { minLength: 1, maxLength: 9 },
  ),
  fc.record({
    meanMps: orUnknown(between(-2, 11)),
    meanSdMps: between(0.01, 0.4),
    widthMps: between(0.1, 2.5),
    widthSdMps: between(0.005, 0.3),
    alongBeam: between(0.5, 1.2),
    skewness: orUnknown(between(-1.5, 1)),
    kurtosis: orUnknown(between(-1, 3)),
  }),
  fc.record({ dbz: orUnknown(between(-20, 70)), sdDb: between(0, 3) }),
);

test('the kernel weighs the rains as the plain code does', () => {
  const outcomes = new Set();
  const check = (gate) => {
    const [found, expected] = [rainWeigher().weigh(...gate), plain.weighRains(...gate)];
    outcomes.add(expected === null);
    if (!expected) return void expect(found).toBeNull();
    const { shares, ...numbers } = expected;
    for (const [name, value] of Object.entries(numbers)) expect(found[name], name).toBeCloseTo(value, 3);
    expect(Math.max(...shares.map((share, size) => Math.abs(share - found.shares[size])))).toBeLessThan(1e-5);
  };
  fc.assert(fc.property(gates, check), { numRuns: 300, seed: 1 });
  expect(outcomes.size).toBe(2);
});

test('without SIMD it gives the same bits', () => {
  const withoutSimd = new RainWeigher(portableKernel('weather'));
  const check = (gate) => {
    expect(withoutSimd.weigh(...gate)).toEqual(rainWeigher().weigh(...gate));
  };
  fc.assert(fc.property(gates, check), { numRuns: 40, seed: 2 });
});
