import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { Store } from '../../services/storage/store.js';
import { openDatabase } from '../../shared/database/open.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { NUMERIC_FIELDS } from '../../shared/results/gates/gate-fields.js';
import { LATER_COLUMNS } from '../../shared/results/gates/gate-rows.js';
import { packagePath } from '../../shared/system/package-root.js';
import { createDatabase } from '../support/database.js';
import { gorelik, parseLines, scratchFolder } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { HOSTILE_NAME, turningToSnow } from '../support/weather.js';

describe.runIf(inject('postgres') && inject('netcdf'))('files from process and from storage', () => {
  const folder = scratchFolder(afterAll);
  let server, recording, printed;
  const exported = (...flags) =>
    gorelik('export', '--database-url', server.url, '--radar', HOSTILE_NAME, ...flags);

  beforeAll(async () => {
    server = await createDatabase(inject('postgres'));
    recording = await writeSigmf(join(folder, 'turning'), turningToSnow(17.5), '');
    printed = parseLines((await gorelik('process', recording)).stdout);
    const database = await openDatabase(server);
    for (const profile of await profilesOf(readRecording(recording)))
      await new Store(database).profile(profile);
    await database.close();
  });
  afterAll(() => server?.drop());

  test.each(['process', 'export'])(
    "netCDF4 and xarray find the values of JSON Lines in %s's file",
    async (command) => {
      const output = join(folder, `${command}.nc`);
      expect(
        await (command === 'export'
          ? exported('--output', output)
          : gorelik('process', recording, '--output', output)),
      ).toMatchObject({ code: 0, stderr: '' });
      const [about, ...rows] = parseLines(
        await runTool(inject('netcdf'), [packagePath('test', 'integration', 'read_netcdf.py'), output], {
          maxBuffer: 2 ** 28,
        }),
      );
      expect(about).toEqual({
        radar: HOSTILE_NAME,
        prf_hz: 2000,
        units: 'm s-1',
        site: { latitude: 46, longitude: 8 },
        masked: printed.filter((row) => row.speed_mps === null).length,
      });
      expect(rows).toHaveLength(printed.length);
      printed.forEach((line, index) => {
        const row = rows[index];
        for (const name of [
          'signal',
          'phase',
          'melting_layer_m',
          ...LATER_COLUMNS,
          ...NUMERIC_FIELDS.map((field) => field.name),
        ])
          expect(row[name], name).toBe(line[name]);
        expect([Date.parse(row.time), row.flags.toSorted()]).toEqual([
          Date.parse(line.time),
          line.flags.toSorted(),
        ]);
        for (const name of ['relative', 'absolute']) {
          expect([row[`${name}_start_mps`], row[`${name}_step_mps`]]).toEqual([
            line[name]?.start_mps ?? null,
            line[name]?.step_mps ?? null,
          ]);
          expect(row[name]).toEqual(row[name].map((_, bin) => expect.closeTo(line[name]?.p[bin] ?? 0, 6)));
        }
      });
    },
  );

  test('export gives the lines of process, for the period alone', async () => {
    expect(
      parseLines(
        (await exported('--from', '2026-01-15T12:00:04.096Z', '--to', '2026-01-15T12:00:12.288Z')).stdout,
      ),
    ).toEqual(printed.slice(4, 12));
    const csv = (await exported('--format', 'csv')).stdout;
    expect(csv).toBe((await gorelik('process', recording, '--format', 'csv')).stdout);
    expect(csv.split('\n')[1]).toMatch(/^"'=<img/);
  });

  test('amounts are the same from process and export, in every format', async () => {
    const amounts = ['--amounts', '10min'];
    const rows = parseLines((await gorelik('process', recording, ...amounts)).stdout);
    // The recording lasts 71.68 s.
    expect(rows).toMatchObject([
      { radar: HOSTILE_NAME, time: '2026-01-15T12:00:00Z', precipitation: 'snow' },
    ]);
    expect(rows[0].measured_share + rows[0].unrated_share).toBeCloseTo(71.68 / 600, 5);
    expect(rows[0].rain_mm).toBeGreaterThan(0);
    expect(parseLines((await exported(...amounts)).stdout)).toEqual(rows);

    const { stdout: csv } = await exported(...amounts, '--format', 'csv', '--to', '2026-01-15T12:20:00Z');
    const asText = Object.entries(rows[0]).map(([name, value]) => [name, String(value ?? '')]);
    expect(parse(csv, { columns: true })).toEqual([
      { ...Object.fromEntries(asText), radar: `'${HOSTILE_NAME}` },
      expect.objectContaining({ time: '2026-01-15T12:10:00Z', total_mm: '', measured_share: '0' }),
    ]);
    expect((await exported(...amounts, '--format', 'table')).stdout).toMatch(/12:00:00Z +snow .* rain /);

    const month = ['--amounts', 'day', '--from', '2026-01-01T06:00:00Z', '--to', '2026-01-31T06:00:00Z'];
    expect(parseLines((await exported(...month)).stdout).map((day) => day.rain_mm)).toEqual(
      Array(31).fill(null).with(14, rows[0].rain_mm),
    );

    const output = join(folder, 'amounts.nc');
    await exported(...amounts, '--output', output);
    const script = `import json, sys, xarray
data = xarray.open_dataset(sys.argv[1]).isel(time=0)
print(json.dumps([str(data.time_bounds.values[1])[:19], float(data.rain_mm), float(data.rain_mm.latitude)]))`;
    expect(JSON.parse(await runTool(inject('netcdf'), ['-c', script, output]))).toEqual([
      '2026-01-15T12:10:00',
      expect.closeTo(rows[0].rain_mm, 6),
      46,
    ]);
  });

  test.each([
    ['--observations', 'metar', 'amount_mm'],
    ['--events', 'kinds', 'total_mm'],
  ])('%s are the same from process and export, and in netCDF', async (flag, text, amount) => {
    const rows = parseLines((await gorelik('process', recording, flag)).stdout);
    expect(rows[0][amount]).toBeGreaterThan(0);
    expect(parseLines((await exported(flag)).stdout)).toEqual(rows);
    const output = join(folder, `${text}.nc`);
    await exported(flag, '--output', output);
    const script = `import json, sys, xarray
data = xarray.open_dataset(sys.argv[1]).isel(time=0)
print(json.dumps([str(data.${text}.values), float(data.${amount}), float(data.${amount}.latitude)]))`;
    expect(JSON.parse(await runTool(inject('netcdf'), ['-c', script, output]))).toEqual([
      rows[0][text],
      expect.closeTo(rows[0][amount], 6),
      46,
    ]);
  });

  test('a run that reads nothing names the cause and leaves no file', async () => {
    const outputs = ['--output', join(folder, 'failed.nc'), '--report', join(folder, 'failed.html')];
    expect((await gorelik('process', 'absent', 'lost', ...outputs)).stderr).toContain('no such file');
    expect((await exported('--from', '2030-01-01T00:00:00Z', ...outputs.slice(0, 2))).stderr).toContain(
      'nothing is stored',
    );
    expect(readdirSync(folder).filter((name) => name.startsWith('failed'))).toEqual([]);
  });

  test('a closed pipe ends process quietly', async () => {
    const script = `set -o pipefail; node "$0" process "$1" 2>&1 | head -c 9`;
    expect(await runTool('bash', ['-c', script, packagePath('bin', 'gorelik.js'), recording])).toBe(
      '{"radar":',
    );
  });

  test('once the spectra have expired, the other numbers are still exported', async () => {
    await server.query('TRUNCATE dwell_messages');
    const { stdout, stderr } = await exported();
    expect(parseLines(stdout)).toEqual(
      printed.map((line) => ({
        ...line,
        populations: null,
        relative: null,
        absolute: null,
        drop_sizes: null,
      })),
    );
    expect(stderr).toContain('the distributions of 18 dwells have expired');
  });
});
