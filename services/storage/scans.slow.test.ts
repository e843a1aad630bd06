import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import { readOverview } from '../../shared/database/overviews/read.js';
import { readAmounts } from '../../shared/database/read-amounts.js';
import { readDwells, readProfile } from '../../shared/database/read-dwells.js';
import { readScan } from '../../shared/database/read-scans.js';
import { precipitationAmounts } from '../../shared/results/amounts/surface-samples.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { recordOf, shallow, ECHOES } from '../../test/support/column.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { scanOf } from '../../test/support/scans.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const folder = scratchFolder(afterAll);
const [profile] = await profilesOf([recordOf(0, shallow(ECHOES.rain), { gateCount: 4, prfHz: 2000 })]);
const RATES = [
  [0, 6, 90, 12, 3, 0],
  [0, 0, 90, 0, 0, 1],
  [30, 30, 30, 30, 30, 30],
];
const scansOf = (radar, options) =>
  RATES.flatMap((rates, scan) => scanOf(profile, scan, rates, { radar, stream: 'one', ...options }));
const hourOf = (radar) => ({ radar, fromUs: START_US, toUs: START_US + 3600e6 });
let database, store;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
const write = async (profiles) => {
  for (const each of profiles) await store.profile(each);
};
const ratesOf = async (radar) =>
  (await query('SELECT * FROM present_weather WHERE radar = $1 ORDER BY time', radar)).map(
    (row) => row.precipitation_rate_mmh,
  );
const countOf = async (radar) => (await query('SELECT 1 FROM dwells WHERE radar = $1', radar)).length;

beforeAll(async () => {
  database = await openDatabase({ folder });
  store = new Store(database);
  const all = scansOf('batched');
  expect([await store.newProfiles(all.slice(0, 8)), await store.newProfiles(all.slice(8))]).toEqual([
    true,
    true,
  ]);
});
afterAll(() => database.close());

test('a scan counts once, as in process, whatever the order and the repeats of its sectors', async () => {
  const all = scansOf('shuffled');
  const twice = [...all, ...all];
  await write(fc.sample(fc.shuffledSubarray(twice, { minLength: twice.length }), { seed: 1, numRuns: 1 })[0]);
  await summariseChanges(database);
  for (const radar of ['batched', 'shuffled']) {
    expect([await countOf(radar), await ratesOf(radar)]).toEqual([18, [6, 0, 30]]);
    const amounts = await readAmounts(database, hourOf(radar), 'hour');
    expect(amounts).toEqual(await precipitationAmounts(scansOf(radar), 'hour'));
    expect(amounts).toMatchObject([{ total_mm: 0.6, measured_share: 0.05 }]);
    expect(await query('SELECT time, surface_rate_mmh FROM radars WHERE radar = $1', radar)).toEqual([
      { time: new Date(START_US / 1000 + 120_000), surface_rate_mmh: 30 },
    ]);
  }
  const [batched, shuffled] = await Promise.all(
    ['batched', 'shuffled'].map((radar) => readOverview(database, hourOf(radar), 400)),
  );
  expect(shuffled).toEqual(batched);
  expect(batched.parts.map(({ dwells, cells }) => [dwells, cells.samples[0]])).toEqual(Array(3).fill([1, 6]));
  expect(await query('SELECT 1 FROM gate_layouts')).toHaveLength(1);
});

test('a repeat is not written at one stroke, and half a scan is not the newest weather', async () => {
  const all = scansOf('begun');
  await store.newProfiles(all.slice(0, 9));
  expect(await store.newProfiles(all.slice(8, 11))).toBe(false);
  expect(await ratesOf('begun')).toEqual([6]);
  expect(await query(`SELECT surface_rate_mmh FROM radars WHERE radar = 'begun'`)).toEqual([
    { surface_rate_mmh: 6 },
  ]);
});

test('pages give every sector once, in the order and with the numbers of process', async () => {
  const rows = [];
  for (let after = [START_US, '']; after;) {
    const page = await readDwells(database, { ...hourOf('batched'), after, limit: 4, withProfiles: false });
    rows.push(...page.tables.map(({ rowOf }) => rowOf(0)));
    after = page.next;
  }
  expect(rows).toEqual(scansOf('batched').map((each) => scalarRow(each, 0)));
  expect((await readProfile(database, 'batched', START_US, 60e6, 181)).dwell.settings.azimuthDeg).toBe(210);
  expect(await readScan(database, { radar: 'batched', sinceUs: 0, timeUs: START_US + 119e6 })).toMatchObject({
    time: '2026-01-15T12:01:00Z',
    before: '2026-01-15T12:00:00Z',
    after: '2026-01-15T12:02:00Z',
    sectors: [30, 90, 150, 210, 270, 330].map((azimuth_deg) => ({ azimuth_deg })),
  });
});

test('a whole scan replaces one that was cut short, never the reverse, and other sectors replace all', async () => {
  const options = { radar: 'again', stream: 'one' };
  const short = scanOf(profile, 0, [1, 1, 1, 1, 1, 1], { ...options, pulseSpan: 50_000 });
  await write([...short, ...scanOf(profile, 0, RATES[0], options), ...short]);
  expect([await countOf('again'), await ratesOf('again')]).toEqual([6, [6]]);
  await write(scanOf(profile, 0, [2, 2, 2, 2], { ...options, stream: 'two' }));
  expect([await countOf('again'), await ratesOf('again')]).toEqual([4, [2]]);
});

test("a stepping antenna's cycles are the parts of its plots", async () => {
  const beams = Array.from({ length: 14 }, (_, index) =>
    recordOf(10 * index, shallow(ECHOES.rain), {
      gateCount: 4,
      elevationDeg: 60,
      azimuthDeg: 90 * (index % 4),
    }),
  );
  await write(await profilesOf(beams));
  const { parts } = await readOverview(database, hourOf('test'), 1000);
  expect(parts.map(({ dwells }) => dwells)).toEqual([4, 4, 6]);
  expect(
    await query(`SELECT DISTINCT azimuth_deg, elevation_deg FROM gates WHERE radar = 'test' ORDER BY 1`),
  ).toEqual([0, 90, 180, 270].map((azimuth_deg) => ({ azimuth_deg, elevation_deg: 60 })));
});
