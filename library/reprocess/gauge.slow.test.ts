import { afterAll, beforeAll, expect, test } from 'vitest';
import { measureSpectra, retrieveProfiles } from '../pipeline.js';
import { reprocessByGauge, reprocessFromDatabase } from './from-database.js';
import { deleteRadar } from '../../shared/database/controls.js';
import { purgeRadar } from '../../shared/database/delete-radar.js';
import { openDatabase } from '../../shared/database/open.js';
import { readTotal } from '../../shared/database/read-amounts.js';
import { readGauges } from '../../shared/database/read-gauges.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { setupOf } from '../../shared/inputs/radar/correction.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { MRR, mrrRecord, startGaugeSite } from '../../test/support/gauge-site.js';
import { scratchFolder } from '../../test/support/processes.js';
import { collect, cut, rain, settingsOf } from '../../test/support/radar.js';
import { spectraStage } from '../../services/spectra/index.js';
import { dropExpired } from '../../services/storage/days.js';
import { StageRun } from '../run-stage.js';

// One hour of 6 mm, long ago, over an MRR whose gain is 6 dB down. Each test goes on from the one before.

const START_US = Date.UTC(2024, 4, 1) * 1000;
const HOUR = { radar: 'site', fromUs: START_US, toUs: START_US + 3600e6 };
const folder = scratchFolder(afterAll);
const options = { gaugeCorrection: ['site'] };
let database, site;

const recordAt = (minute, settings = MRR) => {
  const rainy = { rateMmh: 6, medianMm: 1.4, gainDb: -6 };
  return toParcel({ ...mrrRecord('site', START_US + minute * 60e6, rainy, seededRandom(minute)), settings });
};
const correctionOf = async (...args) => (await site.send([recordAt(...args)]))[0].dwell.correctionDb;
const query = (sql) => database.transaction((session) => session.query(sql));
const post = async (body) => {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' } };
  const response = await fetch(`${site.url}/v1/weather`, {
    ...request,
    body: JSON.stringify({ radar: 'site', ...body }),
  });
  return { status: response.status, ...(await response.json()) };
};
const at = (minute) => new Date(START_US / 1000 + minute * 60e3).toISOString();

beforeAll(async () => {
  database = await openDatabase({ folder });
  site = await startGaugeSite(database, options);
});
afterAll(() => Promise.all([site.stop(), database.close()]));

test('a gauge with no thermometer is stored, a repeat counts once, and the bias is shown', async () => {
  for (const minute of [10, 20, 20, 30, 40, 60, 50]) await post({ time: at(minute), rain_in: 1 / 25.4 });
  await site.send(Array.from({ length: 30 }, (_, index) => recordAt(2 * index)));
  await site.upkeep();
  const [gauge] = await readGauges(database, { limit: 5 });
  expect(gauge.events).toMatchObject([{ verdict: 'compared', gauge_mm: 6 }]);
  expect(Math.abs(gauge.bias_db + 6)).toBeLessThan(gauge.needed_sd_db);
  expect(gauge.needed_sd_db).toBeLessThan(1.5);
  expect(await site.metrics.render()).toContain(`gorelik_gauge_bias_decibels{radar="site"} ${gauge.bias_db}`);
});

test.each([
  [{ rain_mm: 1, rain_counter_mm: 3 }, 'give one of rain_mm and rain_counter_mm'],
  [{ rain_mm: -1 }, 'rain_mm must be a number from 0'],
  [{ road_temperature_c: -2 }, "needs the air's temperature_c"],
  [{}, 'temperature_c is missing'],
])('the post %j is refused', async (body, message) => {
  expect(await post(body)).toMatchObject({ status: 400, message: expect.stringContaining(message) });
});

test('the correction reaches later data alone, and none under other settings', async () => {
  await site.upkeep();
  await post({ time: at(69), temperature_c: 3 });
  await post({ time: at(70), road_temperature_c: -2 });
  const [{ dwell, weather }] = await site.send([recordAt(70)]);
  expect(dwell).toMatchObject({ settings: MRR, station: { road: { temperatureC: -2 } } });
  const [uncorrected] = await site.send([recordAt(58)]);
  expect(weather.surface.rateMmh / uncorrected.weather.surface.rateMmh).toBeGreaterThan(2);
  expect(await correctionOf(58)).toBeNull();
  expect(await correctionOf(72, { ...MRR, dbzAt1km: 6 })).toBeNull();
  expect(await correctionOf(72)).toBe(dwell.correctionDb);
});

