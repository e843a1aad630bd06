import { describe, expect, test } from 'vitest';
import {
  dry,
  ECHOES,
  gateAt,
  recordOf,
  shallow,
  stratiform,
  weatherAfter,
} from '../../test/support/column.js';
import { near } from '../../test/support/matchers.js';
import { observe, rain, snow } from '../../test/support/radar.js';
import { codesOf } from '../../shared/results/observations/codes.js';

const surfaceOf = async (humpsAt, options) => (await weatherAfter(recordOf(0, humpsAt, options))).surface;

describe('a thermometer', () => {
  test.each([
    ['settles faint echo in mild air', ECHOES.faint, { celsius: 8 }, 'drizzle'],
    ['settles it in frost', ECHOES.faint, { celsius: -4 }, 'snow'],
    ['goes by the wet bulb', ECHOES.faint, { celsius: 5, humidityPct: 30 }, 'snow'],
    ['is not used once it is stale', ECHOES.faint, { celsius: 8, readingAgeS: 4000 }, 'undetermined'],
    ['is overruled by plain rain, which then freezes', ECHOES.rain, { celsius: -2 }, 'freezing_rain'],
    ['is overruled by plain snow, as in the sun', ECHOES.snow, { celsius: 9 }, 'snow'],
    ['is needed for rain to be called freezing', ECHOES.rain, {}, 'rain'],
  ])('%s', async (_, echo, options, kind) => {
    expect((await surfaceOf(shallow(echo, 2000), options)).precipitation).toBe(kind);
  });

  test('makes drizzle under a tracked layer freezing drizzle', async () => {
    const { surface } = await weatherAfter(
      recordOf(0, stratiform(1800)),
      recordOf(600, shallow(ECHOES.faint), { celsius: -1.5 }),
    );
    expect(surface).toMatchObject({ precipitation: 'freezing_drizzle', weatherCode: 54 });
  });
});

describe('from the pulses of a mixed signal', () => {
  const SITE = { firstGateM: 300, gateSpacingM: 30, dbzAt1km: 0, dwellPulses: 8192 };
  const at = (dbz, particles) => ({ ...particles, power: 10 ** (dbz / 10) / 0.4 ** 2 });
  test.each([
    ['rain', [at(32, rain())], 'rain', 62],
    ['snow', [at(18, snow())], 'snow', 71],
    ['graupel', [at(24, { ...snow(), medianDiameterMm: 1, shape: 4, ice: 'graupel' })], 'snow', 74],
    ['rain_snow', [at(24, rain()), at(23, snow())], 'rain_snow', 67],
    ['hail', [at(56, { ...snow(), medianDiameterMm: 12, shape: 4, ice: 'hail' })], 'snow', 89],
  ])('%s is named, with a rate and a code', async (precipitation, particles, phase, weather_code) => {
    const volume = { precipitation: particles, referencePower: 4 * particles[0].power, turbulenceMps: 0.2 };
    for (const row of await observe(Array(6).fill(volume), SITE))
      expect(row).toMatchObject({
        precipitation,
        phase,
        weather_code,
        precipitation_rate_mmh: expect.any(Number),
      });
  });
});

