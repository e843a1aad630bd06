import { describe, expect, test } from 'vitest';
import { processReadings } from '../../../library/pipeline.js';
import { pulsesOf } from '../../../library/inputs.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { fallOf, moduleRow, RIG, soundOf } from '../../../test/support/cw.js';
import { near } from '../../../test/support/matchers.js';
import { collect, cut, rain, rowsOf, snow } from '../../../test/support/radar.js';

const DRY = { precipitation: [] };
const RAIN = { precipitation: [rain()], turbulenceMps: 0.2 };
const SNOW = { precipitation: [snow(30)], turbulenceMps: 0.1 };
const X_BAND = { frequencyHz: 10.525e9, rateHz: 11_025, mainsHz: 60 };

function truthOf(volume) {
  const { meanMps, sdMps } = fallOf(volume);
  return { speed_mps: near(meanMps, 0.05), width_mps: near(sdMps, 0.04) };
}

const plus = (sound, valueAt) => sound.map((counts, at) => counts + valueAt(at / RIG.rateHz));

/** Through a filter of the second order. */
function filtered(sound, kind, cornerHz) {
  const turn = (2 * Math.PI * cornerHz) / RIG.rateHz;
  const [cosine, damping] = [Math.cos(turn), Math.sin(turn) / Math.SQRT2];
  const middle = kind === 'low' ? 1 - cosine : -1 - cosine;
  let [x1, x2, y1, y2] = [0, 0, 0, 0];
  return sound.map((x) => {
    const y =
      ((Math.abs(middle) / 2) * (x + x2) + middle * x1 + 2 * cosine * y1 - (1 - damping) * y2) /
      (1 + damping);
    [x1, x2, y1, y2] = [x, x1, y, y1];
    return y;
  });
}

test.each([
  ['rain', RAIN, {}],
  ['rain', RAIN, { rateHz: 48_000 }],
  ['rain', RAIN, X_BAND],
  ['snow', SNOW, {}],
  ['snow', SNOW, X_BAND],
])('%s has its speed and width, under hum, a spur and flicker: %#', async (phase, volume, rig) => {
  expect(await moduleRow(soundOf(volume, rig), rig)).toMatchObject({
    signal: 'mixed',
    phase,
    velocity_mps: null,
    flags: expect.arrayContaining(['mains_hum']),
    ...truthOf(volume),
  });
});

test('rain with snow is two populations', async () => {
  const row = await moduleRow(soundOf({ precipitation: [rain(), snow()], turbulenceMps: 0.15 }));
  expect(row).toMatchObject({
    phase: 'rain_snow',
    populations: [{ speed_mps: near(1.1, 0.15) }, { speed_mps: near(6.5, 0.2) }],
  });
});

test('a calibration holds at another rate, another depth and with two channels', async () => {
  const dbzOf = async (sound, rig) => (await moduleRow(sound, rig, { dbzAt1km: 70 })).reflectivity_dbz;
  const expected = 70 + 10 * Math.log10((400 * 100) / 32768 ** 2);
  const fast = { rateHz: 44_100, channels: 2 };
  expect(await dbzOf(Int16Array.from(soundOf(RAIN)))).toEqual(near(expected, 0.2));
  expect(
    await dbzOf(
      soundOf(RAIN, fast).map((counts) => counts / 32768),
      fast,
    ),
  ).toEqual(near(expected, 0.2));
});

describe('two channels', () => {
  const rig = { channels: 2 };
  const stereo = soundOf(RAIN, rig);

  test('give a sign, though they are uneven and not square', async () => {
    const row = await moduleRow(stereo, rig);
    expect(row).toMatchObject({ phase: 'rain', velocity_mps: -row.speed_mps, ...truthOf(RAIN) });
    expect((await moduleRow(stereo, rig, { iqReversed: true })).velocity_mps).toEqual(
      near(row.speed_mps, 0.01),
    );
  });

  test('follow snow that the air holds nearly still across rest', async () => {
    const lifted = { ...SNOW, updraughtMps: 0.55, turbulenceMps: 0.3 };
    expect(await moduleRow(soundOf(lifted, rig), rig)).toMatchObject({
      velocity_mps: near(-0.52, 0.06),
      width_mps: truthOf(lifted).width_mps,
    });
  });

  const noise = soundOf(DRY, { ...rig, seed: 2 });
  test.each([
    ['a copy', (at) => stereo[at - (at % 2)]],
    ['silence on the right', (at) => (at % 2 ? 0 : stereo[at])],
    ['noise on the left', (at) => (at % 2 ? stereo : noise)[at]],
  ])('give none with %s', async (_, countsAt) => {
    const row = await moduleRow(
      stereo.map((_, at) => countsAt(at)),
      rig,
    );
    expect(row).toMatchObject({ phase: 'rain', velocity_mps: null, ...truthOf(RAIN) });
  });
});

