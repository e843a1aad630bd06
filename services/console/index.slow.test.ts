import { get, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { purgeRadar } from '../../shared/database/delete-radar.js';
import { openDatabase } from '../../shared/database/open.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { recordingContext } from '../../test/support/context.js';
import { edgeReportOf } from '../../test/support/edge-report.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { every, HOSTILE_NAME, recordOf, turningToSnow } from '../../test/support/weather.js';
import { SIX, steady, stepsIn, windsOf } from '../../test/support/winds.js';
import { Store } from '../storage/store.js';
import { summariseChanges } from '../storage/summaries.js';
import { VERSION } from '../../shared/system/version.js';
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

test('observations and events are given page by page', async () => {
  for (const at of [...every(60, 0, 180), ...every(60, 2400, 2520)])
    await new Store(database).profile(recordOf(profiles[0], 'showery', at, 'rain', 3));
  await summariseChanges(database);
  const period = { radar: 'showery', from: '2026-01-15T12:01:30Z', to: '2026-01-15T13:00:00Z' };
  const timesOf = async (route, limit) => {
    const rows = [];
    for (let page = { next: undefined }; page.next !== null; rows.push(...page[route]))
      page = await ask(route, { ...period, limit, ...(page.next && { after: page.next }) });
    return rows.map(({ time }) => time.slice(11, 16));
  };
  expect(await timesOf('observations', 3)).toEqual(['12:01', '12:02', '12:40', '12:41']);
  expect(await timesOf('events', 1)).toEqual(['12:40', '12:00']);
  expect((await ask('radars')).radars.find(({ radar }) => radar === 'showery').observation).toMatchObject({
    time: '2026-01-15T12:41:00Z',
    metar: 'RA',
  });
});

test("the last six hours show each radar's kinds, and an outage as nothing", async () => {
  for (const at of every(120, 0, 600))
    await new Store(database).profile(recordOf(profiles[0], 'snowy', at, at === 240 ? 'hail' : 'snow', 6));
  await summariseChanges(database);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2026-01-15T12:15:00Z'));
  const recent = await listRecent(database).finally(() => clock.mockRestore());
  expect(recent.find(({ radar }) => radar === 'snowy')).toMatchObject({
    time: '2026-01-15T06:20:00Z',
    precipitation: [...Array(34).fill(null), 'snow', null],
    most_dangerous: [...Array(34).fill(null), 'hail', null],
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
  ['overview', { ...PERIOD, count: 0 }, 400, 'count'],
  ['amounts', { ...PERIOD, period: 'week' }, 400, 'period'],
  ['total', { ...PERIOD, to: PERIOD.from }, 400, 'from must be before to'],
  ['rows', { ...PERIOD, radar: 'a\0' }, 400, 'radar'],
  ['gate', { radar: HOSTILE_NAME, time: PERIOD.from, gate: 4 }, 404, 'gates 0 to 3'],
  ['spectrogram', { radar: 'other', time: PERIOD.from }, 404, 'no spectra are stored'],
  ['scan', { radar: HOSTILE_NAME, time: PERIOD.to }, 404, 'no scan is stored'],
  ['rows', { ...PERIOD, azimuth: 360 }, 400, 'azimuth'],
  ['nothing', {}, 404, 'no such route'],
])('%s refuses a bad request with its cause: %#', async (route, query, status, message) => {
  expect(await ask(route, query)).toMatchObject({ status, message: expect.stringContaining(message) });
});

test('OpenAPI describes every route with its bounds', async () => {
  const { paths, info } = await ask('openapi.json');
  expect(info.version).toBe(VERSION);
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
    'overview',
    'scan',
    'winds',
    'gauges',
    'observations',
    'events',
    'status',
    'silence',
    'unsilence',
    'retire',
    'restore',
    'delete',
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

/** `fetch` would not send another Host. */
function control(route, body, headers = {}, url = service.url) {
  return new Promise((resolve) => {
    const options = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
    request(`${url}/api/v1/${route}`, options, async (response) =>
      resolve({ status: response.statusCode, ...(await json(response)) }),
    ).end(JSON.stringify(body));
  });
}
const statusOf = async (id) => (await ask('status')).radars.find(({ radar }) => radar === id);
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
const SILENCE = { radar: HOSTILE_NAME, duration_s: 60, reason: 'work' };

test.each([
  [{ origin: 'http://elsewhere.example' }, 403, 'another site'],
  [{ origin: 'null' }, 403, 'another site'],
  [{ origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-site' }, 403, 'another site'],
  [{ 'sec-fetch-site': 'cross-site' }, 403, 'another site'],
  [
    { host: 'rebound.example', origin: 'http://rebound.example', 'sec-fetch-site': 'same-origin' },
    403,
    'only as localhost',
  ],
  [{ origin: 'https://proxy.example', 'sec-fetch-site': 'same-origin' }, 403, 'through a proxy'],
  [{ 'x-forwarded-for': '192.0.2.1' }, 403, 'through a proxy'],
  [{ 'content-type': 'text/plain' }, 400, 'application/json'],
])('every change is refused with %j', async (headers, status, message) => {
  const { paths } = await ask('openapi.json');
  const routes = Object.keys(paths).filter((path) => paths[path].post);
  expect(routes).toHaveLength(5);
  for (const route of routes)
    expect(await control(route.split('/').at(-1), SILENCE, headers)).toMatchObject({
      status,
      message: expect.stringContaining(message),
    });
  expect((await statusOf(HOSTILE_NAME)).silences).toEqual([]);
});

test.each([
  ['silence', { ...SILENCE, reason: ' ' }, 400, 'reason'],
  ['silence', { ...SILENCE, duration_s: 1e9 }, 400, 'duration_s'],
  ['silence', { ...SILENCE, rules: 'r' }, 400, 'rules'],
  ['silence', { ...SILENCE, radar: 'other' }, 404, 'nothing is stored'],
  ['unsilence', { radar: HOSTILE_NAME }, 404, 'no silence for all rules'],
  ['restore', { radar: HOSTILE_NAME }, 404, 'neither retired nor deleted'],
  ['delete', { radar: HOSTILE_NAME, confirm: 'yes' }, 400, 'nothing was deleted'],
])('%s refuses a bad control with its cause: %#', async (route, body, status, message) => {
  expect(await control(route, body)).toMatchObject({ status, message: expect.stringContaining(message) });
});

test('a change needs the password where there is one, and a console or a database may allow none', async () => {
  const start = async (options, from = database) => {
    const started = await startConsole(context, from, { ...LOOPBACK, ...options });
    onTestFinished(started.stop);
    return started.url;
  };
  const readOnly = {
    transaction: (work) =>
      database.transaction((session) =>
        session.script('SET TRANSACTION READ ONLY').then(() => work(session)),
      ),
  };
  expect(await control('silence', SILENCE, {}, await start({}, readOnly))).toMatchObject({
    status: 403,
    message: expect.stringContaining('may only read'),
  });
  expect(await control('silence', SILENCE, {}, await start({ consoleReadOnly: true }))).toMatchObject({
    status: 403,
  });
  vi.stubEnv('GORELIK_CONSOLE_PASSWORD', 'secret');
  const guarded = await start({}).finally(() => vi.unstubAllEnvs());
  const login = { authorization: `Basic ${btoa('me:secret')}`, origin: 'https://proxy.example' };
  const answers = [];
  for (const headers of [{}, login, { ...login, 'sec-fetch-site': 'same-origin' }])
    answers.push((await control('silence', SILENCE, headers, guarded)).status);
  expect(answers).toEqual([401, 403, 200]);
});

test('a deletion clears every table that has a radar, spares the others, and lets only newer results in', async () => {
  const store = new Store(database);
  const alert = {
    rule: 'r',
    state: 'firing',
    severity: 'info',
    startedUs: 1e15,
    timeUs: 1e15,
    summary: 's',
    details: {},
  };
  for (const radar of ['doomed', 'spared'])
    for (const at of [0, 10]) await store.profile(recordOf(profiles[0], radar, at, 'rain', 1));
  await summariseChanges(database);
  for (const radar of ['doomed', 'spared']) {
    await store.profile(recordOf(profiles[0], radar, 86_400, 'rain', 1));
    await store.alert({ ...alert, radar });
    await store.wind({ ...windsOf(stepsIn(steady(9, 250), SIX))[0], radar });
    await control('silence', { ...SILENCE, radar });
    await query("INSERT INTO outdated_days VALUES ('2026-01-15', $1)", radar);
    await query(
      'INSERT INTO edge_reports VALUES ($1, now(), $2::text::jsonb)',
      radar,
      JSON.stringify(edgeReportOf()),
    );
    await query("INSERT INTO stale_overviews VALUES ($1, '2026-01-15')", radar);
    await query("INSERT INTO unobserved_hours VALUES ($1, '2026-01-15')", radar);
    await query("INSERT INTO precipitation_counters VALUES ($1, '2026-01-15', '[]', 1, 1)", radar);
    await query("INSERT INTO gauge_readings VALUES ($1, '2026-01-15', 1, false)", radar);
    await query("INSERT INTO gauge_corrections VALUES ($1, '2026-01-15', 1, 2)", radar);
    await query('INSERT INTO gauges VALUES ($1)', radar);
    await query(
      "INSERT INTO gauge_events (radar, time, ended_at, verdict, gauge_mm, facts) VALUES ($1, '2026-01-15', '2026-01-16', 'cold', 1, '{}')",
      radar,
    );
    // More than one batch.
    await query(
      'INSERT INTO stale_summaries SELECT $1, to_timestamp(600 * at) FROM generate_series(1, 450) AS at',
      radar,
    );
  }
  const tables =
    await query(`SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid AND attname = 'radar'
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition AND relname <> 'radar_lifecycle'`);
  const countsOf = async (radar) => {
    const counts = {};
    for (const { relname } of tables)
      counts[relname] = (await query(`SELECT 1 FROM ${relname} WHERE radar = $1`, radar)).length;
    return counts;
  };
  const before = await countsOf('doomed');
  // A new table needs a row here, and a place in delete-radar.ts.
  expect(Object.keys(before).filter((table) => before[table] === 0)).toEqual([]);

  expect(await control('delete', { radar: 'doomed', confirm: 'doomed' })).toEqual({ status: 200 });
  expect(await control('restore', { radar: 'doomed' })).toMatchObject({
    message: expect.stringContaining('still being deleted'),
  });
  await Promise.all([purgeRadar(database, 'doomed'), purgeRadar(database, 'doomed')]);
  await query("UPDATE radar_lifecycle SET deleted_at = deleted_at - interval '1 minute'");
  const stored = (fromNowS) =>
    store.profile(
      recordOf(profiles[0], 'doomed', Math.floor(Date.now() / 1000 - START_US / 1e6) + fromNowS, 'rain', 1),
    );
  expect([await stored(-3600), await stored(3600)]).toEqual([false, false]);
  await store.alert({ ...alert, radar: 'doomed', state: 'resolved' });
  expect(Object.values(await countsOf('doomed'))).toEqual(tables.map(() => 0));
  expect(await countsOf('spared')).toEqual(before);

  expect(await stored(0)).toBe(true);
  await purgeRadar(database, 'doomed');
  expect(await statusOf('doomed')).toMatchObject({
    newest_result: expect.any(String),
    deleted: { is_finished: true },
  });
  await control('restore', { radar: 'doomed' });
  expect(await stored(-3600)).toBe(true);
});
