import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { near } from '../../../../test/support/matchers.js';
import { CALIBRATION, hump, MM6_PER_M, mrr2Record } from '../../../../test/support/mrr.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { profilesOf, rowsOf, START_US } from '../../../../test/support/radar.js';
import { read } from '../../../../test/support/recordings.js';

const path = join(scratchFolder(afterAll), 'any name');
const textOf = (...records) => `${records.flat().join('\n')}\n`;
const [A, B, C] = [0, 10, 20].map((second) => mrr2Record(second));
const CLEAN = textOf(A, B, C);
const secondsOf = ({ parts }) => parts.map(({ timeUs }) => (timeUs - START_US) / 1e6);
const withCell = (line, gate, cell) => line.slice(0, 3 + 9 * gate) + cell + line.slice(12 + 9 * gate);

function readText(content, description, cursor) {
  writeFileSync(path, content, 'latin1');
  return read(path, description, cursor);
}
const rowsOfText = async (content) => rowsOf(await profilesOf((await readText(content)).parts));
const dbzOf = (area, gate) => 10 * Math.log10((MM6_PER_M * area * CALIBRATION * gate ** 2 * 150) / 0.5e20);

test('raw counts become reflectivity, velocity, phase and a melting layer', async () => {
  const rows = await rowsOfText(textOf(A));
  expect(rows[5]).toMatchObject({
    radar: 'mrr2-0123',
    time: '2026-01-15T12:00:00Z',
    range_m: 750,
    phase: 'rain',
    reflectivity_dbz: near(dbzOf(20_000, 5), 0.3),
    velocity_mps: near(-6, 0.1),
    width_mps: near(1.1, 0.08),
    melting_layer_m: near(1725, 150),
    rain_rate_mmh: expect.any(Number),
  });
  expect(rows[20]).toMatchObject({ phase: 'snow', velocity_mps: near(-1.1, 0.08) });
  expect(rows[28]).toMatchObject({ signal: 'noise', phase: 'none' });
  expect(rows[1]).toMatchObject({ signal: null, flags: ['no_data'] });
});

test('rising snow is unfolded, rain that fills every bin is measured, and no echo is noise', async () => {
  const gateOf = async (spectrum) => (await rowsOfText(textOf(mrr2Record(0, { echoOf: () => spectrum }))))[8];
  expect(await gateOf(hump(3000, -0.3, 0.3))).toMatchObject({ velocity_mps: near(0.3, 0.08) });
  expect(await gateOf(hump(3e6, 6.5, 1.7))).toMatchObject({
    velocity_mps: near(-6.5, 0.15),
    reflectivity_dbz: near(dbzOf(3e6, 8), 0.3),
  });
  const dry = await rowsOfText(
    textOf(...[0, 10, 20].map((second) => mrr2Record(second, { echoOf: () => hump(0, 0, 1) }))),
  );
  expect(new Set(dry.filter(({ gate }) => gate >= 3).map(({ signal }) => signal))).toEqual(
    new Set(['noise']),
  );
});

