import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import { readOverview } from '../../shared/database/overviews/read.js';
import {
  expectNothingHidden,
  periodArbitrary,
  weatherArbitrary,
  withLowestGate,
} from '../../test/support/overview.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { every, recordOf, turningToSnow } from '../../test/support/weather.js';
import { dropExpired } from './days.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const folder = scratchFolder(afterAll);
const START_MS = START_US / 1000;
const YEAR = { fromMs: START_MS, toMs: START_MS + 365 * 86_400e3, count: 400 };
const HOUR = { ...YEAR, toMs: START_MS + 3600e3 };
let database, profile;

beforeAll(async () => {
  database = await openDatabase({ folder });
  [profile] = await profilesOf(turningToSnow(1));
});
afterAll(() => database.close());

const query = (sql) => database.transaction((session) => session.query(sql));
const read = (radar, { fromMs, toMs, count }) =>
  readOverview(database, { radar, fromUs: 1000 * fromMs, toUs: 1000 * toMs }, count);
const dwellsOf = (seconds, kind, rateMmh) =>
  seconds.map((at) => ({ timeUs: START_US + 1e6 * at, kind, rateMmh }));

async function store(radar, dwells) {
  const records = dwells.map(({ timeUs, kind, rateMmh }) =>
    withLowestGate(recordOf(profile, radar, (timeUs - START_US) / 1e6, kind, rateMmh)),
  );
  const storage = new Store(database);
  if (!(await storage.newProfiles(records))) for (const record of records) await storage.profile(record);
}

async function expire(keepSummariesDays = 1e5) {
  await query("UPDATE days SET written_at = '2000-01-01'");
  await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays });
  expect(await query('SELECT 1 FROM dwells UNION SELECT 1 FROM overviews WHERE step_s = 60')).toEqual([]);
}

test('nothing is hidden before storage has summed up, after that, or once the dwells have expired', async () => {
  const cases = fc.sample(
    fc.tuple(weatherArbitrary, fc.array(periodArbitrary, { minLength: 3, maxLength: 3 })),
    {
      seed: 28,
      numRuns: 6,
    },
  );
  const check = async () => {
    for (const [index, [dwells, periods]] of cases.entries())
      for (const period of [...periods, YEAR]) {
        const { parts, pending } = await read(`radar ${index}`, period);
        expect(pending).toEqual([]);
        expectNothingHidden(parts, dwells, period, 0);
      }
  };
  // The rest comes late, into hours and days that are summed up already.
  for (const [index, [dwells]] of cases.entries())
    await store(`radar ${index}`, dwells.slice(0, dwells.length >> 1 || 1));
  await summariseChanges(database);
  for (const [index, [dwells]] of cases.entries())
    await store(`radar ${index}`, dwells.slice(dwells.length >> 1));
  await check();
  await summariseChanges(database);
  await check();
  await expire();
  await check();
});

test('a corrected dwell takes its peak away, and a few that are sent again after expiry change nothing', async () => {
  const dwells = dwellsOf(every(60, 0, 1200), 'rain', 2);
  await store('again', dwells.with(5, { ...dwells[5], kind: 'hail', rateMmh: 90 }));
  await summariseChanges(database);
  await store('again', [dwells[5]]);
  await summariseChanges(database);
  await expire();
  await store('again', dwells.slice(2, 6));
  for (const settle of [() => undefined, summariseChanges]) {
    await settle(database);
    for (const period of [HOUR, YEAR])
      expectNothingHidden((await read('again', period)).parts, dwells, period, 0);
  }
});

test('dwells that expired before there were overviews are drawn from their means, and all goes in the end', async () => {
  await store('old', dwellsOf(every(60, 0, 600), 'snow', 6));
  await summariseChanges(database);
  await expire();
  await query('DELETE FROM overviews');
  await query("INSERT INTO stale_overviews SELECT radar, time FROM summaries WHERE radar = 'old'");
  await summariseChanges(database);
  const [{ surface, cells, ...part }] = (await read('old', YEAR)).parts;
  expect([part, surface]).toMatchObject([
    { is_of_means: true, measured_s: 600 },
    { kind: 'snow', amount_mm: expect.closeTo(1) },
  ]);
  expect(cells.values.reflectivity_dbz.mean[0]).toBeCloseTo(profile.weather.reflectivityDbz[0], 0);
  await expire(1);
  expect(await query('SELECT 1 FROM overviews')).toEqual([]);
});

test('a backlog that is too long to work out at once is named, and not taken for an outage', async () => {
  await store('backlog', dwellsOf(every(600, 0, 60_000), 'rain', 1));
  const { pending } = await read('backlog', YEAR);
  expect(pending).toEqual([{ from_ms: START_MS - 600e3, to_ms: START_MS + 28 * 600e3 }]);
});
