import { describe, expect, test } from 'vitest';
import {
  ECHOES,
  gateAt,
  recordOf,
  shallow,
  spell,
  stratiform,
  weatherAfter,
} from '../../test/support/column.js';
import { near } from '../../test/support/matchers.js';
import { profilesOf } from '../../test/support/radar.js';

const kindOf = async (...records) => (await weatherAfter(...records)).surface.precipitation;

describe.each([
  [[27, 3, 0.7], 'graupel'],
  [[33, 4.2, 0.85], 'graupel'],
  [[24, 0.8, 1], 'snow'],
])('slow, strong echo of %j', (echo, solid) => {
  test('is undetermined alone', async () => {
    expect(await kindOf(recordOf(0, shallow(echo)))).toBe('undetermined');
  });

  test('is settled by a thermometer', async () => {
    expect(await kindOf(recordOf(0, shallow(echo), { celsius: 14 }))).toBe('rain');
    expect(await kindOf(recordOf(0, shallow(echo), { celsius: -6 }))).toBe(solid);
  });

  test('is rain under a layer that was seen', async () => {
    expect(await kindOf(recordOf(0, stratiform(2000)), recordOf(300, shallow(echo)))).toBe('rain');
  });
});

test.each([
  [15, 3.9, 0.8],
  [23, 5.1, 1],
  [33, 7, 1.15],
])('rain of %f dBZ at its usual %f m/s needs no help', async (...echo) => {
  expect(await kindOf(recordOf(0, shallow(echo)))).toBe('rain');
});

test('a streak of large drops that sinks through the column does not take the layer with it', async () => {
  const streakAt = (centreM) => (heightM) => {
    const within = Math.exp(-(((heightM - centreM) / 220) ** 2));
    if (heightM > centreM + 650) return [];
    return [heightM > centreM + 250 ? [8, 1.6, 0.55] : [13 + 15 * within, 2.8 + 0.6 * within, 1.05]];
  };
  const sinking = Array.from({ length: 14 }, (_, step) =>
    recordOf(60 + 10 * step, streakAt(1150 - 60 * step)),
  );
  for (const { weather } of await profilesOf([...spell(0, 6, stratiform(1200)), ...sinking])) {
    expect(weather.meltingLayer.centreM).toEqual(near(1200, 300));
    expect(['rain', 'undetermined']).toContain(weather.surface.precipitation);
  }
});

test('the layer has a bottom and a top around its bright band', async () => {
  const { meltingLayer } = await weatherAfter(recordOf(0, stratiform(1800)));
  expect(meltingLayer).toMatchObject({ bottomM: near(1600, 100), topM: near(2000, 100) });
});

test('a faint echo with the speeds of hail is never hail', async () => {
  const fastAloft = (dbz) => (heightM) =>
    heightM > 2800 && heightM < 3600
      ? [[dbz, 8.5, 2]]
      : heightM < 2800
        ? stratiform(1500)(heightM)
        : [ECHOES.snow];
  const kindsAt = async (dbz) =>
    (await weatherAfter(recordOf(0, fastAloft(dbz), { celsius: 8 }))).precipitation;
  expect((await kindsAt(50))[gateAt(3200)]).toBe('hail');
  for (const dbz of [12, 22, 32]) expect(await kindsAt(dbz)).not.toContain('hail');
});

test("what looks like rain far above a known layer is not named so, in a shower's core", async () => {
  const { phase, meltingLayer } = await weatherAfter(
    spell(0, 6, stratiform(1200)),
    recordOf(60, shallow([30, 6, 1.3], 3500)),
  );
  expect(meltingLayer.centreM).toEqual(near(1200, 100));
  expect([800, 2000, 3000].map((heightM) => phase[gateAt(heightM)])).toEqual([
    'rain',
    'undetermined',
    'undetermined',
  ]);
});
