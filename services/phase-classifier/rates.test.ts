import { describe, expect, test } from 'vitest';
import { sum } from '../../shared/science/dsp/statistics.js';
import { dropSpeedMps } from '../../shared/science/physics/fall-speeds.js';
import { dropScattering, SPEED_OF_LIGHT_MPS } from '../../shared/science/physics/mie.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { ECHOES, gateAt, recordOf, shallow, stratiform, weatherAfter } from '../../test/support/column.js';
import { near } from '../../test/support/matchers.js';
import { observe, profilesOf, settingsOf } from '../../test/support/radar.js';
import { rateByLaw } from './rate-laws.js';

const wavelengthOf = (gigahertz) => SPEED_OF_LIGHT_MPS / gigahertz / 1e9;
const SIZES_MM = Array.from({ length: 120 }, (_, size) => 0.125 + 0.05 * size);

/** Marshall and Palmer's rain of about 23 mm/h. */
function downpourAt(wavelengthM) {
  const total = (valueOf) => sum(SIZES_MM.map((mm) => 8000 * Math.exp(-2.18 * mm) * 0.05 * valueOf(mm)));
  return {
    dbz: 10 * Math.log10(total((mm) => dropScattering(mm, wavelengthM).echoMm6)),
    rateMmh: total((mm) => 6e-4 * Math.PI * mm ** 3 * dropSpeedMps(mm)),
  };
}
const byLaw = (precipitation, dbz, settings) => rateByLaw({ precipitation }, dbz, settingsOf(settings));

describe('the laws of reflectivity', () => {
  test.each([3, 9.4, 24, 35, 61, 94])('give a downpour its rate at %f GHz', (gigahertz) => {
    const wavelengthM = wavelengthOf(gigahertz);
    const { dbz, rateMmh } = downpourAt(wavelengthM);
    expect(rateMmh).toEqual(near(23, 1));
    expect(byLaw('rain', dbz, { wavelengthM }).rateMmh / rateMmh).toEqual(near(1, 0.15));
  });

  test('are the usual ones at long waves', () => {
    expect(byLaw('rain', 24, { wavelengthM: 0.2 }).rateMmh).toEqual(near(1, 0.03));
    expect(byLaw('snow', 26, { wavelengthM: 0.2 }).rateMmh).toEqual(near(2, 0.06));
  });

  // Published laws of dry snow have 1 mm/h near 17.5 dBZ at 35 GHz, and near 10 dBZ at 94 GHz.
  test.each([
    [35, 17.5],
    [94, 10],
  ])('allow for large flakes at %f GHz', (gigahertz, dbz) => {
    expect(byLaw('snow', dbz, { wavelengthM: wavelengthOf(gigahertz) }).rateMmh).toEqual(near(1, 0.4));
  });

  test('are less sure at a short wave, and give nothing for an echo that no rain gives there', () => {
    const [long, short] = [9.4, 94].map((gigahertz) => ({ wavelengthM: wavelengthOf(gigahertz) }));
    expect(byLaw('rain', 22, short).logRateSd).toBeGreaterThan(1.3 * byLaw('rain', 22, long).logRateSd);
    expect(byLaw('rain', 45, short).rateMmh).toBeNaN();
  });
});

test.each([
  [94, 90],
  [61, 45],
])('a single signal of a downpour at %f GHz and %f° has its rate', async (gigahertz, elevationDeg) => {
  const wavelengthM = wavelengthOf(gigahertz);
  const { dbz, rateMmh } = downpourAt(wavelengthM);
  // The echo of these bands is that of the smaller drops.
  const drops = { power: 10 ** (dbz / 10), medianDiameterMm: 0.8, shape: 1, melted: 1 };
  const site = { wavelengthM, prfHz: 64 / wavelengthM, elevationDeg, freezingLevelM: 3000 };
  const [row] = await observe([{ precipitation: [drops], turbulenceMps: 0.2 }], {
    ...site,
    firstGateM: 10,
    gateSpacingM: 10,
    dbzAt1km: 40,
  });
  expect(row.rain_rate_mmh / rateMmh).toEqual(near(1, 0.55));
  expect(Math.abs(row.rain_rate_mmh - rateMmh)).toBeLessThan(2.5 * row.precipitation_rate_sd_mmh);
});

test("a site's own laws give the rates of rain and snow, and leave the drop sizes", async () => {
  const [usual, own] = await Promise.all(
    [{}, { rainLaw: '100,2', snowLaw: '25,1' }].map((laws) =>
      weatherAfter(recordOf(0, stratiform(1800), laws)),
    ),
  );
  const linear = (gate) => 10 ** ((own.reflectivityDbz[gate] + own.attenuationDb[gate]) / 10);
  expect(own.rainRateMmh[0]).toEqual(near(Math.sqrt(linear(0) / 100), 0.01));
  expect(own.flags[0]).toContain('rain_rate_from_reflectivity');
  expect(own.precipitationRateMmh[gateAt(3000)]).toEqual(near(linear(gateAt(3000)) / 25, 0.01));
  expect(own.meanDiameterMm).toEqual(usual.meanDiameterMm);
});

test('the drop sizes add up to the water, the mean diameter and the rate', async () => {
  const weather = await weatherAfter(recordOf(0, shallow(ECHOES.rain)));
  const { startMm, stepMm, concentrationPerM3Mm } = weather.dropSizes[0];
  const grams = (valueOf) =>
    sum(
      concentrationPerM3Mm.map((count, size) => {
        const mm = startMm + size * stepMm;
        return count * stepMm * 0.001 * (Math.PI / 6) * mm ** 3 * valueOf(mm);
      }),
    );
  expect(grams(() => 1) / weather.waterContentGm3[0]).toEqual(near(1, 0.03));
  expect(grams((mm) => mm) / grams(() => 1) / weather.meanDiameterMm[0]).toEqual(near(1, 0.03));
  expect(grams((mm) => 3.6 * dropSpeedMps(mm)) / weather.rainRateMmh[0]).toEqual(near(1, 0.03));
});

test('the rate has no cliff as the air rises faster', async () => {
  const rates = [];
  for (let fallMps = 7; fallMps > 2; fallMps -= 0.25)
    rates.push(
      (await weatherAfter(recordOf(0, shallow([26, fallMps, 1.1]), { celsius: 15 }))).rainRateMmh[0],
    );
  rates.slice(1).forEach((rateMmh, step) => expect(rateMmh / rates[step]).toEqual(near(1, 0.15)));
});

test('snow that falls evenly aloft shows that the air is still, and snow that rises does not', async () => {
  const under = (snowMps) => (heightM) => (heightM > 2000 ? [[20, snowMps, 0.3]] : stratiform(1800)(heightM));
  const [still, rising] = await Promise.all([1.2, 0].map((mps) => weatherAfter(recordOf(0, under(mps)))));
  expect(still.airVelocitySdMps[0]).toBeLessThan(0.7 * rising.airVelocitySdMps[0]);
  expect(rising.airVelocityMps[gateAt(3000)]).toEqual(near(1.15, 0.2));
  expect(rising.fallSpeedMps[gateAt(3000)]).toEqual(near(1.15, 0.2));
});

test('narrow snow aloft shows that too, where it has no speeds', async () => {
  const { settings, volumeAt } = SCENES['melting-layer'];
  const [{ weather }] = await profilesOf(
    simulate({ settings, volumeAt }, { pulses: 16384, method: 'spectral' }),
  );
  expect(weather.airVelocitySdMps[2]).toBeLessThan(0.25);
  expect(weather.flags[2]).not.toContain('air_motion');
});