describe('the surface', () => {
  test.each([
    ['a speck that rises', -1.5, 300, false],
    ['a speck that falls', 1.5, 300, true],
    ['deep echo that rises', -1.5, 1500, true],
  ])('under %s', async (_, fallMps, topM, isWet) => {
    const { precipitation } = await surfaceOf(shallow([7, fallMps, 0.6], topM), { celsius: 8 });
    expect(precipitation !== 'none').toBe(isWet);
  });

  test("has its site's limits of intensity, and the drops of its gates", async () => {
    const weatherBy = (intensityLimits) =>
      weatherAfter(recordOf(0, shallow(ECHOES.snow), { celsius: -4, snowLaw: '11,2', intensityLimits }));
    const [usual, wmo] = await Promise.all([null, 'wmo'].map(weatherBy));
    expect([usual.surface.weatherCode, wmo.surface.weatherCode, wmo.surfaceDrops]).toEqual([73, 72, null]);
    const { surfaceDrops, meanDiameterMm } = await weatherAfter(recordOf(0, stratiform(1800)));
    expect(surfaceDrops.meanDiameterMm).toEqual(near(meanDiameterMm[1], 0.05));
  });

  test('is dry under echo that does not reach it, and unknown where no low gate was measured', async () => {
    const dryWeather = { precipitation: 'none', rateMmh: 0, weatherCode: 0 };
    const unknown = { precipitation: 'undetermined', rateMmh: null, weatherCode: null };
    expect(await surfaceOf(dry)).toEqual(dryWeather);
    expect(await surfaceOf((heightM) => (heightM > 800 ? [ECHOES.snow] : []))).toEqual(dryWeather);
    expect(await surfaceOf(dry, { firstGateM: 1500 })).toEqual(unknown);
    const dead = recordOf(0, dry);
    dead.power.fill(NaN);
    expect((await weatherAfter(dead)).surface).toEqual(unknown);
  });

  test("leaves out an instrument's first gates", async () => {
    const nearField = (heightM) => (heightM < 150 ? [ECHOES.rain] : []);
    expect((await surfaceOf(nearField, { firstGateM: 50 })).precipitation).toBe('none');
  });

  test('has a code with no intensity where the radar is not calibrated', async () => {
    expect(await surfaceOf(stratiform(1800), { dbzAt1km: null })).toEqual({
      precipitation: 'rain',
      rateMmh: null,
      weatherCode: 60,
    });
  });

  test('has a rate between those of rain and snow where the phase is left open', async () => {
    const [open, liquid, solid] = await Promise.all(
      [{}, { celsius: 8 }, { celsius: -4 }].map((air) =>
        surfaceOf(shallow(ECHOES.faint), { elevationDeg: 87, ...air }),
      ),
    );
    expect(open).toMatchObject({ precipitation: 'undetermined', weatherCode: 41 });
    expect(open.rateMmh).toBeGreaterThan(liquid.rateMmh / 2);
    expect(open.rateMmh).toBeLessThan(solid.rateMmh);
  });

  test.each([
    ['drizzle', 0.05, 51],
    ['drizzle', 0.3, 52],
    ['rain', 2.4, 61],
    ['rain', 7.6, 63],
    ['freezing_rain', 3, 65],
    ['rain_snow', 3, 68],
    ['snow', 1.3, 72],
    ['snow', 2.6, 73],
    ['undetermined', NaN, 40],
  ])('%s at %f mm/h is code %i', (kind, rateMmh, code) => {
    expect(codesOf(kind, rateMmh).weatherCode).toBe(code);
  });
});

describe('attenuation', () => {
  test('is taken out of the rate, and left in the reflectivity', async () => {
    // Even rain, as it is seen through itself.
    // Real rain has a long side toward the slow drops.
    const rainAt = (heightM, lostDb) =>
      [
        [32.2 - lostDb, 7.1 + heightM / 3800, 0.75],
        [25.2 - lostDb, 5.1 + heightM / 5200, 1.1],
      ].filter(() => heightM <= 2000);
    const first = await weatherAfter(recordOf(0, (heightM) => rainAt(heightM, 0)));
    const dbPerM = first.attenuationDb[0] / 150;
    const weather = await weatherAfter(recordOf(0, (heightM) => rainAt(heightM, dbPerM * (heightM - 150))));
    const top = gateAt(2000);
    // At 24 GHz, rain of R mm/h takes about 0.13 R dB for each km, each way.
    expect(1000 * dbPerM).toEqual(near(2 * 0.13 * first.rainRateMmh[0], 0.06 * first.rainRateMmh[0]));
    expect(weather.attenuationDb[top]).toEqual(near(2000 * dbPerM, 300 * dbPerM));
    expect(weather.reflectivityDbz[top]).toEqual(near(33 - 1850 * dbPerM, 0.05));
    expect(weather.rainRateMmh[top] / weather.rainRateMmh[0]).toEqual(near(1.07, 0.1));
  });

  test('cannot run away under a calibration that is far too high', async () => {
    const { attenuationDb, rainRateMmh, flags } = await weatherAfter(
      recordOf(0, stratiform(3500), { dbzAt1km: 18 }),
    );
    expect(Math.max(...attenuationDb)).toBe(10);
    expect(flags[gateAt(3000)]).toContain('attenuation_limited');
    expect(rainRateMmh.filter((rateMmh) => rateMmh > 20 * rainRateMmh[0])).toHaveLength(0);
  });

  test('is not known behind an echo that has no phase', async () => {
    const { attenuationDb } = await weatherAfter(recordOf(0, shallow(ECHOES.rain, 500), { elevationDeg: 5 }));
    expect(new Set(attenuationDb)).toEqual(new Set([NaN]));
  });

  test('is none in dry snow, and not known without a calibration', async () => {
    const attenuations = async (options) =>
      new Set((await weatherAfter(recordOf(0, shallow(ECHOES.snow, 2000), options))).attenuationDb);
    expect(await attenuations()).toEqual(new Set([0]));
    expect(await attenuations({ dbzAt1km: null })).toEqual(new Set([NaN]));
  });
});

test('rain that an updraught holds up is not counted as a flood of small drops', async () => {
  const [still, lifted] = await Promise.all(
    [6, 2.5].map((fallMps) => weatherAfter(recordOf(0, shallow([26, fallMps, 1.1]), { celsius: 15 }))),
  );
  expect(lifted.flags[0]).toEqual(['air_motion']);
  expect(lifted.airVelocityMps[0]).toEqual(near(3, 1));
  expect(lifted.surface.rateMmh / still.surface.rateMmh).toEqual(near(1, 0.5));
});
