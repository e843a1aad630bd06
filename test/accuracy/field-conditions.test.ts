import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { near } from '../support/matchers.js';
import { cut, observe, rain, settingsOf, snow } from '../support/radar.js';
import { truthOf } from './trial.js';

const VOLUMES = [rain(), snow()]
  .flatMap((part) =>
    [0, 400].map((referencePower) => ({ precipitation: [part], referencePower, turbulenceMps: 0.2 })),
  )
  .flatMap((volume) => [volume, volume, volume])
  .concat(Array(4).fill({ precipitation: [] }));
const GATES = VOLUMES.length;
const PULSES = 16384;

/** Multiplies the field of every gate, pulse by pulse. */
const modulate = (gainAt) => (field) => {
  for (let pulse = 0; pulse < PULSES; pulse++) {
    const gain = gainAt(pulse);
    for (let index = 0; index < 2 * GATES; index++) field[2 * GATES * pulse + index] *= gain;
  }
};
const eachSample = (change) => (samples) => {
  const channels = samples.length / PULSES;
  samples.forEach((value, index) => (samples[index] = change(value, Math.floor(index / channels))));
};

const FAULTS = {
  interference: (random) => ({
    inField(field) {
      for (let hit = 0; hit < 80; hit++) {
        const pulse = Math.floor(random.uniform() * PULSES);
        for (let index = 0; index < 2 * GATES; index++)
          field[2 * GATES * pulse + index] += 200 * random.normal();
      }
    },
  }),
  uneven_pulses: (random) => ({ inField: modulate(() => 10 ** ((0.5 * random.normal()) / 20)) }),
  lost_pulses: () => ({
    inBlocks: (block) => cut(block, [3000, 3500, 9000, 9007]).filter((_, index) => index % 2 === 0),
  }),
  non_stationary: () => ({ inField: modulate((pulse) => 10 ** ((6 * (pulse / PULSES - 0.5)) / 20)) }),
  mains_hum: () => ({
    inSamples: eachSample((value, pulse) => value + 30 * Math.sin((2 * Math.PI * 50.03 * pulse) / 2000)),
  }),
  invalid_samples: (random) => ({
    inSamples: eachSample((value) => (random.uniform() < 0.003 ? NaN : value)),
  }),
  detector_offset: () => ({ inSamples: eachSample((value) => value + 40) }),
};

function expectRight(rows, overrides) {
  VOLUMES.forEach((volume, gate) => {
    if (volume.precipitation.length === 0) return expect(rows[gate].signal).toBe('noise');
    const { signal, phase, widthMps, speedMps } = truthOf(volume, settingsOf(overrides), gate);
    const speed = signal === 'mixed' || overrides.detector === 'iq' ? near(speedMps, 0.12) : null;
    expect(rows[gate]).toMatchObject({
      gate,
      signal,
      phase,
      width_mps: near(widthMps, 0.12),
      speed_mps: speed,
    });
  });
}

describe('a fault is corrected and flagged', () => {
  test.each([
    ...Object.keys(FAULTS).map((flag) => [flag, 'square']),
    ...['interference', 'uneven_pulses', 'lost_pulses', 'non_stationary'].flatMap((flag) => [
      [flag, 'log'],
      [flag, 'iq'],
    ]),
    ['mains_hum', 'iq'],
    ['detector_offset', 'linear'],
  ])('%s, %s', async (flag, detector) => {
    const rows = await observe(VOLUMES, { detector }, FAULTS[flag](seededRandom(1961)));
    expectRight(rows, { detector });
    expect(rows.filter(({ flags }) => flags.includes(flag)).length).toBeGreaterThan(GATES / 2);
  });
});

test.each(['square', 'linear', 'log', 'iq'])('a clean %s signal raises no flag', async (detector) => {
  const rows = await observe(VOLUMES, { detector });
  expectRight(rows, { detector });
  expect(rows.flatMap(({ flags }) => flags)).toEqual([]);
});