describe('a dry dwell is never weather', () => {
  const dry = soundOf(DRY);
  const random = seededRandom(7);
  const tone = (hertz, seconds) => Math.sin(2 * Math.PI * hertz * seconds);
  const passer = soundOf({ precipitation: [snow(1e4)] });
  const buzz = (seconds) =>
    500 * Math.sign(tone(50.03 + 0.001 * seconds, seconds)) * Math.exp(-((seconds * 100.06) % 1));

  test.each([
    ['nothing else', dry],
    ['a steep low cut', filtered(dry, 'high', 120)],
    ['a narrow amplifier', filtered(filtered(dry, 'high', 40), 'low', 300)],
    ['a steep high cut', filtered(filtered(filtered(dry, 'low', 1500), 'low', 1500), 'low', 1500)],
    ["the card's own filter within the band", filtered(dry, 'low', 2600)],
    ['a buzz that drifts', plus(dry, buzz)],
    ['a spur that wanders', plus(dry, (seconds) => 100 * tone(200 + 4 * seconds, seconds))],
    [
      'a fan',
      plus(dry, (seconds) =>
        [1, 2, 3, 4, 5, 6, 7, 8].reduce((sum, k) => sum + 60 * tone(23.7 * k, seconds), 0),
      ),
    ],
    ['clicks', plus(dry, () => (random.uniform() < 1e-4 ? 20_000 : 0))],
    ['a step of the offset', plus(dry, (seconds) => (seconds > 4 ? 3000 * Math.exp(20 * (4 - seconds)) : 0))],
    [
      'someone who walks by',
      dry.map((counts, at) => counts + passer[at] * Math.exp(-((at / RIG.rateHz - 5) ** 2) * 2)),
    ],
    ['a tree that sways', soundOf({ precipitation: [rain(300)], turbulenceMps: 0.25 }, { elevationDeg: 0 })],
    ['silence', dry.map(() => 0)],
    ['a card that repeats its buffer', soundOf(RAIN).map((_, at, sound) => sound[at % 1000])],
  ])('with %s', async (_, sound) => {
    const { phase, speed_mps } = await moduleRow(sound);
    expect([['none', 'undetermined'].includes(phase), speed_mps]).toEqual([true, null]);
  });

  test('and a plain one is noise, also in the shortest dwell', async () => {
    expect(await moduleRow(dry)).toMatchObject({
      signal: 'noise',
      phase: 'none',
      flags: ['mains_hum', 'spur'],
    });
    expect(await moduleRow(dry, {}, { dwellS: 2 })).toMatchObject({ phase: 'none' });
  });
});

test('a card that is too slow for rain says so, and does not call it dry', async () => {
  const rig = { rateHz: 2000 };
  expect(await moduleRow(soundOf(RAIN, rig), rig)).toMatchObject({
    phase: 'undetermined',
    flags: expect.arrayContaining(['aliasing']),
  });
});

test('a burst in rain is left out', async () => {
  const burst = (seconds) =>
    9000 * Math.exp(-20 * (seconds - 4) ** 2) * Math.sin(2 * Math.PI * 40 * seconds ** 2);
  expect(await moduleRow(plus(soundOf(RAIN), burst))).toMatchObject({
    flags: expect.arrayContaining(['interference']),
    ...truthOf(RAIN),
  });
});

test('clipping and a narrow amplifier are flagged, and clipping withholds the result', async () => {
  const sound = soundOf(RAIN);
  expect(await moduleRow(sound.map((counts) => Math.max(-500, Math.min(500, counts))))).toMatchObject({
    phase: 'undetermined',
    flags: expect.arrayContaining(['clipping']),
  });
  expect((await moduleRow(filtered(sound, 'low', 600))).flags).toContain('poor_fit');
});

test('lost samples are left out, and a last second is too short to judge', async () => {
  const description = {
    detector: 'homodyne',
    frequencyHz: RIG.frequencyHz,
    prfHz: RIG.rateHz,
    elevationDeg: 90,
  };
  const [block] = pulsesOf(soundOf(RAIN, { seconds: 11 }), description);
  const rows = rowsOf(await collect(processReadings(cut(block, [30_000, 31_000]).toSpliced(1, 1))));
  expect(rows).toMatchObject([
    { flags: expect.arrayContaining(['lost_pulses']), ...truthOf(RAIN) },
    { phase: 'undetermined', flags: ['no_data', 'short_dwell'] },
  ]);
});
