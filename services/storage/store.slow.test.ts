import { afterAll, beforeAll, expect, test } from 'vitest';
import { decodeMessage } from '../../library/messages.js';
import { openDatabase } from '../../shared/database/open.js';
import { readDwells } from '../../shared/database/read-dwells.js';
import { STEPS_PER_UNIT } from '../../shared/results/gates/gate-fields.js';
import { SCALAR_COLUMNS, scalarRow } from '../../shared/results/gates/gate-rows.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { recordingContext } from '../../test/support/context.js';
import { scratchFolder } from '../../test/support/processes.js';
import { blockOf, cut, fieldOf, profilesOf, rain, settingsOf, START_US } from '../../test/support/radar.js';
import { every, recordOf } from '../../test/support/weather.js';
import { dropExpired } from './days.js';
import { startStorage } from './index.js';
import { LevelSums } from './levels.js';
import { Store } from './store.js';
import { summariseChanges } from './summaries.js';

const folder = scratchFolder(afterAll);
const settings = settingsOf({ gateCount: 2, dwellPulses: 4096 });
const samples = DIGITIZERS.square.digitize(
  fieldOf([{ precipitation: [rain()], referencePower: 300 }, { precipitation: [] }], settings),
);
let database;
const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
const store = async (profiles) => {
  for (const profile of profiles) await new Store(database).profile(profile);
};

beforeAll(async () => (database = await openDatabase({ folder })));
afterAll(() => database.close());

test('a dwell stored twice is one row, with its published numbers and its whole message', async () => {
  const radar = `'); --"{,}\\`;
  const [profile] = await profilesOf([blockOf(samples, settings, { radar })]);
  await store([profile, profile]);
  const rows = await query(`SELECT ${SCALAR_COLUMNS} FROM gates WHERE radar = $1 ORDER BY gate`, radar);
  expect(rows).toEqual(
    [0, 1].map((gate) => ({ ...scalarRow(profile, gate), time: new Date(profile.dwell.timeUs / 1000) })),
  );
  const [{ message }] = await query('SELECT message FROM dwell_messages WHERE radar = $1', radar);
  expect(decodeMessage('DwellProfile', message)).toMatchObject(profile);
});

test.each([
  ['every field in steps', 1.2345678, true, Object.keys(STEPS_PER_UNIT)],
  [
    'numbers too large for steps',
    1400.12345,
    true,
    ['snr_db', 'reference_fraction', 'precipitation_rate_sd_mmh', 'shape_mu'],
  ],
  ['a profile that was not rounded', 1.2345678, false, ['precipitation_rate_sd_mmh']],
])('both views give the published numbers of %s', async (radar, value, isRounded, inSteps) => {
  const [model] = await profilesOf([blockOf(samples, settings, { radar })]);
  const filled = (section) =>
    Object.fromEntries(
      Object.entries(section).map(([name, column]) => [
        name,
        column instanceof Float32Array && !/Share|Power/.test(name) ? Float32Array.of(-value, NaN) : column,
      ]),
    );
  const signals = { ...filled(model.signals), signal: ['mixed', 'undetermined'] };
  const weather = { ...filled(model.weather), flags: [['low_snr', 'spur'], []], isRounded };
  const profile = { ...model, signals, velocities: filled(model.velocities), weather };
  await store([profile]);

  const expected = [0, 1].map((gate) => scalarRow(profile, gate));
  const page = { radar, after: [0, ''], toUs: 2 * START_US, limit: 1, withProfiles: false };
  expect([0, 1].map((await readDwells(database, page)).tables[0].rowOf)).toEqual(expected);
  expect(await query(`SELECT ${SCALAR_COLUMNS} FROM gates WHERE radar = $1 ORDER BY gate`, radar)).toEqual(
    expected.map((row) => ({ ...row, time: new Date(row.time) })),
  );
  expect(await query('SELECT speed_mps FROM dwells WHERE radar = $1', radar)).toEqual([
    { speed_mps: [expected[0].speed_mps, null] },
  ]);
  const [row] = await query('SELECT * FROM dwell_rows WHERE radar = $1', radar);
  expect(
    Object.keys(STEPS_PER_UNIT)
      .filter((name) => row[name] === null)
      .sort(),
  ).toEqual(inSteps.toSorted());
});

