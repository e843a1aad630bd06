import { expect, test } from 'vitest';
import { blockOf, fieldOf, profilesOf, rain, settingsOf, snow } from '../../../test/support/radar.js';
import { modulo, momentsOf, smoothCircular, sum } from '../dsp/statistics.js';
import { DIGITIZERS } from '../simulation/digitizer.js';
import { sightOfGate } from '../simulation/scene.js';
import { scatterersOf } from '../simulation/volume.js';
import {
  beatFrequencyHz,
  convolve,
  fluctuationSpectrum,
  gaussianVelocities,
  relativeVelocities,
} from './forward-model.js';

const SIZE = 512;
const STEP_MPS = 32 / SIZE;
const settings = settingsOf();
const momentsOfGrid = ({ weights, firstBin, stepMps }) => momentsOf(weights, firstBin * stepMps, stepMps);
const truthOf = (volume) => scatterersOf(volume, sightOfGate(settings, 0), STEP_MPS);

/** The two-sided spectrum of the intensity that single particles give, far above the noise. */
async function measure(volume) {
  const dwellPulses = 2 ** 18;
  const intensity = DIGITIZERS.square.digitize(
    fieldOf([volume], settings, { method: 'particles', pulses: dwellPulses }),
  );
  const [{ spectra }] = await profilesOf([
    blockOf(intensity, { ...settings, dwellPulses, windowPulses: SIZE }),
  ]);
  const half = Float64Array.from(spectra.power, (share) => share * spectra.meanPower[0] ** 2);
  return Float64Array.from({ length: SIZE }, (_, bin) => half[Math.min(bin, SIZE - bin)]);
}

/** The area between a measured spectrum and a predicted one, over the area of the latter. */
function misfit(measured, { weights, firstBin }, scale = 1) {
  const predicted = new Float64Array(SIZE);
  weights.forEach((weight, index) => (predicted[modulo(firstBin + index, SIZE)] += scale * weight));
  const excess = smoothCircular(
    measured.map((value, bin) => value - predicted[bin]),
    2,
  );
  return sum(excess.map(Math.abs)) / sum(predicted);
}

const A = 1e4;
const CLOSE = 0.06;

test('a difference of 1 m/s beats at 62.5 Hz on 3.2 cm', () => {
  expect(beatFrequencyHz(1, 0.032)).toBeCloseTo(62.5);
});

test('differences have twice the variance of velocities, and no mean', () => {
  const { total, mean, sd } = momentsOfGrid(relativeVelocities(gaussianVelocities(5, 0.8, 0.05)));
  expect([total, mean, sd]).toEqual([1, 0, 0.8 * Math.SQRT2].map((value) => expect.closeTo(value, 4)));
});

test('eq. 4: fall speeds and air motion convolve, and a steady wind changes nothing', async () => {
  const falls = relativeVelocities(truthOf({ precipitation: [rain(A)] }).velocities);
  const air = relativeVelocities(gaussianVelocities(0, 0.9, STEP_MPS));
  const measured = await measure({ precipitation: [rain(A)], turbulenceMps: 0.9, updraughtMps: 3 });
  expect(misfit(measured, convolve(falls, air), A ** 2)).toBeLessThan(CLOSE);
  expect(misfit(measured, falls, A ** 2)).toBeGreaterThan(3 * CLOSE);
});

test('eq. 5: in still air the spectrum is that of the differences of fall speeds', async () => {
  const volume = { precipitation: [rain(A)] };
  expect(misfit(await measure(volume), fluctuationSpectrum(truthOf(volume)).total)).toBeLessThan(CLOSE);
});

test("eq. 6: particles that follow the air show the differences of the air's velocities", async () => {
  const measured = await measure({ precipitation: [snow(A)], turbulenceMps: 1.5 });
  expect(misfit(measured, relativeVelocities(gaussianVelocities(0, 1.5, STEP_MPS)), A ** 2)).toBeLessThan(
    CLOSE,
  );
});

test('eq. 7: rain with snow adds a hump at the difference of their fall speeds', async () => {
  const volume = { precipitation: [rain(0.6 * A), snow(0.4 * A)], turbulenceMps: 0.2 };
  const measured = await measure(volume);
  expect(misfit(measured, fluctuationSpectrum(truthOf(volume)).total)).toBeLessThan(CLOSE);
  const parts = volume.precipitation.map((part) => truthOf({ ...volume, precipitation: [part] }));
  const cross = measured.slice(0, SIZE / 2);
  for (const { weights, firstBin } of parts.map((part) => fluctuationSpectrum(part).total))
    weights.subarray(-firstBin).forEach((weight, bin) => (cross[bin] -= weight));
  const hump = momentsOf(cross.subarray(24), 24 * STEP_MPS, STEP_MPS);
  const [ofRain, ofSnow] = parts.map(({ velocities }) => momentsOfGrid(velocities).mean);
  expect(Math.abs(hump.mean - (ofSnow - ofRain))).toBeLessThan(0.1);
  expect((2 * hump.total) / A ** 2).toBeCloseTo(2 * 0.6 * 0.4, 1);
});

test('eq. 8: a reference adds a hump at the true speed', async () => {
  const volume = { precipitation: [rain(A)], referencePower: 2 * A, turbulenceMps: 0.2 };
  const measured = await measure(volume);
  const { total, self, beat } = fluctuationSpectrum(truthOf(volume), 2 * A);
  expect(misfit(measured, total)).toBeLessThan(CLOSE);
  expect(misfit(measured, beat)).toBeGreaterThan(3 * CLOSE);
  expect(sum(beat.weights) / sum(self.weights)).toBeCloseTo(4);
});
