import { afterAll, beforeAll, expect, test } from 'vitest';
import { AMOUNT_PERIODS } from '../../shared/results/amounts/amounts.js';
import { precipitationAmounts } from '../../shared/results/amounts/surface-samples.js';
import { openDatabase } from '../../shared/database/open.js';
import { readAmounts, readTotal } from '../../shared/database/read-amounts.js';
import { listRadars } from '../console/queries.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { every, recordOf, turningToSnow } from '../../test/support/weather.js';
import { dropExpired, isClockBelieved } from './days.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const folder = scratchFolder(afterAll);
const MIDNIGHT_S = 12 * 3600;
let database, model;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
const store = async (profiles) => {
  const writer = new Store(database);
  for (const profile of profiles) await writer.profile(profile);
};
const records = (radar, seconds, ...weather) => seconds.map((at) => recordOf(model, radar, at, ...weather));
const during = (radar, fromS, toS) => ({ radar, fromUs: START_US + fromS * 1e6, toUs: START_US + toS * 1e6 });

beforeAll(async () => {
  [database, [model]] = await Promise.all([openDatabase({ folder }), profilesOf(turningToSnow(1))]);
});
afterAll(() => database.close());

test('the reader and the view give the amounts of the library, before the summaries and after', async () => {
  const profiles = [
    ...records('mixed', every(60, 2415, 3000), 'drizzle', 0.37),
    ...records('mixed', every(60, 3015, 3400), 'none', 0),
    ...records('mixed', every(60, 3435, 3900), 'snow', null),
    ...records('mixed', every(60, 5000, 5400), 'freezing_rain', 2.9),
  ];
  const agrees = async () => {
    for (const period of AMOUNT_PERIODS)
      expect(await readAmounts(database, during('mixed', 2415, 5400), period)).toEqual(
        await precipitationAmounts(profiles, period),
      );
  };
  // The dwells of a later period decide how long the last of an earlier one stood.
  await store(profiles.slice(0, 1));
  await summariseChanges(database);
  await store([...profiles.slice(1).toReversed(), profiles[3]]);
  await agrees();
  await summariseChanges(database);
  await agrees();
  for (const period of AMOUNT_PERIODS) {
    const seen = (await precipitationAmounts(profiles, period)).filter((row) => row.precipitation);
    const near = (value) => (typeof value === 'number' ? expect.closeTo(value, 5) : value);
    expect(
      await query(`SELECT * FROM amounts WHERE radar = 'mixed' AND period = $1 ORDER BY time`, period),
    ).toEqual(
      seen.map((row) => ({
        ...Object.fromEntries(Object.entries(row).map(([name, value]) => [name, near(value)])),
        time: new Date(row.time),
      })),
    );
  }
});

test('a total is that of its own ends, and follows a correction', async () => {
  const total = () => readTotal(database, during('steady', 130, 1930));
  await store(records('steady', every(120, 0, 2400), 'rain', 4));
  await summariseChanges(database);
  expect(await total()).toMatchObject({ total_mm: 2, measured_share: 1 });
  await store(records('steady', every(120, 0, 2400), 'snow', 1));
  expect(await total()).toMatchObject({ total_mm: 0.5, rain_mm: 0 });
  await summariseChanges(database);
  expect(await total()).toMatchObject({ total_mm: 0.5, rain_mm: 0 });
});

test('rows of the first release get their amounts and their heights, if their dwells are there', async () => {
  const settings = { ...model.dwell.settings, firstGateM: 150 };
  const seconds = [...every(120, 0, 600), 3000];
  await store(
    records('released', seconds, 'rain', 1).map((each) => ({ ...each, dwell: { ...each.dwell, settings } })),
  );
  await summariseChanges(database);
  await database.transaction((session) =>
    session.script(`
      UPDATE dwell_rows SET surface_precipitation = NULL, surface_rate_mmh = NULL, weather_code = NULL,
        phase = from_classes(classes, 2, classes_by_gate), classes = NULL,
        ground_phase = 'rain', ground_rain_rate_mmh = 12 WHERE radar = 'released';
      DELETE FROM dwells WHERE radar = 'released' AND time > '2026-01-15 12:30Z';
      DELETE FROM amounts_by_kind WHERE radar = 'released';
      UPDATE summaries SET height_m = '{200,400}' WHERE radar = 'released';
      INSERT INTO outdated_days VALUES ('2026-01-15', 'released')`),
  );
  const rainMm = async (options) =>
    (await readAmounts(database, during('released', 0, 600), 'hour', options))[0].rain_mm;
  expect([await rainMm(), await rainMm({ withOutdated: true })]).toEqual([null, 2]);
  await summariseChanges(database);
  expect(await rainMm()).toBe(2);
  expect(await query(`SELECT height_m FROM summaries WHERE radar = 'released' ORDER BY time`)).toEqual([
    { height_m: [200, 300, 400, 500] },
    { height_m: [200, 400] },
  ]);
  expect(
    await query(`SELECT DISTINCT precipitation FROM gates WHERE radar = 'released' AND gate = 0`),
  ).toEqual([{ precipitation: 'rain' }]);
});