test('light clipping is flagged, and heavy clipping withholds the gate', async () => {
  const volumes = [100, 1000].map((power) => ({ precipitation: [rain(power)] }));
  const [light, heavy] = await observe(
    volumes,
    {},
    { inSamples: eachSample((value) => Math.min(value, 500)) },
  );
  expect(light).toMatchObject({
    signal: 'single',
    phase: 'rain',
    flags: expect.arrayContaining(['clipping']),
  });
  expect(heavy).toMatchObject({
    signal: null,
    phase: 'undetermined',
    width_mps: null,
    flags: expect.arrayContaining(['clipping']),
  });
});

test.each([0, 7, NaN])('a digitizer stuck at %f gives no data', async (value) => {
  const [row] = await observe([{ precipitation: [] }], {}, { inSamples: (samples) => samples.fill(value) });
  expect(row).toMatchObject({
    signal: null,
    phase: 'undetermined',
    flags: expect.arrayContaining(['no_data']),
  });
});

test.each(['square', 'iq'])(
  '%s: the skirt of a swaying reference is not taken for snow',
  async (detector) => {
    const falling = { precipitation: [rain()], referencePower: 400, turbulenceMps: 0.2 };
    const random = seededRandom(1961);
    const waves = Array.from({ length: 60 }, () => ({
      turn: (2 * Math.PI * 10 * random.normal()) / 2000,
      phase: random.between(0, 7),
    }));
    const inField = (field) =>
      field.forEach((_, index) => {
        for (const { turn, phase } of waves)
          field[index] += Math.cos(turn * (index >> 1) + phase - ((index % 2) * Math.PI) / 2);
      });
    const { speedMps, widthMps } = truthOf(falling, settingsOf(), 0);
    expect((await observe([falling], { detector }, { inField }))[0]).toMatchObject({
      phase: 'rain',
      speed_mps: near(speedMps, 0.2),
      width_mps: near(widthMps, 0.2),
      flags: expect.arrayContaining(['reference_sways']),
    });
  },
);

test.each(['square', 'iq'])(
  "%s: a spectrum under two bins wide has the window's own width taken off",
  async (detector) => {
    const volume = { precipitation: [snow()], turbulenceMps: 0.1 };
    const coarse = { detector, windowPulses: 64 };
    const { widthMps } = truthOf(volume, settingsOf(coarse), 0);
    expect((await observe([volume], coarse))[0]).toMatchObject({
      width_mps: near(widthMps, 0.04),
      flags: ['narrow_spectrum'],
    });
  },
);

test('an echo too faint to flicker is not called noise beside gates that are', async () => {
  const wide = { precipitation: [rain(0.8)], turbulenceMps: 4 };
  const rows = await observe([wide, ...VOLUMES.slice(-4)], { dwellPulses: 1024 });
  expect(rows.map(({ signal }) => signal)).toEqual([null, 'noise', 'noise', 'noise', 'noise']);
});

describe('poor_fit', () => {
  const flagged = (rows) => rows.filter(({ flags }) => flags.includes('poor_fit')).length;

  test.each([16_384, 131_072])('spares strong rain in calm air, over %i pulses', async (dwellPulses) => {
    const calm = { precipitation: [rain(1e4)], referencePower: 2.5e4, turbulenceMps: 0.15 };
    const rows = await observe(Array(20).fill(calm), { dwellPulses });
    expect(rows.filter(({ signal }) => signal === 'mixed')).toHaveLength(20);
    expect(flagged(rows)).toBeLessThanOrEqual(1);
  });

  test('marks an echo that a rotor, as it speeds up, chops into more humps than the model has', async () => {
    const linesHz = [77, 171, 283, 419, 577, 731, 887];
    const chop = (pulse) =>
      linesHz.reduce(
        (gain, hz) => gain + 0.08 * Math.sin((Math.PI * (hz + (5 * pulse) / PULSES) * pulse) / 1000),
        1,
      );
    const rows = await observe(Array(GATES).fill(VOLUMES[3]), {}, { inField: modulate(chop) });
    expect(flagged(rows)).toBe(GATES);
  });
});
