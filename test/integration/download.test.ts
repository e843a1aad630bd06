import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { extract } from 'tar';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { fileStemOf } from '../../services/console/download/file-name.js';
import { startConsole } from '../../services/console/index.js';
import { Store } from '../../services/storage/store.js';
import { openDatabase } from '../../shared/database/open.js';
import { ROW_FORMATS } from '../../shared/results/writers/rows.js';
import { tableOfProfile } from '../../shared/results/gates/gate-rows.js';
import { recordingContext } from '../support/context.js';
import { createDatabase } from '../support/database.js';
import { eventually, scratchFolder } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { HOSTILE_NAME, recordOf, turningToSnow } from '../support/weather.js';

const PERIOD = { radar: HOSTILE_NAME, from: '2026-01-15T12:00:00Z', to: '2026-01-15T23:00:00Z' };
const LOOPBACK = { consoleHost: '127.0.0.1', consolePort: 0 };
const LOGIN = { authorization: `Basic ${btoa('me:secret')}` };
const READ = `import json, sys, xarray
print(json.dumps([[data.radar, data.time.size, float(data.range[0]), float(data.speed_mps[0, 0]), float(data.absolute[0, 0].sum())]
  for data in map(xarray.open_dataset, sys.argv[1:])]))`;

test("a file's name is plain, and its own, whatever the radar is called", () => {
  const stemOf = (radar) => fileStemOf({ radar, fromUs: 1.5e6, toUs: 60e6 });
  expect(stemOf('roof-2')).toBe('gorelik_roof-2_19700101T000001Z_19700101T000100Z');
  expect(stemOf('Zürich')).toMatch(/^gorelik_Zurich_/);
  const stems = [HOSTILE_NAME, '../../etc', 'a b', 'a-b', '東京', '大阪', '㎯'.repeat(64)].map(stemOf);
  for (const stem of stems) expect(stem).toMatch(/^[\w-]{1,120}$/);
  expect(new Set(stems).size).toBe(stems.length);
});

