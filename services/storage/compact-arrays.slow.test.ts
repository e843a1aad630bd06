import { afterAll, beforeAll, expect, test } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { roundWeather } from '../../shared/pipeline/messages/rounding.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { scratchFolder } from '../../test/support/processes.js';
import { blockOf, fieldOf, profilesOf, rain, settingsOf, snow } from '../../test/support/radar.js';
import { compactArrays } from './compact-arrays.js';
import { Store } from './store.js';

const FIELDS = [
  'signal_probability',
  'rain_snow_probability',
  'reference_fraction',
  'rain_rate_mmh',
  'precipitation_rate_mmh',
];
const ADDED = [
  'signal_probability_offsets',
  'rain_snow_probability_offsets',
  'reference_fraction_offsets',
  'precipitation_rate_codes',
];
const folder = scratchFolder(afterAll);
let database;
let model;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));

beforeAll(async () => {
  database = await openDatabase({ folder });
  const volumes = [[rain()], [rain()], [], [rain()], [snow()], [rain(), snow()], [rain()], []].map(
    (precipitation, gate) => ({ precipitation, referencePower: gate < 2 ? 300 : 0 }),
  );
  const settings = settingsOf({ gateCount: volumes.length, dwellPulses: 8192, dbzAt1km: 20 });
  [model] = await profilesOf([blockOf(DIGITIZERS.square.digitize(fieldOf(volumes, settings)), settings)]);
});
afterAll(() => database.close());

/** Checks that both views give the published numbers, and gives the row behind them. */
async function storedRow(radar, changes) {
  const weather = structuredClone({ ...model.weather, ...changes });
  const profile = roundWeather({ ...model, dwell: { ...model.dwell, radar }, weather });
  await new Store(database).profile(profile);
  const rows = weather.phase.map((_, gate) => scalarRow(profile, gate));
  const byField = (valueOf) => Object.fromEntries(FIELDS.map((name) => [name, valueOf(name)]));
  expect(await query(`SELECT ${FIELDS} FROM gates WHERE radar = $1 ORDER BY gate`, radar)).toEqual(
    rows.map((row) => byField((name) => row[name])),
  );
  expect(await query(`SELECT ${FIELDS} FROM dwells WHERE radar = $1`, radar)).toEqual([
    byField((name) => rows.map((row) => row[name])),
  ]);
  return (await query('SELECT * FROM dwell_rows WHERE radar = $1', radar))[0];
}

test('a calibrated dwell is held in offsets and codes, without its rain rates', async () => {
  const row = await storedRow('calibrated', {});
  expect(model.weather.rainRateMmh[0]).toBeGreaterThan(0);
  expect(ADDED.filter((name) => row[name])).toEqual(ADDED);
  expect(row.rain_rate_mmh).toBeNull();
});

test('rates beyond the codes are held as they are', async () => {
  const ratesMmh = Float32Array.of(128, 127.5, 0, NaN, 2 ** -9, 1e-5, 0.002, 0);
  const phase = model.weather.phase.map(() => 'rain');
  const row = await storedRow('extreme', { phase, precipitationRateMmh: ratesMmh, rainRateMmh: ratesMmh });
  expect(row.rain_rate_mmh).toBeNull();
  expect(row.precipitation_rate_mmh).toEqual([128, null, null, null, 0.00195313, expect.closeTo(1e-5, 8)]);
});

test("rain rates that are not the precipitation's are kept", async () => {
  const row = await storedRow('apart', { rainRateMmh: new Float32Array(8).fill(2.5) });
  expect(row.rain_rate_mmh).toEqual(Array(8).fill(2.5));
});

test('a dry dwell has empty arrays, and one without rates has no codes', async () => {
  const none = new Float32Array(8).fill(NaN);
  const phase = model.weather.phase.map(() => 'none');
  expect(
    await storedRow('dry', { phase, rainRateMmh: none, precipitationRateMmh: new Float32Array(8) }),
  ).toMatchObject({ precipitation_rate_codes: [], precipitation_rate_mmh: [], rain_rate_mmh: null });
  expect(await storedRow('uncalibrated', { rainRateMmh: none, precipitationRateMmh: none })).toMatchObject({
    precipitation_rate_codes: null,
  });
});

test.each([
  ['do not sum to 1', 'rainSnowProbability', 0.25, 'rain_snow_probability_offsets'],
  ['lack that of rain and snow together', 'rainSnowProbability', NaN, 'rain_snow_probability_offsets'],
  ['lack that of rain', 'rainProbability', NaN, 'rain_snow_probability_steps'],
  ['are too large for steps', 'snowProbability', 40, 'rain_snow_probability_steps'],
])('probabilities that %s come back', async (radar, name, value, column) => {
  const row = await storedRow(radar, { [name]: model.weather[name].with(0, value) });
  expect(row[column]).toBeInstanceOf(Array);
});

test('every rate of 13 bits between 2⁻⁹ and 2⁷ mm/h has a code, which the database reads as published', async () => {
  const ratesMmh = Array.from({ length: 2 ** 16 }, (_, index) =>
    published((1 + (index % 4096) / 4096) * 2 ** ((index >> 12) - 9)),
  ).slice(1);
  const codes = compactArrays(new Map([['precipitation_rate_mmh', ratesMmh]]), []).get(
    'precipitation_rate_codes',
  );
  expect(
    await query(
      'SELECT ARRAY(SELECT from_rate_code(code, NULL) FROM unnest($1::text::smallint[]) AS code) AS mmh',
      `{${codes}}`,
    ),
  ).toEqual([{ mmh: ratesMmh }]);
});