test('the views find each packed field in its own place', async () => {
  const [model] = await profilesOf([blockOf(samples, settings, { radar: 'places' })]);
  let value = 0;
  const filled = (section) =>
    Object.fromEntries(
      Object.entries(section).map(([name, column]) => [
        name,
        column instanceof Float32Array && !/Share|Power/.test(name)
          ? column.map(() => (value += 0.11))
          : column,
      ]),
    );
  const profile = { ...model, velocities: filled(model.velocities), weather: filled(model.weather) };
  await store([profile]);
  const names = Object.keys(STEPS_PER_UNIT);
  const rows = [0, 1].map((gate) => scalarRow(profile, gate));
  expect(rows).toMatchObject(await query(`SELECT ${names} FROM gates WHERE radar = 'places' ORDER BY gate`));
  expect(await query(`SELECT ${names} FROM dwells WHERE radar = 'places'`)).toEqual([
    Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])])),
  ]);
});

test('new dwells written at one stroke leave the rows that they would one by one', async () => {
  const [model] = await profilesOf([blockOf(samples, settings)]);
  const records = (radar, seconds) => seconds.map((at) => recordOf(model, radar, at, 'rain', at / 1000));
  const rowsOf = (radar) =>
    Promise.all(
      ['dwells', 'dwell_messages', 'radars', 'stale_summaries'].map((table) =>
        query(
          `SELECT to_jsonb(t) - '{radar,message}'::text[] AS row FROM ${table} t WHERE radar = $1 ORDER BY time`,
          radar,
        ),
      ),
    );
  const overMidnight = every(400, 42_000, 44_000);
  const writer = new Store(database);
  await store(records('singly', overMidnight));
  expect(await writer.newProfiles(records('together', overMidnight))).toBe(true);

  const [ofAnotherStream] = records('together', [40_000]);
  ofAnotherStream.dwell = { ...ofAnotherStream.dwell, stream: 'other', pulseSpan: 4096 };
  await store([
    ofAnotherStream,
    { ...ofAnotherStream, dwell: { ...ofAnotherStream.dwell, radar: 'singly' } },
  ]);
  for (const seconds of [
    [43_600, 50_000],
    [50_000, 50_000],
    [50_010, 50_000],
    [39_000, 41_000],
    [40_001, 41_000],
  ])
    expect(await writer.newProfiles(records('together', seconds)), String(seconds)).toBe(false);
  expect(await rowsOf('together')).toEqual(await rowsOf('singly'));
});

test('a whole dwell replaces its parts, and its parts do not replace it', async () => {
  const block = blockOf(samples, settings, { radar: 'split' });
  const parts = await profilesOf(cut(block, [1500]).map((part) => ({ ...part, last: true })));
  const spans = async () =>
    (await query(`SELECT pulse_span FROM dwells WHERE radar = 'split' ORDER BY time`)).map(
      (row) => row.pulse_span,
    );
  await store(parts);
  expect(await spans()).toEqual([1500, 2596]);
  await store([...(await profilesOf([block])), ...parts]);
  expect(await spans()).toEqual([4096]);
});

test.each([
  ['the same dwells', 4096, 0, ['corrected']],
  ['shorter dwells', 1500, 0, ['corrected']],
  ['longer dwells', 6000, 0, ['corrected']],
  ['a start that is half a dwell later', 4096, 1.024, ['corrected']],
  ['a start that is just before the end', 4096, 5.9, ['corrected', 'first']],
])(
  'a recording sent again with %s leaves one result for a moment',
  async (radar, dwellPulses, lateS, streams) => {
    const [model] = await profilesOf([blockOf(samples, settings, { radar })]);
    const recording = (stream, length, startS) =>
      every(length, 0, 3 * 4096).map((firstPulse) => {
        const pulses = Math.min(length, 3 * 4096 - firstPulse);
        const timeUs = START_US + Math.round(1e6 * startS) + 500 * firstPulse;
        const dwell = { radar, stream, firstPulse, pulseSpan: pulses, pulsesReceived: pulses, timeUs };
        return { ...model, dwell: { ...dwell, settings: { ...settings, dwellPulses: length } } };
      });
    const corrected = recording('corrected', dwellPulses, lateS);
    await store([...recording('first', 4096, 0), ...corrected]);
    for (const table of ['dwells', 'dwell_messages']) {
      const rows = await query(
        `SELECT stream, count(*)::integer AS count FROM ${table} WHERE radar = $1 GROUP BY 1 ORDER BY 1`,
        radar,
      );
      expect(rows).toEqual(
        streams.map((stream) => ({ stream, count: stream === 'first' ? 3 : corrected.length })),
      );
    }
    expect(await query('SELECT time FROM radars WHERE radar = $1', radar)).toEqual([
      { time: new Date(corrected.at(-1).dwell.timeUs / 1000) },
    ]);
  },
);

