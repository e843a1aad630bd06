import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { fallOf, gardenSound, moduleRow, RIG, soundOf } from '../../../test/support/cw.js';
import { near } from '../../../test/support/matchers.js';
import { rain, snow } from '../../../test/support/radar.js';

const DRY = { precipitation: [] };
const RAIN = { precipitation: [rain(300)], turbulenceMps: 0.1 };
const SNOW = { precipitation: [snow(300)], turbulenceMps: 0.1 };
const X_BAND = { frequencyHz: 10.525e9 };
const NOT_WEATHER = {
  phase: expect.stringMatching(/^(none|undetermined)$/),
  speed_mps: null,
  fall_speed_mps: null,
  weather_code: null,
  flags: expect.arrayContaining(['not_weather']),
};

const dry = soundOf(DRY);
const wet = gardenSound(RAIN);
const mixed = (sound, countsAt) => sound.map((counts, at) => counts + countsAt(at / RIG.rateHz, at));

/** Heading straight for the module from afar, and so at one level. */
function steadyWalker(seconds) {
  const part = (swing, hertz, turns) =>
    Math.cos(
      2 *
        Math.PI *
        225 *
        (seconds + (swing / (2 * Math.PI * hertz)) * Math.sin(2 * Math.PI * (hertz * seconds + turns))),
    );
  const limbs = [0, 0.5].flatMap((turns) => [1, 0.7, -0.4].map((swing) => part(swing, 0.93, turns)));
  return 150 * part(0.15, 1.86, 0) + 50 * limbs.reduce((total, limb) => total + limb);
}

describe('in dry weather', () => {
  test.each([
    ['walker', 1, {}],
    ['walker', 2, X_BAND],
    ['walker', 3, { channels: 2 }],
    ['car', 1, {}],
    ['car', 2, X_BAND],
    ['fan', 1, {}],
    ['fan', 2, X_BAND],
  ])('a %s is not weather: %#', async (name, seed, rig) => {
    const sound = gardenSound(DRY, { ...rig, seed, passersBy: [name] });
    expect(await moduleRow(sound, rig, { dbzAt1km: 70 })).toMatchObject(NOT_WEATHER);
  });

  test.each([10, 3])('nor is a walker who keeps one level for a dwell of %i s', async (dwellS) => {
    expect(await moduleRow(mixed(dry, steadyWalker), {}, { dwellS })).toMatchObject(NOT_WEATHER);
  });

  test('nor a fan that keeps one speed', async () => {
    const fan = (seconds) => 300 * Math.cos(1 + 4 * Math.sin(2 * Math.PI * 87.3 * seconds));
    expect(await moduleRow(mixed(dry, fan))).toMatchObject(NOT_WEATHER);
  });

  test('nor a distant car, whose echo is as fast as rain and far narrower', async () => {
    const car = soundOf({
      precipitation: [{ ...rain(30, 2.5), shape: 100 }],
      turbulenceMps: 0.02,
      updraughtMps: -3,
    });
    expect(await moduleRow(car)).toMatchObject(NOT_WEATHER);
  });

  test('electrical clicks leave it dry', async () => {
    const random = seededRandom(3);
    expect(await moduleRow(mixed(dry, () => (random.uniform() < 2e-4 ? 20_000 : 0)))).toMatchObject({
      phase: 'none',
    });
  });
});

describe('in rain', () => {
  const truth = { phase: 'rain', fall_speed_mps: near(fallOf(RAIN).meanMps, 0.7) };

  test('the clicks of near drops are no interference, even where one clips', async () => {
    const loudest = Math.max(...wet.map(Math.abs));
    expect(loudest).toBeGreaterThan(
      10 * Math.sqrt(wet.reduce((total, counts) => total + counts ** 2) / wet.length),
    );
    const row = await moduleRow(wet.map((counts) => Math.max(-loudest / 3, Math.min(loudest / 3, counts))));
    expect(row).toMatchObject({ ...truth, weather_code: 60 });
    expect(row.flags.filter((flag) => flag !== 'mains_hum' && flag !== 'spur')).toEqual([]);
  });

  const passing = gardenSound(DRY, { passersBy: ['walker'], seed: 4 });
  test.each([0.1, 0.3, 1, 10])(
    'a walker at %f times the usual strength never makes it snow or dry',
    async (gain) => {
      const { phase } = await moduleRow(mixed(wet, (_, at) => gain * passing[at]));
      expect(phase).toMatch(/^(rain|undetermined)$/);
    },
  );

  test.each([1, 3, 10])('nor does one who keeps a level of %i all the time', async (gain) => {
    const { phase } = await moduleRow(mixed(wet, (seconds) => gain * steadyWalker(seconds)));
    expect(phase).toMatch(/^(rain|undetermined)$/);
  });

  test('a short passage is cut out', async () => {
    const walker = (seconds) => 20 * Math.exp(-2 * (seconds - 5) ** 2) * steadyWalker(seconds);
    expect(await moduleRow(mixed(wet, walker))).toMatchObject({
      ...truth,
      flags: expect.arrayContaining(['interference']),
    });
  });

  test('a shower that begins is neither dry nor a body', async () => {
    const row = await moduleRow(gardenSound((seconds) => (seconds > 5 ? RAIN : DRY)));
    expect(row).toMatchObject({ phase: 'undetermined', flags: expect.arrayContaining(['non_stationary']) });
    expect(row.flags).not.toContain('not_weather');
  });

  test('a card that is muted for part of the dwell gives no other weather', async () => {
    const { phase } = await moduleRow(wet.map((counts, at) => (at < 30_000 ? 0 : counts)));
    expect(phase).toMatch(/^(rain|undetermined)$/);
  });
});

test('snow that the wind spreads into a plateau is snow, and is not dry when it is faint', async () => {
  const windy = { windMps: 5, seed: 1 };
  expect(await moduleRow(gardenSound(SNOW, windy))).toMatchObject({ phase: 'snow' });
  const { phase } = await moduleRow(gardenSound({ ...SNOW, precipitation: [snow(3)] }, windy));
  expect(phase).toMatch(/^(snow|undetermined)$/);
});
