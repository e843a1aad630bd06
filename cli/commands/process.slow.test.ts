import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sum } from '../../shared/science/dsp/statistics.js';
import { SCALAR_COLUMNS } from '../../shared/results/gates/gate-rows.js';
import { near } from '../../test/support/matchers.js';
import { BIN, gorelik, parseLines, scratchFolder } from '../../test/support/processes.js';

const folder = scratchFolder(afterAll);
const file = join(folder, 'layer.sigmf-meta');
let rows;

beforeAll(async () => {
  await gorelik('simulate', 'melting-layer', '--seconds', '8', '--output', join(folder, 'layer'));
  rows = parseLines((await gorelik('process', file)).stdout);
});

test('a pipe gets one JSON line for each gate, with the weather that was simulated', () => {
  expect(rows.map(({ gate }) => gate)).toEqual([...Array(32).keys()]);
  expect(rows[2]).toMatchObject({
    time: '2026-01-01T00:00:00Z',
    range_m: 350,
    signal: 'mixed',
    phase: 'rain',
    melting_layer_m: near(1800, 150),
  });
  expect(rows[25]).toMatchObject({ signal: 'single', phase: 'snow', speed_mps: null });
  for (const { p } of [rows[2].absolute, rows[25].relative]) expect(sum(p)).toBeCloseTo(1, 4);
});

test("the simulator's largest drops, which leave lines, are not taken for a spur", () => {
  expect(rows.flatMap(({ flags }) => flags).filter((flag) => ['spur', 'not_weather'].includes(flag))).toEqual(
    [],
  );
});

test('CSV holds the scalar fields, and a name that is a formula stays text', async () => {
  const output = join(folder, 'out.csv');
  expect(await gorelik('process', file, '--output', output, '--radar', '=1+"2"')).toMatchObject({
    code: 0,
    stdout: '',
  });
  const [header, first] = readFileSync(output, 'utf8').split('\n');
  expect(header.split(',')).toEqual(SCALAR_COLUMNS);
  expect(first.split(',')).toEqual([
    `"'=1+""2"""`,
    ...SCALAR_COLUMNS.slice(1).map((column) => [rows[0][column]].flat().join(' ')),
  ]);
});

test('the table sums up like gates', async () => {
  const { stdout } = await gorelik('process', file, '--format', 'table');
  expect(stdout).toMatch(/150-950 +mixed +rain .*melting layer at 1\d\d\d m/);
});

test('--dwell sets the pulses behind a result, and a shorter remainder is flagged', async () => {
  const firsts = parseLines((await gorelik('process', file, '--dwell', '10000')).stdout).filter(
    ({ gate }) => gate === 0,
  );
  expect(firsts.map(({ time, flags }) => [time, flags.includes('short_dwell')])).toEqual([
    ['2026-01-01T00:00:00Z', false],
    ['2026-01-01T00:00:05Z', true],
  ]);
});

test.each(['jsonl', 'table'])('threads change nothing in the %s', async (format) => {
  // Enough dwells for three batches, so that the memory of the melting layer passes between threads.
  const long = join(folder, 'long.sigmf-meta');
  await gorelik('simulate', 'melting-layer', '--seconds', '40', '--method', 'spectral', '--output', long);
  const args = ['process', long, '--dwell', '1024', '--format', format];
  const alone = await gorelik(...args, '--threads', '1');
  expect(alone.stdout).toContain('snow');
  expect(await gorelik(...args, '--threads', '3')).toEqual(alone);
});

test.each([
  [['absent.sigmf-meta'], 1, 'gorelik: cannot use absent.sigmf-meta: no such file or folder'],
  [[file, '--start', '2026-01-01'], 2, '--start must be a time'],
  [[file, '--dwell', '3'], 2, '--dwell must be a whole number from 64'],
  [[file, '--prf-hz', '2,5'], 2, 'with a point for decimals'],
  [[file, '--format', 'xml'], 2, 'Allowed choices are table, jsonl, csv, netcdf'],
  [[file, '--weather-zone', 'UTC'], 2, '--weather-zone needs --weather'],
  [[file, '--weather', 'a.csv', '--weather-zone', 'Mars/Olympus'], 2, '--weather-zone must be a zone'],
  [[folder, '--output', file], 2, 'would overwrite a recording'],
  [[file, '--output', file], 2, 'would overwrite a recording'],
])('a mistake gets one message and no stack trace: %#', async (args, code, message) => {
  const result = await gorelik('process', ...args);
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test('a run that can read nothing leaves the earlier output as it was', async () => {
  const output = join(folder, 'kept.jsonl');
  writeFileSync(output, 'earlier');
  expect((await gorelik('process', 'lost.wav', 'absent.sigmf-meta', '--output', output)).code).toBe(1);
  expect(readFileSync(output, 'utf8')).toBe('earlier');
  expect(readdirSync(folder).filter((name) => name.includes('partial'))).toEqual([]);
});

test('what could be read is written, and what could not is named', async () => {
  const output = join(folder, 'most.jsonl');
  const { code, stderr } = await gorelik('process', 'absent.wav', file, '--output', output);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/absent.wav: no such file[^]*lack all or part of absent.wav/),
  ]);
  expect(parseLines(readFileSync(output, 'utf8'))).toEqual(rows);
});

test("a folder gives its recordings, though the station's file and earlier results lie in it", async () => {
  const night = join(folder, 'night');
  mkdirSync(join(night, 'below'), { recursive: true });
  for (const part of ['meta', 'data'])
    copyFileSync(join(folder, `layer.sigmf-${part}`), join(night, 'below', `layer.sigmf-${part}`));
  const [station, output, amounts] = ['station.csv', 'gates.jsonl', 'amounts.csv'].map((name) =>
    join(night, name),
  );
  writeFileSync(station, 'time,temp,rh\n2026-01-01 01:00,50,90\n');
  writeFileSync(output, JSON.stringify(rows[0]));
  const weather = ['--weather', station, '--weather-unit', 'f', '--weather-zone', 'Europe/Zurich'];
  const both = ['--output', output, '--amounts', 'hour', '--amounts-output', amounts];
  expect(await gorelik('process', night, ...weather, ...both)).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(parseLines(readFileSync(output, 'utf8')).map((row) => [row.gate, row.temperature_c])).toEqual(
    rows.map(({ gate }) => [gate, 10]),
  );
  const alone = await gorelik('process', file, ...weather, '--amounts', 'hour', '--format', 'csv');
  expect(alone.stdout).toContain('rain');
  expect(readFileSync(amounts, 'utf8')).toBe(alone.stdout);
});

async function intoClosedPipe(...args) {
  const child = spawn(process.execPath, [BIN, ...args]);
  child.stdout.destroy();
  const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
  return { code, stderr: stderr.join('') };
}

test('a closed pipe is no error, and the files are still written', async () => {
  const [amounts, report] = [join(folder, 'piped.csv'), join(folder, 'piped.html')];
  const files = ['--amounts', 'hour', '--amounts-output', amounts, '--report', report];
  for (const args of [
    ['serve', '--help'],
    ['process', file, '--dwell', '2048', ...files],
  ])
    expect(await intoClosedPipe(...args)).toEqual({ code: 0, stderr: '' });
  expect([amounts, report].map((path) => readFileSync(path, 'utf8'))).toEqual([
    expect.stringContaining('rain'),
    expect.stringContaining('</html>'),
  ]);
});
