import { afterAll, beforeAll, expect, test } from 'vitest';
import { LARGEST_PACKED, packBits, unpackBits } from '../../shared/database/gates/bit-packing.js';
import { codeOfRate } from '../../shared/database/gates/rate-codes.js';
import { readWithGates } from '../../shared/database/gates/read.js';
import { openDatabase } from '../../shared/database/open.js';
import { PLOTTED_GATES } from '../../shared/database/read-scans.js';
import { published } from '../../shared/results/gates/gate-fields.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { roundWeather } from '../../shared/pipeline/messages/rounding.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { scratchFolder } from '../../test/support/processes.js';
import { blockOf, fieldOf, profilesOf, rain, settingsOf, snow } from '../../test/support/radar.js';
import { Store } from './store.js';

const FIELDS = [
  'signal_probability',
  'rain_snow_probability',
  'reference_fraction',
  'rain_rate_mmh',
  'precipitation_rate_mmh',
];
const folder = scratchFolder(afterAll);
let database;
let model;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));

const floatsOf = (values) => Float64Array.from(values, (value) => value ?? NaN);

/** Unpacking outside the database gives what its view does. */
async function expectReadAsInView(radar) {
  const names = [...PLOTTED_GATES, 'height_m', 'signal_probability'];
  const asked = { select: 'stream', where: 'true', orderBy: 'time', parameters: [radar] };
  const rows = await database.transaction((session) => readWithGates(session, asked, names));
  const listOf = (column) => column && Array.from(column, (value) => (Number.isNaN(value) ? null : value));
  expect(
    rows.map(({ gates }) => Object.fromEntries(names.map((name) => [name, listOf(gates()[name])]))),
  ).toEqual(await query(`SELECT ${names} FROM dwells WHERE radar = $1`, radar));
}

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
  await expectReadAsInView(radar);
  return (await query('SELECT * FROM dwell_rows WHERE radar = $1', radar))[0];
}

test('a calibrated dwell is packed, without its rain rates', async () => {
  const row = await storedRow('calibrated', {});
  expect(model.weather.rainRateMmh[0]).toBeGreaterThan(0);
  expect(row.packed).not.toContain(null);
  expect(FIELDS.flatMap((name) => row[name] ?? [])).toEqual([]);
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

test('a speed beyond the packed steps stays in its column', async () => {
  const speedMps = model.velocities.speedMps.with(0, 200);
  const dwell = { ...model.dwell, radar: 'fast' };
  await new Store(database).profile({ ...model, dwell, velocities: { ...model.velocities, speedMps } });
  expect(await query("SELECT speed_mps[1] AS mps FROM dwell_rows WHERE radar = 'fast'")).toEqual([
    { mps: 200 },
  ]);
  await expectReadAsInView('fast');
});

test.each([
  ['dry', 0],
  ['uncalibrated', NaN],
])('a dwell that is %s has no rates in its columns', async (radar, mmh) => {
  const row = await storedRow(radar, {
    phase: model.weather.phase.map(() => 'none'),
    rainRateMmh: new Float32Array(8).fill(NaN),
    precipitationRateMmh: new Float32Array(8).fill(mmh),
  });
  expect(row).toMatchObject({ precipitation_rate_mmh: [], rain_rate_mmh: null });
});

test("both views read a row in the second release's steps, offsets and codes", async () => {
  await storedRow('released', { phase: model.weather.phase.map(() => 'rain').with(1, 'snow') });
  await query(`UPDATE dwell_rows SET packed = NULL, rain_rate_mmh = NULL,
    signal_probability_offsets = '{NULL,-2500,-32768}',
    rain_probability_steps = '{900,100,500}', snow_probability_steps = '{100,600,0}',
    rain_snow_probability_offsets = '{NULL,-1,-32768}', reference_fraction_offsets = '{5000,NULL,-32768}',
    precipitation_rate_codes = '{0,4096,-32768}', precipitation_rate_mmh = '{NULL,NULL,200}' WHERE radar = 'released'`);
  const expected = {
    signal_probability: [1, 0.75, null, 1, 1, 1, 1, 1],
    rain_snow_probability: [0, 0.299, null, null, null, null, null, null],
    reference_fraction: [0.5, 0, null, 0, 0, 0, 0, 0],
    rain_rate_mmh: [0.5, null, 200, 0, 0, 0, 0, 0],
    precipitation_rate_mmh: [0.5, 1, 200, 0, 0, 0, 0, 0],
  };
  const gathered = FIELDS.map((name) => `array_agg(${name} ORDER BY gate) AS ${name}`);
  expect(await query(`SELECT ${FIELDS} FROM dwells WHERE radar = 'released'`)).toEqual([expected]);
  expect(await query(`SELECT ${gathered} FROM gates WHERE radar = 'released'`)).toEqual([expected]);
  await expectReadAsInView('released');
});

test('the database unpacks any whole numbers, with any gaps and classes', async () => {
  const random = seededRandom(7);
  const below = (limit) => Math.floor(random.uniform() * limit);
  const cases = [
    { values: [-LARGEST_PACKED, null, LARGEST_PACKED], count: 1, byGate: [1, 1, 1] },
    { values: [null, null], count: 2, byGate: [1, 2] },
    { values: [0], count: 1, byGate: [1] },
    ...Array.from({ length: 100 }, (_, trial) => {
      const [count, gapShare, reach] = [1 + below(trial % 10 ? 8 : 400), below(3) / 2.2, 2 ** below(17)];
      const byGate = Array.from({ length: 1 + below(300) }, () => 1 + below(count));
      const values = byGate.map((own) => (random.uniform() < gapShare ? null : 100 * own - below(reach)));
      return { values, count, byGate };
    }),
  ];
  for (const { values, ...classes } of cases) {
    const packed = packBits(floatsOf(values), classes);
    expect(await query('SELECT from_bits($1, 1, $2) AS values', packed, classes.byGate)).toEqual([
      { values },
    ]);
    expect(unpackBits(packed, classes.byGate)).toEqual(floatsOf(values));
  }
});

test('a class whose gates agree takes no bits for them', () => {
  const byGate = Array.from({ length: 1000 }, (_, gate) => 1 + (gate % 2));
  const values = byGate.map((own) => (own === 1 ? 9999 : null));
  expect(packBits(floatsOf(values), { count: 2, byGate })).toHaveLength(6);
});

test('every rate of 13 bits between 2⁻⁹ and 2⁷ mm/h has a code, which the database reads as published', async () => {
  const ratesMmh = Array.from({ length: 2 ** 16 }, (_, index) =>
    published((1 + (index % 4096) / 4096) * 2 ** ((index >> 12) - 9)),
  ).slice(1);
  const classes = { count: 1, byGate: ratesMmh.map(() => 1) };
  const codes = packBits(Float64Array.from(ratesMmh, codeOfRate), classes);
  expect(
    await query(
      'SELECT ARRAY(SELECT from_rate_code(code::smallint, NULL) FROM unnest(from_bits($1, 1, $2)) AS code) AS mmh',
      codes,
      classes.byGate,
    ),
  ).toEqual([{ mmh: ratesMmh }]);
});
