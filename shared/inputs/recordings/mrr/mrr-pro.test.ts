import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { near } from '../../../../test/support/matchers.js';
import { CALIBRATION, hump, MM6_PER_M, writeMrrPro } from '../../../../test/support/mrr.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { profilesOf, rowsOf } from '../../../../test/support/radar.js';
import { read } from '../../../../test/support/recordings.js';

const path = join(scratchFolder(afterAll), 'hour');
const cleaned = (mm6, fallMps, widthMps) =>
  hump(mm6 / MM6_PER_M, fallMps, widthMps).map((value) => (value * MM6_PER_M > 1e-4 * mm6 ? value : 0));
const GATES = [null, cleaned(100, 5, 1), Array(64).fill(0), cleaned(10, 0.1, 0.3)];
const rowsOfFile = async (...args) =>
  rowsOf(await profilesOf((await read(await writeMrrPro(path, ...args))).parts));

test('every time and gate gives a row, and snow that wraps round zero is one echo', async () => {
  const rows = await rowsOfFile([GATES, GATES.map(() => null)]);
  expect(rows.map(({ signal }) => signal)).toEqual([
    ...[null, 'single', 'noise', 'single'],
    ...[null, 'noise', 'noise', 'noise'],
  ]);
  expect(rows[1]).toMatchObject({
    radar: 'mrrpro-0456',
    range_m: 100,
    reflectivity_dbz: near(20, 0.05),
    velocity_mps: near(-5, 0.02),
    snr_db: null,
  });
  expect(rows[3]).toMatchObject({ velocity_mps: near(-0.1, 0.02), width_mps: near(0.3, 0.02) });
  expect(rows[4].time).toBe('2026-01-15T12:00:10Z');
});

test('raw spectra are calibrated and have their noise taken off', async () => {
  const raw = hump(5000, 5, 1).map((value) => value + 10);
  const rows = await rowsOfFile([[raw, raw, raw]], { variable: 'spectrum_raw' });
  expect(rows[2]).toMatchObject({
    velocity_mps: near(-5, 0.03),
    reflectivity_dbz: near(10 * Math.log10((MM6_PER_M * 5000 * CALIBRATION * 4 * 100) / 0.5e20), 0.1),
  });
});

test('records with a repeated or missing time are skipped and counted', async () => {
  const { parts, warnings } = await read(
    await writeMrrPro(path, Array(4).fill(GATES), { times: [10, 10, NaN, 20] }),
  );
  expect(parts).toHaveLength(2);
  expect(warnings).toEqual([
    expect.stringMatching(/2 records skipped \(record 2: .* repeat; record 3: it has no valid time\)/),
  ]);
});

test('a file without spectra and a cut-off file each name the cause', async () => {
  await expect(read(await writeMrrPro(path, [GATES], { variable: 'N' }))).rejects.toThrow(
    'it holds no spectra',
  );
  truncateSync(path, 3000);
  await expect(read(path)).rejects.toThrow(/the netCDF data are damaged: .*truncated/);
});

const FILL = 9.969209968386869e36;
const RAW = hump(5000, 5, 1).map((value) => value + 10);

test("the first range is the site's altitude, which a flag overrules", async () => {
  const low = await read(await writeMrrPro(path, [[RAW, RAW, RAW]], { variable: 'spectrum_raw' }));
  const high = await read(
    await writeMrrPro(path, [[RAW, RAW, RAW]], { variable: 'spectrum_raw', siteM: 1380 }),
  );
  expect(high.parts[0].settings).toEqual({ ...low.parts[0].settings, firstGateM: 0, altitudeM: 1380 });
  expect(high.parts[0].power).toEqual(low.parts[0].power);
  expect((await read(path, { altitudeM: 1400 })).parts[0].settings.altitudeM).toBe(1400);
});

test.each(['spectrum_raw', 'spectrum_reflectivity'])(
  'a fill value in the transfer function leaves its gate of %s out, and is named',
  async (variable) => {
    const { parts, warnings } = await read(
      await writeMrrPro(path, [[RAW, RAW, RAW]], { variable, transfer: [0, 0.5, FILL] }),
    );
    const rows = rowsOf(await profilesOf(parts));
    expect(rows.map((row) => row.reflectivity_dbz)).toEqual([null, expect.any(Number), null]);
    expect(warnings).toEqual([expect.stringContaining('no transfer_function in 1 gates from gate 2')]);
  },
);

test('a fill value for the calibration constant leaves velocities and no reflectivity', async () => {
  const rows = await rowsOfFile([[RAW, RAW, RAW]], { variable: 'spectrum_raw', calibration: FILL });
  expect(rows[2]).toMatchObject({ velocity_mps: near(-5, 0.03), reflectivity_dbz: null });
});

const packed = (Type, empty, toStored) => (decibels) =>
  Type.from(decibels, (db) => (Number.isFinite(db) ? toStored(db) : empty));
const hundredths = (db) => Math.round((db + 80) * 100);
const SCALED = { scale_factor: 0.01, add_offset: -80 };

test.each([
  ['a fill value', packed(Int16Array, -32768, hundredths), { ...SCALED, _FillValue: -32768 }],
  ['the default fill value', packed(Int16Array, -32767, hundredths), SCALED],
  ['minus infinity cast to 0', packed(Int16Array, 0, hundredths), { ...SCALED, _FillValue: -32768 }],
  ['a missing value', packed(Float32Array, 999.9, Number), { missing_value: 999.9 }],
  ['a valid range', packed(Float32Array, 999, Number), { valid_range: [-200, 0] }],
  [
    'unsigned integers',
    packed(Int16Array, -1, (db) => Math.round((db + 160) * 400)),
    { scale_factor: 1 / 400, add_offset: -160, _Unsigned: 'true', _FillValue: -1 },
  ],
])('spectra saved again with %s read as the original', async (_, store, attributes) => {
  const rows = await rowsOfFile([GATES], { store, attributes });
  expect(rows[1]).toMatchObject({ reflectivity_dbz: near(20, 0.05), velocity_mps: near(-5, 0.02) });
  expect(rows[2].signal).toBe('noise');
});

test.each([
  ['days since 1900-1-1', 46035.5 + 10 / 86400],
  ['nanoseconds since 2026-01-15 12:00:00.000000', 1e10],
  ['min since 2026-01-15 6:00 -6:00', 1 / 6],
  ['Seconds since 2026-01-15T13:00:00+01:00', 10],
  ['hours since 2026-01-15 12:00:10 UTC', 0],
])('times in %s are read', async (timeUnits, time) => {
  const [row] = await rowsOfFile([GATES], { times: [time], timeUnits });
  expect(row.time).toBe('2026-01-15T12:00:10Z');
});

test('times without spectra are a refusal, or a warning if some have them', async () => {
  const times = [10, 20, 30];
  await expect(
    read(await writeMrrPro(path, [GATES], { times, store: () => new Float64Array() })),
  ).rejects.toThrow('its spectra are empty, though it has 3 times');
  const { warnings } = await read(await writeMrrPro(path, [GATES], { times }));
  expect(warnings).toEqual([expect.stringContaining('only 1 of its 3 times have spectra')]);
  await expect(
    read(await writeMrrPro(path, [GATES], { store: (decibels) => decibels.fill(FILL) })),
  ).rejects.toThrow('record 1: its spectra are empty');
});
