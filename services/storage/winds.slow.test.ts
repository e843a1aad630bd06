import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { WIND } from '../../infra/grafana/wind.js';
import { markDeleted, purgeRadar } from '../../shared/database/delete-radar.js';
import { exportStored } from '../../shared/database/export.js';
import { openDatabase } from '../../shared/database/open.js';
import { windsView } from '../../shared/results/views/winds.js';
import { WIND_COLUMNS, windRows } from '../../shared/results/winds/wind-rows.js';
import { loadH5wasm } from '../../shared/system/h5wasm.js';
import { formatTime } from '../../shared/system/time.js';
import { recordingContext } from '../../test/support/context.js';
import { withoutMacros } from '../../test/support/grafana.js';
import { scratchFolder } from '../../test/support/processes.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { HOSTILE_NAME, recordOf, turningToSnow } from '../../test/support/weather.js';
import { SIX, steady, stepsIn, windsOf } from '../../test/support/winds.js';
import { startConsole } from '../console/index.js';
import { dropExpired } from './days.js';
import { Store } from './store.js';

const folder = scratchFolder(afterAll);
const windOf = (speedMps) =>
  windsOf(
    stepsIn(
      steady((heightM) => speedMps + heightM / 99, 250),
      SIX,
      { settings: { gateCount: 3 } },
    ),
  )[0];
const [LIGHT, STRONG] = [windOf(4), windOf(14)];
const at = (radar, second, wind = LIGHT) => ({ ...wind, radar, timeUs: START_US + 1e6 * second });
let database, service, profile;

beforeAll(async () => {
  database = await openDatabase({ folder: join(folder, 'data') });
  [profile] = await profilesOf(turningToSnow(1));
  service = await startConsole(recordingContext().context, database, {
    consoleHost: '127.0.0.1',
    consolePort: 0,
  });
});
afterAll(() => service.stop().then(() => database.close()));

async function store(winds) {
  const storage = new Store(database);
  await storage.profile(recordOf(profile, winds[0].radar, 0, 'rain', 1));
  for (const wind of winds) await storage.wind(wind);
}
const query = (...given) => database.transaction((session) => session.query(...given));
const secondsOf = async (radar) =>
  (await query('SELECT time FROM wind_profiles WHERE radar = $1 ORDER BY time', [radar])).map(
    ({ time }) => (time - START_US / 1000) / 1000,
  );
const ask = (route, radar, more) =>
  fetch(
    `${service.url}/api/v1/${route}?${new URLSearchParams({ radar, from: formatTime(START_US), to: formatTime(START_US + 7200e6), ...more })}`,
  );

test('the view, the API, the download and the export all give the rows that were stored', async () => {
  // More than a page, with one gale that thinning must keep.
  const winds = Array.from({ length: 210 }, (_, cycle) =>
    at(HOSTILE_NAME, 24 * cycle, cycle === 77 ? STRONG : LIGHT),
  );
  await store([...winds, winds[3]]);
  const rows = winds.flatMap(windRows);
  const [first] = await query(
    'SELECT to_json(w) AS row FROM winds w WHERE radar = $1 ORDER BY time, height_m',
    [HOSTILE_NAME],
  );
  expect(Object.keys(first.row)).toEqual(WIND_COLUMNS);
  expect({ ...first.row, time: rows[0].time }).toEqual(rows[0]);
  expect(await (await ask('winds', HOSTILE_NAME)).json()).toEqual({ step_s: null, winds: rows });
  const thinned = await (await ask('winds', HOSTILE_NAME, { count: 12 })).json();
  expect(thinned).toEqual(windsView(winds, START_US, START_US + 7200e6, 12));
  expect([thinned.step_s, thinned.winds.length]).toEqual([600, 9 * 3]);
  expect(thinned.winds).toEqual(expect.arrayContaining(windRows(winds[77])));

  const exported = async (name) => {
    await exportStored(database, { radar: HOSTILE_NAME, winds: true, output: join(folder, name) });
    return join(folder, name);
  };
  expect(
    readFileSync(await exported('w.jsonl'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual(rows);
  expect(await (await ask('download', HOSTILE_NAME, { winds: true })).text()).toBe(
    readFileSync(await exported('w.csv'), 'utf8'),
  );
  const file = new (await loadH5wasm()).File(await exported('w.nc'), 'r');
  expect([file.get('wind_speed_mps').shape, file.get('wind_from_deg').attrs.standard_name.value]).toEqual([
    [210, 3],
    'wind_from_direction',
  ]);
  expect(file.get('wind_speed_mps').value).toEqual(Float32Array.from(rows, (row) => row.wind_speed_mps));
  file.close();
});

test.each(WIND.panels)("Grafana's $title shows the strongest of an interval", async ({ title, targets }) => {
  await store([LIGHT, STRONG].map((wind, cycle) => at('drawn', 4 * cycle, { ...wind, lengthS: 4 })));
  const rows = await query(
    withoutMacros(targets[0].rawSql, 'drawn', START_US / 1000, START_US / 1000 + 60_000),
  );
  const { speedMps, fromDeg } = STRONG.layers[0];
  expect(rows.flatMap(Object.values)).toContainEqual(
    expect.closeTo(title.includes('Direction') ? fromDeg : speedMps, 3),
  );
});

test('a wind takes the place of those of its time, even if it is withheld, and leaves its neighbours', async () => {
  await store([0, 24, 48, 71.9, 96].map((second) => at('again', second)));
  expect(await secondsOf('again')).toEqual([0, 24, 48, 71.9, 96]);
  await store([at('again', 12), at('again', 96, { ...LIGHT, layers: [] })]);
  expect(await secondsOf('again')).toEqual([12, 48, 71.9]);
});

test('winds go with their radar and do not come back, and otherwise last as long as the summaries', async () => {
  await store([at('gone', 0)]);
  await store([at('kept', 0)]);
  await database.transaction((session) => markDeleted(session, 'gone'));
  await purgeRadar(database, 'gone');
  expect([await new Store(database).wind(at('gone', 24)), await secondsOf('gone')]).toEqual([false, []]);
  await query("UPDATE days SET written_at = '2000-01-01'");
  for (const [keepSummariesDays, left] of [
    [1e5, [0]],
    [1, []],
  ]) {
    await dropExpired(database, { keepSpectraDays: 1, keepProductsDays: 1, keepSummariesDays });
    expect(await secondsOf('kept')).toEqual(left);
  }
});
