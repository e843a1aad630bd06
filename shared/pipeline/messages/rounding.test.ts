import { beforeAll, expect, test } from 'vitest';
import { sum } from '../../science/dsp/statistics.js';
import { DIGITIZERS } from '../../science/simulation/digitizer.js';
import { seededRandom } from '../../science/simulation/random.js';
import { blockOf, fieldOf, profilesOf, rain, settingsOf } from '../../../test/support/radar.js';
import { roundSpectra, roundVelocities } from './rounding.js';

const random = seededRandom(16);
const spread = (length) => Float32Array.from({ length }, () => 10 ** random.between(-12, 3));
const errorsOf = (rounded, exact) => Array.from(rounded, (value, index) => value / exact[index] - 1);
const spectraOf = (window, count, power) =>
  roundSpectra({
    spectra: { window, power: power.slice(), binCount: power.length, averages: Float32Array.of(count) },
  }).spectra.power;
const hasBits = (values, bits) =>
  new Uint32Array(Float32Array.from(values).buffer).every((word) => word % 2 ** (24 - bits) === 0);

test.each([3, 120, 8000])(
  'a spectrum of %i averages is rounded by a twelfth of its scatter at most',
  (count) => {
    const power = spread(20_000);
    const errors = errorsOf(spectraOf('hann', count, power), power);
    const rms = Math.sqrt(sum(errors.map((error) => error ** 2)) / errors.length);
    expect(rms).toBeGreaterThan(0);
    expect(rms * Math.sqrt(count)).toBeLessThan(1 / 12);
    expect(Math.abs(sum(errors)) / errors.length).toBeLessThan(rms / 20);
  },
);

test('what was not measured, and a zero, stay as they are', () => {
  const power = Float32Array.of(0, NaN, Infinity, 3.4e38);
  for (const window of ['hann', 'instrument']) expect(spectraOf(window, NaN, power)).toEqual(power);
});

test.each([0.3, 2, 40])('a distribution %d bins wide keeps its sum, its mean and its tails', (width) => {
  for (let trial = 0; trial < 50; trial++) {
    const centre = random.between(0, 6 * width);
    const weights = Array.from({ length: Math.ceil(8 * width) }, (_, bin) =>
      Math.exp(-0.5 * ((bin - centre) / width) ** 2),
    );
    const exact = Float32Array.from(weights, (weight) => weight / sum(weights));
    const p = exact.slice();
    roundVelocities({ velocities: { populations: [], relative: [{ p }], absolute: [null] } });
    expect(sum(p)).toBeCloseTo(1, 6);
    const shift = sum(Array.from(p, (share, bin) => bin * (share - exact[bin])));
    expect(Math.abs(shift)).toBeLessThan(0.01 * Math.max(width, 1));
    expect(Math.max(...errorsOf(p, exact).map(Math.abs))).toBeLessThan(0.02);
  }
});

let profile;
beforeAll(async () => {
  const settings = settingsOf({ dwellPulses: 4096, dbzAt1km: 20 });
  const field = fieldOf([{ precipitation: [rain()], referencePower: 300 }], settings);
  [profile] = await profilesOf([blockOf(DIGITIZERS.square.digitize(field), settings)]);
});

test('every stage rounds its results', () => {
  const { spectra, signals, velocities, weather } = profile;
  expect(hasBits(spectra.power, 6)).toBe(true);
  expect(hasBits([signals.scattererPower[0], signals.components[0][0].widthMps], 13)).toBe(true);
  expect(hasBits([velocities.speedMps[0], weather.reflectivityDbz[0]], 13)).toBe(true);
  expect(hasBits(velocities.relative[0].p.toSorted().slice(0, -1), 7)).toBe(true);
});
