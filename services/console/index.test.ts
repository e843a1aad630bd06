import { get } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { openDatabase } from '../../shared/database/open.js';
import { scalarRow } from '../../shared/gate-values/gate-rows.js';
import { recordingContext } from '../../test/support/context.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf } from '../../test/support/radar.js';
import { every, HOSTILE_NAME, recordOf, turningToSnow } from '../../test/support/weather.js';
import { Store } from '../storage/store.js';
import { summariseChanges } from '../storage/summaries.js';
import { startConsole } from './index.js';
import { listRecent } from './queries.js';

const folder = scratchFolder(afterAll);
const { context } = recordingContext();
const PERIOD = { radar: HOSTILE_NAME, from: '2026-01-15T12:00:00Z', to: '2026-01-15T12:00:24Z' };
const LOOPBACK = { consoleHost: '127.0.0.1', consolePort: 0 };
let database, service, profiles;

async function ask(route, query = {}) {
  const response = await fetch(`${service.url}/api/v1/${route}?${new URLSearchParams(query)}`);
  return { status: response.status, ...(await response.json()) };
}

beforeAll(async () => {
  database = await openDatabase({ folder });
  profiles = await profilesOf(turningToSnow(6));
  for (const profile of profiles) await new Store(database).profile(profile);
  service = await startConsole(context, database, LOOPBACK);
});
afterAll(() => service.stop().then(() => database.close()));

test('the pages of rows are the results, each once', async () => {
  const rows = [];
  for (let page = { next: undefined }; page.next !== null; rows.push(...page.rows))
    page = await ask('rows', { ...PERIOD, limit: 4, ...(page.next && { after: page.next }) });
  expect(rows).toEqual(profiles.flatMap((profile) => [0, 1, 2, 3].map((gate) => scalarRow(profile, gate))));
});

test('a period is thinned to the first dwell of each part', async () => {
  const { columns } = await ask('columns', { ...PERIOD, count: 2 });
  expect(columns.map(({ time, phase }) => [time, phase[0]])).toEqual([
    ['2026-01-15T12:00:00Z', 'rain'],
    ['2026-01-15T12:00:12.288Z', 'rain'],
  ]);
});

test('present weather and amounts are given, page by page, and an outage has none', async () => {
  for (const at of every(120, 0, 1200))
    await new Store(database).profile(recordOf(profiles[0], 'icy', at, 'freezing_rain', 3));
  const period = { radar: 'icy', from: '2026-01-15T11:55:00Z', to: '2026-01-15T12:35:00Z' };
  const amounts = [];
  for (let page = { next: undefined }; page.next !== null; amounts.push(...page.amounts))
    page = await ask('amounts', {
      ...period,
      period: '10min',
      limit: 2,
      ...(page.next && { after: page.next }),
    });
  expect(amounts.map((row) => row.freezing_rain_mm)).toEqual([null, 0.5, 0.5, null, null]);
  expect(await ask('total', period)).toMatchObject({ total_mm: 1, freezing_rain_mm: 1, measured_share: 0.5 });
  const weather = { precipitation: 'freezing_rain', weather_code: 64 };
  expect((await ask('radars')).radars).toContainEqual(
    expect.objectContaining({ ...weather, precipitation_rate_mmh: 3 }),
  );
  expect((await ask('columns', period)).columns[0].surface).toEqual({ ...weather, rate_mmh: 3 });
});

test("the last six hours show each radar's kinds, and an outage as nothing", async () => {
  for (const at of every(120, 0, 600))
    await new Store(database).profile(recordOf(profiles[0], 'snowy', at, 'snow', 6));
  await summariseChanges(database);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2026-01-15T12:15:00Z'));
  const recent = await listRecent(database).finally(() => clock.mockRestore());
  expect(recent.find(({ radar }) => radar === 'snowy')).toMatchObject({
    time: '2026-01-15T06:20:00Z',
    precipitation: [...Array(34).fill(null), 'snow', null],
    total_mm: 1,
  });
});

test("a gate's two terms and its floor add up to a model that fits", async () => {
  const { measured, floor, model } = (await ask('gate', { radar: HOSTILE_NAME, time: PERIOD.from, gate: 0 }))
    .spectrum;
  const area = (values) => values.reduce((a, b) => a + b);
  expect((area(model.self) + area(model.beat) + floor * measured.length) / area(measured)).toBeCloseTo(1, 1);
  // A0 is three times A.
  expect(area(model.beat) / area(model.self)).toBeGreaterThan(4.5);
});

test.each([
  ['columns', { ...PERIOD, count: 1e6 }, 400, 'count'],
  ['columns', { ...PERIOD, from: 'yesterday' }, 400, 'must be a time such as'],
  ['columns', { ...PERIOD, to: PERIOD.from }, 400, 'from must be before to'],
  ['amounts', { ...PERIOD, period: 'week' }, 400, 'period'],
  ['total', { ...PERIOD, to: PERIOD.from }, 400, 'from must be before to'],
  ['rows', { ...PERIOD, radar: 'a\0' }, 400, 'radar'],
  ['gate', { radar: HOSTILE_NAME, time: PERIOD.from, gate: 4 }, 404, 'gates 0 to 3'],
  ['spectrogram', { radar: 'other', time: PERIOD.from }, 404, 'no spectra are stored'],
  ['nothing', {}, 404, 'no such route'],
])('%s refuses a bad request with its cause: %#', async (route, query, status, message) => {
  expect(await ask(route, query)).toMatchObject({ status, message: expect.stringContaining(message) });
});

test('OpenAPI describes every route with its bounds', async () => {
  const { paths } = await ask('openapi.json');
  expect(Object.keys(paths).map((path) => path.slice('/api/v1/'.length))).toEqual([
    'download',
    'radars',
    'columns',
    'rows',
    'spectrogram',
    'gate',
    'alerts',
    'amounts',
    'total',
    'recent',
  ]);
  expect(paths['/api/v1/columns'].get.parameters).toContainEqual(
    expect.objectContaining({ name: 'count', schema: expect.objectContaining({ maximum: 1000 }) }),
  );
});

test('without a password it answers only as localhost, and with one only to that', async () => {
  const statusOf = (url, options) =>
    new Promise((resolve) => get(url, options, (response) => resolve(response.resume().statusCode)));
  expect(await statusOf(service.url, { headers: { host: 'elsewhere.example' } })).toBe(403);
  await expect(startConsole(context, database, { ...LOOPBACK, consoleHost: '192.0.2.1' })).rejects.toThrow(
    'without GORELIK_CONSOLE_PASSWORD',
  );

  vi.stubEnv('GORELIK_CONSOLE_PASSWORD', 'a:é');
  const guarded = await startConsole(context, database, LOOPBACK);
  vi.unstubAllEnvs();
  onTestFinished(guarded.stop);
  expect(
    await Promise.all(
      [{}, { auth: 'me:a' }, { auth: 'me:a:é' }].map((options) =>
        statusOf(`${guarded.url}/api/v1/radars`, options),
      ),
    ),
  ).toEqual([401, 401, 200]);
});
