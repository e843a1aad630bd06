import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { DASHBOARDS } from '../../infra/grafana/dashboards.js';
import { retire } from '../../shared/database/controls.js';
import { markDeleted, purgeRadar } from '../../shared/database/delete-radar.js';
import { openDatabase } from '../../shared/database/open.js';
import { readAmounts } from '../../shared/database/read-amounts.js';
import {
  readNewestEvents,
  storedEvents,
  storedObservations,
} from '../../shared/database/read-observations.js';
import { createMetrics } from '../../shared/pipeline/runtime/metrics.js';
import { weatherEvents } from '../../shared/results/observations/events.js';
import { weatherObservations } from '../../shared/results/observations/rows.js';
import { withoutMacros } from '../../test/support/grafana.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { scanOf } from '../../test/support/scans.js';
import { every, recordOf, turningToSnow } from '../../test/support/weather.js';
import { listRadars } from '../console/queries.js';
import { dropExpired } from './days.js';
import { readWeatherNow } from './observations.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const folder = scratchFolder(afterAll);
let database, model;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
const store = async (profiles) => {
  const writer = new Store(database);
  if (!(await writer.newProfiles(profiles))) for (const profile of profiles) await writer.profile(profile);
};
const records = (radar, seconds, ...weather) => seconds.map((at) => recordOf(model, radar, at, ...weather));
const during = (radar, fromS, toS) => ({ radar, fromUs: START_US + fromS * 1e6, toUs: START_US + toS * 1e6 });
const all = async (items) => {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
};
const count = async (radar) => (await query('SELECT 1 FROM observations WHERE radar = $1', radar)).length;
/** The start of this minute, in seconds after `START_US`. */
const thisMinuteS = () => 60 * Math.floor(Date.now() / 60_000) - START_US / 1e6;

beforeAll(async () => {
  [database, [model]] = await Promise.all([openDatabase({ folder }), profilesOf(turningToSnow(1))]);
  model.dwell.settings.intensityLimits = 'wmo';
});
afterAll(() => database.close());

test('the table, its readers and the view of events give what the library does', async () => {
  const profiles = [
    ...records('day', every(60, 15, 600), 'rain', 8),
    ...records('day', every(60, 615, 2300), 'none', 0),
    ...records('day', every(20, 2355, 2500), 'snow', null),
    ...records('day', every(60, 4400, 4600), 'freezing_rain', 2.9),
  ];
  const expected = await weatherObservations(profiles);
  const events = weatherEvents(expected);
  expect(expected[1]).toMatchObject({ weather_code: 62, mean_diameter_mm: expect.any(Number) });
  expect(events.map(({ kinds }) => kinds)).toEqual(['rain snow', 'freezing_rain']);
  const agrees = async () => {
    expect(await all(storedObservations(database, during('day', 0, 9000)))).toEqual(expected);
    expect(await all(storedObservations(database, during('day', 90, 181)))).toEqual(expected.slice(1, 4));
    expect(await all(storedEvents(database, during('day', 1200, 1260)))).toEqual([events[0]]);
  };
  await store(profiles.slice(0, 10));
  await summariseChanges(database);
  await store([...profiles.slice(10).toReversed(), profiles[3]]);
  await agrees();
  await summariseChanges(database);
  await agrees();
  expect(await readNewestEvents(database, during('day', 1200, 9000), 9)).toEqual(events.toReversed());
  expect(await readNewestEvents(database, during('day', 2700, 4000), 9)).toEqual([]);
  const [{ mm }] = await query("SELECT sum(amount_mm) AS mm FROM observations WHERE radar = 'day'");
  const [day] = await readAmounts(database, during('day', 0, 9000), 'day');
  expect(Number(mm.toPrecision(6))).toBe(day.total_mm);

  // As an upgrade leaves it.
  await query('DELETE FROM observations');
  await query(
    "INSERT INTO unobserved_hours SELECT DISTINCT radar, date_bin('1 hour', time, 'epoch') FROM summaries",
  );
  await agrees();
  await summariseChanges(database);
  expect(await count('day')).toBe(expected.length);
});

test('a scan is one moment', async () => {
  const profiles = [0, 1, 2].flatMap((scan) => scanOf(model, scan, [3, 0, 4, 50, 5], { radar: 'turning' }));
  await store(profiles);
  await summariseChanges(database);
  const stored = await all(storedObservations(database, during('turning', 0, 600)));
  expect(stored).toEqual(await weatherObservations(profiles));
  expect(stored.map((row) => [row.precipitation_rate_mmh, row.measured_share])).toEqual(
    Array(3).fill([4, 1]),
  );
});

test('a speck names neither its minute, its hour, nor the radar in the list', async () => {
  await store([...records('dry', every(10, 0, 170), 'none', 0), ...records('dry', [170], 'drizzle', 0.2)]);
  await summariseChanges(database);
  expect(await query("SELECT precipitation FROM amounts WHERE radar = 'dry'")).toEqual(
    Array(3).fill({ precipitation: 'none' }),
  );
  const listed = (await listRadars(database, '', 9)).find(({ radar }) => radar === 'dry');
  expect(listed).toMatchObject({ precipitation: 'drizzle', observation: { precipitation: 'none' } });
});