test('storage recalls the newest dwell of a radar that was silent before it started', async () => {
  await store([await dwellAt('silent', 0)]);
  const { context } = recordingContext();
  const transport = { subscribe: async () => ({ stop: async () => {}, lag: () => [] }) };
  const service = await startStorage({ ...context, transport }, database, {
    keepSpectraDays: 7,
    keepProductsDays: 90,
    keepSummariesDays: 365,
  });
  await service.stop();
  expect(await context.metrics.render()).toContain(
    `gorelik_newest_dwell_timestamp_seconds{radar="silent"} ${START_US / 1e6}`,
  );
});

test('a repeated firing does not reopen a resolved alert', async () => {
  const firing = {
    radar: 'a',
    rule: 'r',
    state: 'firing',
    severity: 'info',
    startedUs: 1e6,
    timeUs: 2e6,
    summary: '',
    bottomM: null,
    topM: 500,
    details: {},
  };
  for (const alert of [firing, { ...firing, state: 'resolved', timeUs: 3e6 }, firing])
    await new Store(database).alert(alert);
  expect(await query('SELECT resolved_at FROM alerts')).toEqual([{ resolved_at: new Date(3000) }]);
});

async function dwellAt(radar, minutes, dbzAt1km = 0) {
  const header = { radar, stream: `at ${minutes}`, clockTimeUs: START_US + minutes * 60e6 };
  return (await profilesOf([blockOf(samples, { ...settings, gateSpacingM: 100, dbzAt1km }, header)]))[0];
}

test('a summary averages power, counts a repeated dwell once, and follows a replaced one', async () => {
  const summaries = async () => (
    await summariseChanges(database),
    query(
      `SELECT dwells, rain_dwells, height_m, reflectivity_dbz FROM summaries WHERE radar = 'summed' ORDER BY time`,
    )
  );
  const [weak, strong, later] = await Promise.all([
    dwellAt('summed', 1),
    dwellAt('summed', 9, 10),
    dwellAt('summed', 10),
  ]);
  const summary = (dwells, gainDb) => ({
    dwells,
    rain_dwells: dwells,
    height_m: [100, 200],
    reflectivity_dbz: [expect.closeTo(weak.weather.reflectivityDbz[0] + gainDb, 2), null],
  });
  await store([weak, strong, strong, later]);
  expect(await summaries()).toEqual([summary(2, 10 * Math.log10(5.5)), summary(1, 0)]);
  await store([await dwellAt('summed', 9)]);
  expect(await summaries()).toEqual([summary(2, 0), summary(1, 0)]);
  expect(await query(`SELECT time, ground_phase FROM radars WHERE radar = 'summed'`)).toEqual([
    { time: new Date(later.dwell.timeUs / 1000), ground_phase: 'rain' },
  ]);
});

test('sums that are kept give the means of a fresh start, as dwells come late, in order or again', async () => {
  const sums = new LevelSums();
  const meansBy = (own) =>
    database.transaction((session) => own.meansOf(session, 'kept', START_US, START_US + 600e6));
  const seen = new Set();
  for (const [minute, dbzAt1km] of [
    [2, 0],
    [3, 10],
    [1, 5],
    [4, 3],
    [3, 20],
  ]) {
    await store([await dwellAt('kept', minute, dbzAt1km)]);
    const means = await meansBy(sums);
    expect(means).toEqual(await meansBy(new LevelSums()));
    seen.add(means[1][0]);
  }
  expect(seen.size).toBe(5);
});

test('spectra, products and summaries expire in turn, counted from when an old day was written', async () => {
  const profile = await dwellAt('old', -20 * 365 * 1440);
  const left = async (writtenDaysAgo) => {
    await query(
      `UPDATE days SET written_at = now() - $1 * interval '1 day' WHERE day < '2010-01-01'`,
      writtenDaysAgo,
    );
    await dropExpired(database, { keepSpectraDays: 7, keepProductsDays: 90, keepSummariesDays: 365 });
    const counts = await Promise.all(
      ['dwell_messages', 'dwells', 'summaries'].map((table) =>
        query(`SELECT 1 FROM ${table} WHERE radar = 'old'`),
      ),
    );
    counts.push(await query(`SELECT 1 FROM gate_layouts WHERE day < '2010-01-01'`));
    return counts.map((rows) => rows.length).join(' ');
  };
  await store([profile]);
  await summariseChanges(database);
  expect([await left(0), await left(8), await left(91), await left(366)]).toEqual([
    '1 1 1 1',
    '0 1 1 1',
    '0 0 1 0',
    '0 0 0 0',
  ]);
  await store([profile]);
  expect(await left(0)).toBe('1 1 0 1');
});
