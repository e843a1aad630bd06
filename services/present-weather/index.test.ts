import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { gateResults, processReadings, SCENES, simulate } from '../../index.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { resultsOf } from '../../shared/pipeline/runtime/stage.js';
import { packagePath } from '../../shared/system/package-root.js';
import { collect } from '../../test/support/radar.js';
import { scanOf } from '../../test/support/scans.js';
import { presentWeatherStage } from './index.js';

/** The state goes through JSON after each profile, as over a restart. */
async function recordsOf(...profiles) {
  const records = [];
  let saved = null;
  for (const profile of profiles) {
    const worker = presentWeatherStage.forRadar(saved, profile.dwell.radar);
    await resultsOf(worker, profile, records);
    saved = JSON.parse(JSON.stringify(worker.save() ?? null));
  }
  return records.map((record) => TOPICS.weather.decode(TOPICS.weather.encode(record)));
}

const frozen = TOPICS.profiles.decode(readFileSync(packagePath('test', 'formats', '1', 'profiles.avro')));

test("the record has the site, and the same weather as the gates' rows", async () => {
  const scene = SCENES['melting-layer'];
  const site = { latitudeDeg: 46.5, longitudeDeg: 8.4, altitudeM: 230 };
  const settings = { ...scene.settings, ...site, dwellPulses: 8192 };
  const blocks = simulate({ ...scene, settings }, { pulses: 8192, method: 'spectral', radar: 'roof' });
  const [profile] = await collect(processReadings(blocks));
  const [row] = gateResults(profile);
  expect(row.melting_layer_m).toBeGreaterThan(500);
  expect((await recordsOf(profile))[0]).toEqual({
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

test('a profile of the first release gives a record too', async () => {
  expect((await recordsOf(frozen))[0]).toMatchObject({
    radar: 'frozen',
    timeUs: frozen.dwell.timeUs,
    weatherCode: null,
    meltingLayerSdM: null,
  });
});

test('a scan gives one record, and the tail of one that is repeated gives none', async () => {
  const [wet, dry] = [scanOf(frozen, 0, [0, 2, 90, 3, 1, 0]), scanOf(frozen, 1, [0, 0, 90, 0, 0, 1])];
  expect(await recordsOf(...wet, ...dry.slice(0, 4), ...wet.slice(2), ...dry)).toMatchObject([
    { timeUs: wet[0].dwell.timeUs, precipitation: 'rain', rateMmh: 2 },
    { timeUs: dry[0].dwell.timeUs, precipitation: 'none', rateMmh: 0 },
  ]);
});