test("pulses and an edge's spectra are stamped too, and a new correction splits no dwell", async () => {
  const settings = settingsOf({ dwellPulses: 2048 });
  const scene = { settings, volumeAt: () => ({ precipitation: [rain()], referencePower: 400 }) };
  const [block] = simulate(scene, { pulses: 2048, method: 'spectral', radar: 'pulsed', startUs: START_US });
  const correction = (fromUs, correctionDb) => ({ fromUs, setup: setupOf(block.settings), correctionDb });
  const corrections = [correction(0, 20), correction(START_US + 1, 30)];
  const value = TOPICS.calibrations.encode({ radar: 'pulsed', timeUs: 0, corrections });
  site.published.push({ topic: 'calibrations', value });
  await site.send([]);
  for (const part of cut(block, [1000])) await postToIngest(site.url, toParcel(part));
  const stamped = site.published.splice(0).map((record) => TOPICS.pulses.decode(record.value));
  expect(stamped.map(({ correctionDb }) => correctionDb)).toEqual([20, 30]);
  const run = new StageRun(spectraStage());
  const ofPulses = await collect(
    retrieveProfiles([...(await run.take(stamped[0])), ...(await run.take(stamped[1]))]),
  );
  const ofEdge = await site.send((await collect(measureSpectra([block]))).map(parcelOfDwell));
  expect(ofPulses.map(({ weather }) => weather.surface)).toEqual([ofEdge[0].weather.surface]);
  expect(ofEdge[0].weather.surface.rateMmh).toBeGreaterThan(0);
});

test('without the choice, the correction ends for later data and stays for earlier', async () => {
  options.gaugeCorrection = [];
  await site.upkeep();
  await site.upkeep();
  expect([await correctionOf(70), await correctionOf(90)]).toEqual([expect.any(Number), null]);
});

test('reprocess corrects the stored hour, twice alike, and says what has expired', async () => {
  const warnings = [];
  const redo = async () => {
    const corrections = { dbzAt1km: 6 };
    const count = await reprocessFromDatabase(database, HOUR, {
      corrections,
      warn: (text) => warnings.push(text),
    });
    const tables = ['dwell_rows', 'summaries', 'observations'].map((table) =>
      query(`SELECT * FROM ${table} ORDER BY radar, time`),
    );
    return { count, total: await readTotal(database, HOUR), tables: await Promise.all(tables) };
  };
  const once = await redo();
  expect(once.count).toBe(30);
  expect(Math.abs(once.total.total_mm / 6 - 1)).toBeLessThan(0.15);
  const [{ mm }] = await query(
    `SELECT sum(amount_mm) AS mm FROM observations WHERE radar = 'site' AND time < '${at(60)}'`,
  );
  expect(mm).toBeCloseTo(once.total.total_mm, 3);
  expect(await redo()).toEqual(once);

  await query(`DELETE FROM dwell_messages WHERE time < '${at(20)}'`);
  expect((await redo()).count).toBe(20);
  expect(warnings).toEqual([expect.stringContaining('the spectra of 10 dwells from 2024-05-01T00:00:00Z')]);
  await query('DELETE FROM dwell_messages');
  await expect(redo()).rejects.toThrow('30 dwells');
});

test('a radar with no calibration gets its millimetres from the gauge, in hindsight too', async () => {
  const hour = { ...HOUR, radar: 'bare' };
  for (const minute of [10, 20, 30]) await post({ radar: 'bare', time: at(minute), rain_mm: 1 });
  const recordOf = (minute) =>
    mrrRecord('bare', START_US + minute * 60e6, { rateMmh: 6, gainDb: 40 }, seededRandom(minute));
  const settings = { ...MRR, dbzAt1km: null };
  await site.send(Array.from({ length: 15 }, (_, index) => toParcel({ ...recordOf(2 * index), settings })));
  expect((await readTotal(database, hour)).total_mm).toBeNull();
  expect(await reprocessByGauge(database, hour, expect.unreachable)).toBe(15);
  expect(Math.abs((await readTotal(database, hour)).total_mm / 3 - 1)).toBeLessThan(0.1);
  expect(await reprocessByGauge(database, hour, expect.unreachable)).toBe(0);
  await deleteRadar(database, { radar: 'bare', confirm: 'bare' });
  await purgeRadar(database, 'bare');
});

test("a gauge's rows expire, and go with their radar, as does its correction", async () => {
  const counts = () =>
    Promise.all(
      ['gauge_readings', 'gauge_events', 'gauge_corrections', 'gauges'].map(
        async (table) => (await query(`SELECT 1 FROM ${table}`)).length,
      ),
    );
  await query(`UPDATE days SET written_at = day`);
  await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 1 });
  expect(await counts()).toEqual([0, 0, 1, 1]);
  await deleteRadar(database, { radar: 'site', confirm: 'site' });
  await purgeRadar(database, 'site');
  await post({ time: at(100), rain_mm: 1 });
  await site.upkeep();
  expect(await counts()).toEqual([0, 0, 0, 0]);
  expect(site.latest.calibrations.get('site').calibration.corrections).toEqual([]);
});