test('Prometheus is told the present weather, and each millimetre once', async () => {
  const metrics = createMetrics();
  const scrape = async () => {
    await summariseChanges(database);
    metrics.weather.set(await readWeatherNow(database));
    return metrics.render();
  };
  const countedMm = async () =>
    Number(/^gorelik_precipitation_mm_total{radar="live"} (.*)/m.exec(await scrape())[1]);
  const nowS = thisMinuteS();
  const rain = (fromS, toS, mmh) => records('live', every(30, nowS + fromS, nowS + toS), 'rain', mmh);

  await store(rain(-240, -120, 6));
  expect(await countedMm()).toBeCloseTo(0.2, 9);
  await store([...rain(-240, -120, 6), ...rain(-7200, -7000, 60)]);
  expect(await countedMm()).toBeCloseTo(0.2, 9);
  await store(rain(-240, -120, 3));
  expect(await countedMm()).toBeCloseTo(0.2, 9);
  await store(rain(-120, 0, 12));
  expect(await countedMm()).toBeCloseTo(0.5, 9);

  await store(records('ahead', every(30, nowS + 7200, nowS + 7300), 'hail', 60));
  const text = await scrape();
  expect(text).toContain('gorelik_precipitation_kind{radar="live",kind="rain"} 1');
  expect(text).toContain('gorelik_precipitation_kind{radar="live",kind="none"} 0');
  expect(text).toContain('gorelik_precipitation_rate_mmh{radar="live"} 12');
  expect(text).toContain('gorelik_weather_code{radar="live"} 63');
  expect(text).toContain('gorelik_precipitation_mm_total{radar="ahead"} 0');
  expect(text).not.toMatch(/gorelik_weather_code{radar="(?!live)/);

  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 900_000);
  expect(await metrics.render()).not.toContain('gorelik_weather_code{');
  clock.mockRestore();
  await retire(database, { radar: 'live', reason: 'sold' });
  expect(await scrape()).not.toContain('radar="live"');
});

test('the counter has all that an edge delivers after an outage, and nothing of a recording', async () => {
  const nowS = thisMinuteS();
  const deliver = async (fromS, toS) => {
    await store(records('back', every(60, nowS + fromS, nowS + toS), 'rain', 6));
    await summariseChanges(database);
    return (await readWeatherNow(database)).find(({ radar }) => radar === 'back').counterMm;
  };
  expect(await deliver(-90_000, -89_400)).toBe(0);
  // It was last heard two hours ago.
  await query(
    "INSERT INTO precipitation_counters VALUES ('back', $1, '[]', 3, 3)",
    new Date(START_US / 1000 + 1000 * (nowS - 7260)).toISOString(),
  );
  expect(await deliver(-7200, -3600)).toBeCloseTo(9, 6);
  expect(await deliver(-3600, 0)).toBeCloseTo(15, 6);
  expect(await deliver(-80_000, -79_400)).toBeCloseTo(15, 6);
  await query("DELETE FROM precipitation_counters WHERE radar = 'back'");
});

test("Grafana's queries run, and its heatmaps show a 60 s instrument whole and its outage empty", async () => {
  await store(records('slow', [...every(60, 3, 600), ...every(60, 1203, 1500)], 'rain', 2));
  await summariseChanges(database);
  const ask = ({ targets: [{ rawSql }] }) =>
    query(withoutMacros(rawSql, 'slow', START_US / 1000, START_US / 1000 + 1_800_000));
  const panels = [...DASHBOARDS.network.panels, ...DASHBOARDS.radar.panels];
  const answers = new Map();
  for (const panel of panels.filter(({ targets }) => targets[0].rawSql))
    answers.set(panel.title, await ask(panel));
  const filledS = new Set(answers.get('Reflectivity, dBZ').map(({ time }) => time - START_US / 1e6));
  expect([...filledS]).toEqual([...every(10, 0, 640), ...every(10, 1200, 1540)]);
  expect(answers.get('Events')).toMatchObject([{ radar: 'slow', kinds: 'rain', 'total, mm': 0.498333 }]);
  expect(answers.get('Weather now').find(({ radar }) => radar === 'slow').weather).toBe('no data');
});

test('observations go with a deleted radar, and outlive the dwells as long as the summaries do', async () => {
  await database.transaction((session) => markDeleted(session, 'live'));
  await purgeRadar(database, 'live');
  expect([await count('live'), await query('SELECT * FROM precipitation_counters')]).toEqual([0, []]);

  await query("UPDATE days SET written_at = '2000-01-01'");
  await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 36_500 });
  expect(await all(storedObservations(database, during('dry', 0, 600)))).toHaveLength(3);
  await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays: 1 });
  expect(await count('dry')).toBe(0);
});