test.each([
  ['gzip', gzipSync(CLEAN)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR alone', CLEAN.replaceAll('\n', '\r')],
  ['no last line end', CLEAN.trimEnd()],
  [
    'the older layout',
    textOf(...[0, 10, 20].map((second) => [...mrr2Record(second, { isOld: true }), 'C:done'])),
  ],
  [
    'stray bytes',
    `\0\xff\x02junk${CLEAN.replaceAll('F07   ', 'F07 \0\xfe  ').replaceAll('F30', 'noise\n\nF30')}\x1a`,
  ],
  [
    'a zone east of UTC',
    textOf(
      ...[0, 10, 20].map((second) =>
        mrr2Record(second).with(0, mrr2Record(second + 19_800, { zone: 'UTC+0530' })[0]),
      ),
    ),
  ],
])('a file with %s gives the clean result', async (_, content) => {
  const clean = await readText(CLEAN);
  expect(secondsOf(clean)).toEqual([0, 10, 20]);
  expect(await readText(content)).toEqual(clean);
});

test.each([
  ['a damaged first record', CLEAN.slice(3000), [10, 20], '1 record skipped (line 2: it has no header)'],
  ['a cut-off last record', CLEAN.slice(0, -10), [0, 10], 'line 135: line 201 is cut off'],
  ['a missing line', textOf(A, B.toSpliced(9, 1), C), [0, 20], 'line 68: it has 65 of 66 lines'],
  [
    'a lost character',
    textOf(A, B.with(9, B[9].replace('  ', ' ')), C),
    [0, 20],
    'line 77 has the wrong length',
  ],
  [
    'a garbled cell',
    textOf(A, B.with(9, withCell(B[9], 4, '     1x34')), C),
    [0, 20],
    'line 77 has "     1x34" for gate 4',
  ],
  [
    'a repeated time',
    textOf(A, B, B, C),
    [0, 10, 20],
    'line 135: its time, 2026-01-15T12:00:10Z, is a repeat',
  ],
  [
    'a time that steps back',
    textOf(A, C, B),
    [0, 20, 10],
    '1 record kept with a time that steps back (line 135)',
  ],
  ['a cut-off gzip', gzipSync(CLEAN).subarray(0, -900), [0, 10], 'the gzip data are cut off'],
])('%s is reported with its place', async (_, content, seconds, warning) => {
  const result = await readText(content);
  expect(secondsOf(result)).toEqual(seconds);
  expect(result.warnings.join()).toContain(warning);
});

test('a blank cell costs its gate alone, and cells may touch', async () => {
  const { parts, warnings } = await readText(
    textOf(A.with(9, withCell(withCell(withCell(A[9], 4, ' '.repeat(9)), 6, '100000000'), 7, '200000000'))),
  );
  expect(warnings).toEqual([expect.stringContaining('1 record with blank cells')]);
  const [{ spectra }] = await profilesOf(parts);
  expect(spectra.flags.slice(3, 6)).toEqual([[], ['no_data'], []]);
  expect(spectra.meanPower[7] / spectra.meanPower[6]).toBeCloseTo(2, 2);
});

test('the gate spacing may change within a file', async () => {
  const { parts } = await readText(textOf(A, mrr2Record(10, { spacingM: 35 })));
  expect(parts.map(({ settings }) => settings.gateSpacingM)).toEqual([150, 35]);
});

test.each([
  [textOf(mrr2Record(0, { zone: 'CET' })), 'its zone must be UTC or such as UTC+01, not "CET"'],
  [textOf(A).replace('TYP RAW', 'TYP AVE'), 'line 2 has the wrong length'],
])('a file with no usable record is refused: %#', async (content, message) => {
  await expect(readText(content)).rejects.toThrow(message);
});

test('a file that is read as it grows gives each record once', async () => {
  const cursor = { position: 0, isGrowing: true };
  const steps = [];
  for (const length of [100, 19_000, 25_000, 25_000, CLEAN.length - 1, CLEAN.length])
    steps.push(await readText(CLEAN.slice(0, length), {}, cursor));
  expect(steps.map(secondsOf)).toEqual([[], [], [0], [], [10], [20]]);
  expect(steps.flatMap(({ warnings }) => warnings)).toEqual([]);
});

test('dwellS averages the records of each such time, the same whether or not the file is still growing', async () => {
  const records = [42, 52, 62, 72, 82, 122].map((second, index) =>
    mrr2Record(second, { echoOf: () => hump(1000 * (index + 1), 5, 1) }),
  );
  const single = (await readText(textOf(...records))).parts;
  const whole = await readText(textOf(...records), { dwellS: 60 });
  expect(secondsOf(whole)).toEqual([42, 60, 122]);
  expect(whole.warnings).toEqual([]);
  expect(whole.parts.map(({ averages }) => averages / single[0].averages)).toEqual([2, 3, 1]);
  const bin = 8 * 64 + 6;
  const meanPower = (single[2].power[bin] + single[3].power[bin] + single[4].power[bin]) / 3;
  expect(whole.parts[1].power[bin] / meanPower).toBeCloseTo(1, 6);

  const cursor = { position: 0, isGrowing: true };
  const followed = [];
  for (const count of [1, 3, 4, 6, 6]) {
    cursor.isGrowing = followed.length < 2;
    followed.push(...(await readText(textOf(...records.slice(0, count)), { dwellS: 60 }, cursor)).parts);
  }
  expect(followed).toEqual(whole.parts);
  await expect(readText(CLEAN, { dwellS: 600 })).rejects.toThrow('--dwell-s must be from 1 to 300 s');
});
