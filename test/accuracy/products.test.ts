import { expect, test } from 'vitest';
import { dissipationRateM2s3 } from '../../services/phase-classifier/turbulence.js';
import { near } from '../support/matchers.js';
import { observe, rain, settingsOf, snow } from '../support/radar.js';
import { falseEchoShare, rainErrors } from './products.js';
import { truthOf } from './trial.js';

test.each([
  ['log', 1024, 8],
  ['iq', 1024, 8],
  ['square', 16384, 2],
])(
  '%s, %i pulses: pure noise is called an echo in under 1 of 1,000 gates',
  async (detector, dwellPulses, thousands) => {
    expect(await falseEchoShare({ detector, dwellPulses }, thousands, 1961)).toBeLessThan(0.001);
  },
);

test.each([0.032, 0.1])(
  'at %f m, rain rate from a calibrated mixed signal is within 15 per cent',
  async (wavelengthM) => {
    const errors = await rainErrors({ wavelengthM, prfHz: 64 / wavelengthM }, 80, 1961);
    expect(errors.rainRate.error).toBeLessThan(0.15);
    expect(errors.meanDiameter.error).toBeLessThan(0.05);
    expect(errors.reflectivity.error).toBeLessThan(0.05);
  },
);

test.each([true, false])(
  'in air that rises or sinks, drop sizes hold and their uncertainties are true, with isMixed %s',
  async (isMixed) => {
    const { rainRate, meanDiameter, water, air } = await rainErrors({}, 80, 1961, {
      updraughtMps: 1.5,
      isMixed,
    });
    expect(meanDiameter.error).toBeLessThan(0.08);
    expect(rainRate.error).toBeLessThan(0.22);
    expect(water.error).toBeLessThan(0.27);
    for (const { covered } of [rainRate, meanDiameter]) expect(covered).toEqual(near(0.75, 0.18));
    expect(air).toEqual(
      isMixed ? { error: near(0.2, 0.1), covered: near(0.7, 0.15) } : { error: Infinity, covered: 0 },
    );
  },
);

test('each kind of signal gives what it can know, and no more', async () => {
  const volumes = [
    { precipitation: [] },
    { precipitation: [], referencePower: 500 },
    { precipitation: [rain()] },
    { precipitation: [rain()], referencePower: 300 },
  ];
  const { speedMps, widthMps } = truthOf(volumes[3], settingsOf(), 3);
  const [noise, clutter, single, mixed] = await observe(volumes, { detector: 'linear' });
  const nothing = { phase: 'none', width_mps: null, relative: null };
  expect(noise).toMatchObject({ signal: 'noise', ...nothing });
  expect(clutter).toMatchObject({ signal: 'clutter', reference_fraction: 1, ...nothing });
  expect(single).toMatchObject({
    signal: 'single',
    width_mps: near(widthMps, 0.08),
    speed_mps: null,
    absolute: null,
    reflectivity_dbz: null,
  });
  expect(mixed).toMatchObject({
    signal: 'mixed',
    speed_mps: near(speedMps, 0.08),
    velocity_mps: null,
    reference_fraction: near(0.75, 0.03),
    snr_db: near(20, 0.5),
    skewness: near(-0.5, 0.35),
  });
});

test('a reference weaker than the rain still gives its speed', async () => {
  const volumes = [25, 30, 35, 40, 45, 50, 55, 60].map((referencePower) => ({
    precipitation: [rain()],
    referencePower,
    turbulenceMps: 0.2,
  }));
  const { speedMps } = truthOf(volumes[0], settingsOf(), 4);
  for (const row of await observe(volumes))
    expect(row).toMatchObject({ signal: 'mixed', speed_mps: near(speedMps, 0.25) });
});

test('rain with snow gives two populations, and only their separation without a reference', async () => {
  const [ofSnow, ofRain] = [snow(), rain()].map((part) =>
    truthOf({ precipitation: [part], turbulenceMps: 0.15 }, settingsOf(), 0),
  );
  const both = { precipitation: [rain(600), snow(400)], turbulenceMps: 0.15 };
  const [single, mixed] = await observe([both, { ...both, referencePower: 4000 }]);
  const separation = { phase: 'rain_snow', separation_mps: near(ofRain.speedMps - ofSnow.speedMps, 0.25) };
  expect(single).toMatchObject({
    signal: 'single',
    ...separation,
    populations: [{ speed_mps: null }, { speed_mps: null }],
  });
  expect(mixed).toMatchObject({ signal: 'mixed', ...separation });
  expect(mixed.populations).toEqual(
    [
      [ofSnow, 0.4],
      [ofRain, 0.6],
    ].map(([truth, share]) => ({
      share: near(share, 0.07),
      speed_mps: near(truth.speedMps, 0.15),
      width_mps: near(truth.widthMps, 0.15),
    })),
  );
});

test('I/Q gives the sign, and unfolds rain that wraps round the Nyquist limit', async () => {
  const volume = { precipitation: [rain()], referencePower: 1000 };
  const slow = { detector: 'iq', prfHz: 800 };
  const { velocityMps, widthMps } = truthOf(volume, settingsOf(slow), 0);
  expect(velocityMps).toBeLessThan(-6);
  expect((await observe([volume], slow))[0]).toMatchObject({
    velocity_mps: near(velocityMps, 0.06),
    width_mps: near(widthMps, 0.05),
    flags: ['unfolded'],
  });
});

test('a low beam gives wind and turbulence, and no phase', async () => {
  const volume = { precipitation: [rain()], referencePower: 400, windMps: -7, turbulenceMps: 1 };
  const [row] = await observe([volume], {
    elevationDeg: 1,
    beamWidthDeg: 1,
    firstGateM: 5730,
    gateSpacingM: 100,
  });
  const expected = dissipationRateM2s3(1, 100, 100);
  expect(row).toMatchObject({
    phase: 'undetermined',
    wind_speed_mps: near(7.1, 0.1),
    dissipation_rate_m2s3: near(expected, 0.15 * expected),
  });
});

test('overhead, snow shows the updraught and the turbulence, and rain the updraught alone', async () => {
  const air = { updraughtMps: 0.5, turbulenceMps: 0.7 };
  const site = { detector: 'iq', beamWidthDeg: 1, firstGateM: 1000, gateSpacingM: 30 };
  const [inSnow] = await observe([{ precipitation: [snow()], ...air }], { ...site, freezingLevelM: -500 });
  const [inRain] = await observe([{ precipitation: [rain()], ...air }], site);
  expect(Math.abs(inRain.air_velocity_mps - 0.5)).toBeLessThan(2 * inRain.air_velocity_sd_mps);
  for (const row of [inSnow, inRain])
    expect(row.air_velocity_mps - row.fall_speed_mps).toEqual(near(row.velocity_mps, 0.05));
  expect(inSnow).toMatchObject({
    air_velocity_mps: near(0.5, 0.3),
    dissipation_rate_m2s3: expect.any(Number),
  });
  expect(inRain).toMatchObject({ phase: 'rain', dissipation_rate_m2s3: null });
});