describe.runIf(inject('postgres') && inject('netcdf'))("the console's downloads", () => {
  const folder = scratchFolder(afterAll);
  const temporary = join(folder, 'tmp');
  let server, database, service, profiles;
  /** Stands between the console and the database. */
  let beforeQuery = async () => undefined;

  const ask = (query, options = {}) =>
    fetch(`${service.url}/api/v1/download?${new URLSearchParams({ ...PERIOD, ...query })}`, {
      headers: LOGIN,
      ...options,
    });
  const save = async (response) => {
    const path = join(folder, /"(.*)"/.exec(response.headers.get('content-disposition'))[1]);
    writeFileSync(path, Buffer.from(await response.arrayBuffer()));
    return path;
  };
  const readNetcdf = async (...paths) => JSON.parse(await runTool(inject('netcdf'), ['-c', READ, ...paths]));
  const intercept = (hook) => {
    beforeQuery = hook;
    onTestFinished(() => void (beforeQuery = async () => undefined));
  };

  beforeAll(async () => {
    server = await createDatabase(inject('postgres'));
    database = await openDatabase(server);
    profiles = await profilesOf(turningToSnow(3));
    for (const profile of profiles) await new Store(database).profile(profile);
    mkdirSync(temporary);
    vi.stubEnv('GORELIK_CONSOLE_PASSWORD', 'secret').stubEnv('TMPDIR', temporary);
    const watched = { transaction: (work) => beforeQuery().then(() => database.transaction(work)) };
    service = await startConsole(recordingContext().context, watched, LOOPBACK);
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await service?.stop();
    await database?.close();
    await server?.drop();
  });

  test('observations and events can be had in place of the dwells', async () => {
    const csv = await ask({ events: 'true' });
    expect(csv.headers.get('content-disposition')).toContain('_events_');
    expect(await csv.text()).toMatch(/^radar,time,end_time,kinds,.*\n.*,rain,1,.*\n$/);
    const script = 'import sys, xarray; print(xarray.open_dataset(sys.argv[1]).weather_code.size)';
    const path = await save(await ask({ observations: 'true', format: 'netcdf' }));
    expect(await runTool(inject('netcdf'), ['-c', script, path])).toBe('1\n');
    expect((await ask({ observations: 'true', events: 'true' })).status).toBe(400);
    expect((await ask({ events: 'true', radar: 'unheard of' })).status).toBe(404);
  });

  test('CSV is that of the period alone', async () => {
    const { header, textOf } = ROW_FORMATS.csv;
    expect(await (await ask({ from: '2026-01-15T12:00:04Z' })).text()).toBe(
      header + profiles.slice(1).map(tableOfProfile).map(textOf).join(''),
    );
  });

  test('xarray opens the netCDF, which is an archive of its parts once the gates change', async () => {
    const whole = await save(await ask({ format: 'netcdf' }));
    const moved = recordOf(profiles[0], HOSTILE_NAME, 60, 'rain', 1);
    moved.dwell.settings = { ...moved.dwell.settings, firstGateM: 150 };
    await new Store(database).profile(moved);
    const response = await ask({ format: 'netcdf' });
    const parts = ['.nc', '.part2.nc'].map((ending) => whole.replace(/\.nc$/, ending));
    expect(decodeURIComponent(response.headers.get('gorelik-warnings'))).toMatch(
      /the gates change.* are in gorelik_[\w-]+\.part2\.nc$/,
    );
    const first = [expect.closeTo(tableOfProfile(profiles[0]).rowOf(0).speed_mps, 4), expect.closeTo(1, 4)];
    expect(await readNetcdf(whole)).toEqual([[HOSTILE_NAME, 3, 100, ...first]]);
    writeFileSync(whole, '');
    await extract({ file: await save(response), cwd: folder });
    expect(await readNetcdf(...parts)).toEqual([
      [HOSTILE_NAME, 3, 100, ...first],
      [HOSTILE_NAME, 1, 150, ...first],
    ]);
    await eventually(() => expect(readdirSync(temporary)).toEqual([]));
  });

  test('a refusal gives its cause', async () => {
    const refusalOf = async (...request) => {
      const response = await ask(...request);
      return `${response.status} ${(await response.json()).message}`;
    };
    expect(await refusalOf({}, { headers: {} })).toMatch(/^401/);
    expect(await refusalOf({ radar: 'other' })).toMatch(/^404 no dwells/);
    expect(await refusalOf({ format: 'xls' })).toMatch(/^400 .*format/);
    expect(await refusalOf({ to: PERIOD.from })).toBe('400 from must be before to');
    vi.stubEnv('TMPDIR', join(folder, 'absent'));
    expect(await refusalOf({ format: 'netcdf' })).toMatch(/^503 cannot use .*absent.*no such file/);
    vi.stubEnv('TMPDIR', temporary);

    await new Store(database).profile(recordOf(profiles[0], 'long', 0, 'rain', 1));
    await server.query(
      `INSERT INTO dwells SELECT later.* FROM dwells d, generate_series(1, 10000) AS n,
         jsonb_populate_record(d, jsonb_build_object('time', d.time + n * interval '1 second')) AS later
       WHERE d.radar = 'long'`,
    );
    const long = { radar: 'long', format: 'netcdf', check: 'true' };
    expect(await refusalOf(long)).toMatch(/^413 .* at most 10000 dwells/);
    expect((await ask({ ...long, from: '2026-01-15T12:00:01Z' })).status).toBe(204);
  });

  test('a database that fails halfway breaks the download, which never passes for whole', async () => {
    let queries = 0;
    intercept(async () => {
      if (++queries > 3) throw new Error('gone');
    });
    const response = await ask({ radar: 'long' });
    expect(response.status).toBe(200);
    await expect(response.text()).rejects.toThrow();
    queries = 0;
    expect((await ask({ format: 'netcdf' })).status).toBe(503);
  });

  test('only so many are made at once, and one that is given up frees its place and its disk', async () => {
    const leaving = new AbortController();
    const long = { radar: 'long', format: 'netcdf', from: '2026-01-15T12:00:01Z' };
    const started = Promise.allSettled([1, 2].map(() => ask(long, { signal: leaving.signal })));
    await eventually(() => expect(readdirSync(temporary, { recursive: true })).toHaveLength(4));
    expect((await ask(long)).status).toBe(429);
    leaving.abort();
    await started;
    await eventually(async () => {
      expect(readdirSync(temporary)).toEqual([]);
      expect((await ask({ ...long, check: 'true' })).status).toBe(204);
    });
  });

  test.each([
    ['csv', 4, { radar: 'long' }],
    ['netcdf', 2, { radar: HOSTILE_NAME }],
  ])('%s downloads that are cancelled on their way free their places', async (format, places, query) => {
    // No byte of the body is taken, as by a reader on a slow line.
    const stall = vi.spyOn(ServerResponse.prototype, 'write').mockImplementation(function () {
      this.flushHeaders();
      return false;
    });
    onTestFinished(() => stall.mockRestore());
    const leaving = new AbortController();
    for (let place = 0; place < places; place++) await ask({ ...query, format }, { signal: leaving.signal });
    const check = async () => (await ask({ ...query, format, check: 'true' })).status;
    expect(await check()).toBe(429);
    leaving.abort();
    await eventually(async () => expect([await check(), readdirSync(temporary)]).toEqual([204, []]));
  });

  test("a killed console's folder goes at the next start, and a running one's stays", async () => {
    const [dead, alive] = [spawnSync('true').pid, process.ppid].map((pid) => `gorelik-download-${pid}-abc`);
    for (const name of [dead, alive]) {
      mkdirSync(join(temporary, name));
      utimesSync(join(temporary, name), 0, 0);
    }
    const next = await startConsole(recordingContext().context, database, LOOPBACK);
    onTestFinished(() => next.stop());
    await eventually(() => expect(readdirSync(temporary)).toEqual([alive]));
  });

  test('only a failure of the database is laid at its door', async () => {
    const answerTo = async (transaction) => {
      const other = await startConsole(recordingContext().context, { transaction }, LOOPBACK);
      onTestFinished(() => other.stop());
      const response = await fetch(`${other.url}/api/v1/radars`, { headers: LOGIN });
      return `${response.status} ${(await response.json()).message}`;
    };
    const failing = (error) => (work) => work({ query: () => Promise.reject(error) });
    for (const broken of [() => Promise.reject(new Error('refused')), failing(new Error('terminated'))])
      expect(await answerTo(broken)).toMatch(/^503 cannot use the database/);
    const nonsense = (work) => work({ query: async () => null });
    for (const faulty of [nonsense, failing(Object.assign(new Error('syntax'), { code: '42601' }))])
      expect(await answerTo(faulty)).toMatch(/^500 a fault in gorelik itself/);
  });
});
