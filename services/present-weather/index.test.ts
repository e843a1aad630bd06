import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { gateResults, processReadings, SCENES, simulate } from '../../index.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { packagePath } from '../../shared/system/package-root.js';
import { collect } from '../../test/support/radar.js';
import { step } from './index.js';

test("the record has the site, and the same weather as the gates' rows", async () => {
  const scene = SCENES['melting-layer'];
  const site = { latitudeDeg: 46.5, longitudeDeg: 8.4, altitudeM: 230 };
  const settings = { ...scene.settings, ...site, dwellPulses: 8192 };
  const blocks = simulate({ ...scene, settings }, { pulses: 8192, method: 'spectral', radar: 'roof' });
  const [profile] = await collect(processReadings(blocks));
  const [row] = gateResults(profile);
  expect(row.melting_layer_m).toBeGreaterThan(500);
  expect(TOPICS.weather.decode(TOPICS.weather.encode(step(profile)))).toEqual({
    radar: 'roof',
    timeUs: 1000 * Date.parse(row.time),
    lengthS: expect.closeTo(8192 / settings.prfHz, 5),
    ...site,
    precipitation: 'rain',
    weatherCode: row.weather_code,
    rateMmh: expect.closeTo(profile.weather.surface.rateMmh, 3),
    meltingLayerM: row.melting_layer_m,
    meltingLayerSdM: row.melting_layer_sd_m,
    temperatureC: null,
  });
});

test('a profile of the first release gives a record too', () => {
  const profile = TOPICS.profiles.decode(readFileSync(packagePath('test', 'formats', '1', 'profiles.avro')));
  expect(TOPICS.weather.decode(TOPICS.weather.encode(step(profile)))).toMatchObject({
    radar: 'frozen',
    timeUs: profile.dwell.timeUs,
    weatherCode: null,
    meltingLayerSdM: null,
  });
});