test('amounts outlive their dwells, whatever comes beside them, and expire with the summaries', async () => {
  const expire = async (writtenDaysAgo) => {
    await query(
      `UPDATE days SET written_at = now() - $1 * interval '1 day' WHERE day = '2026-01-15'`,
      writtenDaysAgo,
    );
    await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 3 });
  };
  const totals = async () =>
    (await readAmounts(database, during('old', MIDNIGHT_S - 1, MIDNIGHT_S + 1), 'day')).map(
      (row) => row.total_mm,
    );
  await store(records('old', every(120, MIDNIGHT_S - 600, MIDNIGHT_S), 'rain', 6));
  await summariseChanges(database);
  await expire(2);
  expect(await query(`SELECT 1 FROM dwells WHERE radar = 'old'`)).toEqual([]);
  await store(records('old', every(120, MIDNIGHT_S, MIDNIGHT_S + 600), 'rain', 12));
  await summariseChanges(database);
  expect(await totals()).toEqual([1, 2]);
  await expire(4);
  expect(await totals()).toEqual([null, 2]);
});

test('part of an expired period that is sent again changes no amount or summary, and all of it replaces them', async () => {
  const startS = 5 * 86_400;
  const period = (rateMmh) => records('again', every(10, startS + 5, startS + 1800), 'rain', rateMmh);
  const stored = async () => ({
    amounts: await readAmounts(database, during('again', startS, startS + 1800), '10min'),
    summaries: await query(
      `SELECT time, dwells, reflectivity_dbz FROM summaries WHERE radar = 'again' ORDER BY time`,
    ),
  });
  const sendAll = async (profiles) => {
    expect(await new Store(database).newProfiles(profiles)).toBe(true);
    await summariseChanges(database);
  };
  const expire = async () => {
    await query(`UPDATE days SET written_at = now() - interval '2 days'`);
    await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 1e5 });
  };
  await sendAll(period(6));
  const before = await stored();
  await expire();
  // Amid a period, and across the end of one.
  for (const first of [70, 58]) {
    await store(period(6).slice(first, first + 4));
    expect(await stored()).toEqual(before);
    await summariseChanges(database);
    expect(await stored()).toEqual(before);
  }
  await expire();
  await sendAll(period(12));
  expect((await stored()).amounts.map((row) => row.total_mm)).toEqual(
    before.amounts.map((row) => expect.closeTo(2 * row.total_mm, 4)),
  );
});

test("a dwell from the future is not a live radar's newest, keeps no radar live, and expires like any other", async () => {
  const nowS = Math.floor(Date.now() / 1000 - START_US / 1e6);
  await store(records('right', [nowS, nowS + 3e7], 'rain', 1));
  await store(records('wrong', [nowS + 3e7], 'rain', 1));
  await query(`UPDATE radars SET written_at = written_at - interval '1 hour' WHERE radar = 'wrong'`);
  const radars = Object.fromEntries((await listRadars(database, '', 100)).map((row) => [row.radar, row]));
  expect([Date.parse(radars.right.time), radars.wrong.state]).toEqual([
    START_US / 1000 + 1000 * nowS,
    'silent',
  ]);
  await query(`UPDATE days SET written_at = now() - interval '2 days'`);
  await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 1e5 });
  expect(await query(`SELECT radar FROM dwells WHERE radar IN ('right', 'wrong')`)).toEqual([
    { radar: 'right' },
  ]);
});

test("a server's clock that has leapt ahead is believed only after a day, and one that is put right at once", async () => {
  const leap = (by) => query(`UPDATE retention_clock SET written_at = written_at - $1::interval`, by);
  const believed = (runS) => isClockBelieved(database, runS);
  expect(await believed(0)).toBe(true);
  await leap('1 year');
  expect([await believed(0), await believed(80)]).toEqual([false, false]);
  await leap('-1 year');
  expect(await believed(30)).toBe(true);
  await leap('1 year');
  expect([await believed(86_350), await believed(50), await believed(0)]).toEqual([false, true, true]);
});
