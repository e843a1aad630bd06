import { expect, test } from 'vitest';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import {
  dry,
  ECHOES,
  recordOf,
  shallow,
  spell,
  stratiform,
  weatherAfter,
} from '../../test/support/column.js';
import { near } from '../../test/support/matchers.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { step } from './index.js';

const SEEN = spell(0, 6, stratiform(1800));
const DRIZZLE = shallow(ECHOES.faint);
const layersOf = async (records) => (await profilesOf(records)).map(({ weather }) => weather.meltingLayer);

test('an unseen layer keeps its height and grows less certain, until it is not reported', async () => {
  const hours = [0.1, 1, 3, 11, 13];
  const [seen, ...later] = (await layersOf([...SEEN, ...hours.map((h) => recordOf(3600 * h, dry))])).slice(5);
  const reported = [seen, ...later.slice(0, 3)];
  expect(reported.map(({ centreM }) => centreM)).toEqual(Array(4).fill(near(1800, 100)));
  reported.slice(1).forEach(({ sdM }, at) => expect(sdM).toBeGreaterThan(reported[at].sdM));
  expect(later.slice(3)).toEqual([null, null]);
});

test('faint, slow echo is undetermined alone, drizzle for hours under a known layer, and undetermined a day on', async () => {
  const kindAfter = async (...records) => (await weatherAfter(...records)).surface.precipitation;
  expect(await kindAfter(spell(0, 200, DRIZZLE))).toBe('undetermined');
  expect(await kindAfter(SEEN, spell(60, 200, DRIZZLE), recordOf(4 * 3600, DRIZZLE))).toBe('drizzle');
  expect(await kindAfter(SEEN, recordOf(24 * 3600, DRIZZLE))).toBe('undetermined');
});

test('one odd dwell does not move the layer, and a lasting change does', async () => {
  const odd = await layersOf([...SEEN, recordOf(60, stratiform(700)), recordOf(70, dry)]);
  expect(odd.slice(5).map(({ centreM }) => centreM)).toEqual(Array(3).fill(near(1800, 100)));
  const { meltingLayer } = await weatherAfter(SEEN, spell(60, 25, stratiform(700)), recordOf(400, dry));
  expect(meltingLayer.centreM).toEqual(near(700, 100));
});

test('the top of a shallow shower is no layer', async () => {
  // Drops grow as they fall, so the top is slow and faint.
  const shower = (heightM) =>
    heightM > 1200 ? [] : [[22 - heightM / 50, 5.5 - heightM / 260, 1.1 - heightM / 1800]];
  expect(new Set(await layersOf(spell(0, 30, shower)))).toEqual(new Set([null]));
  const weather = await weatherAfter(SEEN, spell(600, 90, shower));
  expect(weather.meltingLayer.centreM).toEqual(near(1800, 100));
  expect(new Set(weather.phase)).toEqual(new Set(['rain', 'none']));
});

test('plain snow is named at once, whatever layer was tracked', async () => {
  const { surface } = await weatherAfter(SEEN, recordOf(600, shallow(ECHOES.snow, 2000)));
  expect(surface.precipitation).toBe('snow');
});

test("the simulator's layer is followed to the ground, and snow is named as it arrives", async () => {
  const { settings, volumeAt } = SCENES['rain-to-snow'];
  const scene = { settings: { ...settings, gateCount: 20, dwellPulses: 8192 }, volumeAt };
  const profiles = await profilesOf(simulate(scene, { pulses: 20 * 8192, method: 'spectral' }));
  profiles.forEach(({ weather }, dwell) => {
    const layerM = 300 + 1100 * Math.cos((2 * Math.PI * (4.096 * (dwell + 0.5) + 20)) / 240);
    if (layerM > 400) expect(weather.meltingLayer.centreM).toEqual(near(layerM, 150));
    if (layerM < -200) expect(weather.meltingLayer).toBeNull();
    if (layerM > 600) expect(weather.surface.precipitation).toBe('rain');
    if (layerM < -100) expect(weather.surface.precipitation).toBe('snow');
  });
});

test('dwells that come again, singly or as a run and across restarts, give what they gave at first', async () => {
  const records = [
    recordOf(0, DRIZZLE),
    ...[1800, 1650, 1500, 600].map((layerM, at) => recordOf(10 + 10 * at, stratiform(layerM))),
    ...spell(50, 3, DRIZZLE),
  ];
  const clean = await profilesOf(records);
  let saved = null;
  for (const at of [0, 1, 1, 2, 3, 4, 0, 1, 2, 3, 4, 5, 2, 6, 6, 7]) {
    const worker = step.forRadar(saved);
    expect(worker.run(clean[at]).weather).toEqual(clean[at].weather);
    saved = JSON.parse(JSON.stringify(worker.save()));
  }
});

test('a long recording that is sent twice gives the same results', async () => {
  const records = Array.from({ length: 80 }, (_, at) =>
    recordOf(200 * at, at % 3 === 2 ? DRIZZLE : stratiform(1500 + 10 * at), { gateCount: 60 }),
  );
  const weathers = (await profilesOf([...records, ...records])).map(({ weather }) => weather);
  expect(weathers.slice(80).map(({ meltingLayer, phase }) => [meltingLayer, phase])).toEqual(
    weathers.slice(0, 80).map(({ meltingLayer, phase }) => [meltingLayer, phase]),
  );
});

test('the bright band that the first release saved is carried on', async () => {
  const [profile] = await profilesOf([recordOf(600, DRIZZLE)]);
  const worker = step.forRadar({ centreM: 1800, timeUs: START_US });
  const { weather } = worker.run(profile);
  expect(weather).toMatchObject({
    meltingLayer: { centreM: near(1800, 10) },
    surface: { precipitation: 'drizzle' },
  });
});
