import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/processes.js';
import { FLAGS, read, valuesOf } from '../../../../test/support/recordings.js';
import { pulseCountOf } from '../../radar/samples.js';
import { seededRandom } from '../../../science/simulation/random.js';

const path = join(scratchFolder(afterAll), 'scope');
const random = seededRandom(1961);
const TABLE = Array.from({ length: 60 }, () =>
  [0, 1, 2].map(() => Math.round(random.between(-3e5, 3e5)) / 100),
);
const german = (value) => String(value).replace('.', ',');
const linesOf = (separator, write = String, lead = () => []) =>
  TABLE.map((row, pulse) => [...lead(pulse), ...row.map((value) => write(value))].join(separator));
const PLAIN = linesOf(',');

function readLines(lines, flags = {}, save = (text) => text) {
  writeFileSync(path, save(`${lines.join('\n')}\n`));
  return read(path, { ...FLAGS, ...flags });
}

test.each([
  ['commas', PLAIN],
  ['commas and spaces', linesOf(', ')],
  ['tabs', linesOf('\t')],
  ['columns of spaces', linesOf(' ', (value) => String(value).padStart(12))],
  ['spaces and decimal commas', linesOf(' ', german)],
  ['exponents', linesOf(',', (value) => value.toExponential().toUpperCase())],
  ['semicolons and decimal commas', ['sep=;', 'Tor 1;Tor 2;Tor 3', ...linesOf(';', german)]],
  ['quoted decimal commas', linesOf(',', (value) => `"${german(value)}"`)],
  ['grouped thousands', linesOf(';', (value) => value.toLocaleString('de-DE'))],
  ['quoted thousands', linesOf(',', (value) => `"${value.toLocaleString('en-US')}"`)],
  ['trailing separators and empty rows', PLAIN.flatMap((line) => [`${line},`, ',,,', ''])],
  ['gate numbers for titles', ['0,1,2', ...PLAIN]],
  ['ranges for titles, after an index', [',150,300,450', ...linesOf(',', String, (pulse) => [pulse])]],
  [
    "an oscilloscope's titles and time",
    [
      'Model,DSO 1000',
      'Record Length,60',
      '',
      'TIME,CH1,CH2,CH3',
      's,V,V,V',
      ...linesOf(',', String, (pulse) => [(pulse * 5e-4 - 0.01).toExponential(4)]),
    ],
  ],
  ['a coarse clock', linesOf(',', String, (pulse) => [(pulse * 5e-4).toFixed(3)])],
  ['an index and a time stamp', linesOf(';', german, (pulse) => [pulse + 1, `15.01.2026 12:00:00,${pulse}`])],
  ['a time and a remark after the gates', PLAIN.map((line, pulse) => `${line},${pulse / 2},as usual`)],
  ['a clock that counts down', linesOf(',', String, (pulse) => [(-pulse / 7).toFixed(0)])],
  ['a clock that jitters', linesOf(',', String, (pulse) => [500 * pulse + (pulse % 3 ? 0 : 700)])],
  ['seconds since 1970 that never move', linesOf(',', String, () => [1768478400])],
  ['a titled clock that never moves', ['Zeit/min;a;b;c', ...linesOf(';', german, () => [0])]],
  ['a date in columns', linesOf(',', String, (pulse) => [2026, 1, 15, 12, 0, pulse])],
  ['a clock with too few digits', linesOf(',', String, (pulse) => [(9.6 + pulse / 100).toPrecision(3)])],
  ['settings that are numbers, above titles', ['2000,60,3', '1,0.5,0', '1,2,1', 'a,b,c', ...PLAIN]],
  ['settings that are numbers, and no titles', ['9410000000,2000,60', ...PLAIN]],
  ['settings above an index', ['2000,60,3,1', ...linesOf(',', String, (pulse) => [pulse])]],
  ['settings above time stamps', ['rate,2000,2000,2000', ...linesOf(',', String, () => ['12:00:00'])]],
  [
    'settings beside the samples',
    linesOf(',', String, (pulse) => [...(pulse < 3 ? ['Record Length', 2500] : ['', '']), '', pulse / 2000]),
  ],
  ['a footer', [...PLAIN, 'End of data']],
  ['a byte-order mark and CRLF', PLAIN, (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', linesOf('\t'), (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['a legacy code page in the titles', ['µV,µV,µV', ...PLAIN], (text) => Buffer.from(text, 'latin1')],
])('a table with %s gives the same pulses', async (_, lines, save) => {
  const { parts } = await readLines(lines, {}, save);
  expect(parts).toMatchObject([{ firstPulse: 0, last: true, settings: { gateCount: 3 } }]);
  expect(valuesOf(parts)).toEqual(TABLE.flat());
});

test('a jump of the index is lost pulses, and an empty cell is a missing sample', async () => {
  const { parts } = await readLines(
    linesOf(
      ',',
      (value) => (value === TABLE[2][1] ? '' : value),
      (pulse) => [pulse < 20 ? pulse : pulse + 5],
    ),
  );
  expect(parts.map((block) => [block.firstPulse, pulseCountOf(block)])).toEqual([
    [0, 20],
    [25, 40],
  ]);
  expect(valuesOf(parts)).toEqual(TABLE.flat().with(7, NaN));
});

test('I/Q takes two columns for each gate', async () => {
  const { parts } = await readLines(['3,-4', '-1,2', '5,0'], { detector: 'iq' });
  expect([parts[0].settings.gateCount, valuesOf(parts)]).toEqual([1, [3, -4, -1, 2, 5, 0]]);
});

test.each([
  [
    ['7,5', '12,25', '3,75'],
    'may be one number or two',
    { comma: [7.5, 12.25, 3.75], point: [7, 5, 12, 25, 3, 75] },
  ],
  [
    ['1.250;17', '980;2.500', '3.000;4'],
    'may have decimals or thousands',
    { comma: [1250, 17, 980, 2500, 3000, 4], point: [1.25, 17, 980, 2.5, 3, 4] },
  ],
])('%j is not guessed at', async (lines, message, readings) => {
  await expect(readLines(lines)).rejects.toThrow(message);
  for (const [decimalMark, values] of Object.entries(readings))
    expect(valuesOf((await readLines(lines, { decimalMark })).parts)).toEqual(values);
});

test.each([
  ['whole seconds', (pulse) => Math.floor(pulse / 2000)],
  ['seconds of the minute', (pulse) => (58 + Math.floor(pulse / 1500)) % 60],
  ['days', (pulse) => (46037.5 + pulse / 2000 / 86400).toFixed(5)],
  ['milliseconds of the second', (pulse) => Math.floor(pulse / 2) % 1000],
])('a clock of %s is no gate, and a gate that seldom moves is one', async (_, clockOf) => {
  const rows = Array.from({ length: 6500 }, (_, pulse) => [pulse % 900 === 5 ? 1 : 0, TABLE[pulse % 60][0]]);
  const { parts } = await readLines(rows.map((row, pulse) => [clockOf(pulse), ...row].join()));
  expect(parts[0].settings.gateCount).toBe(2);
  expect(valuesOf(parts)).toEqual(rows.flat());
});

test('a first column that never changes is a gate if its title or --gates says so', async () => {
  const lines = linesOf(',', String, () => [4095]);
  const gatesOf = async (...args) => (await readLines(...args)).parts[0].settings.gateCount;
  await expect(readLines(lines)).rejects.toThrow('give --columns 2-4 to leave it out');
  expect(await gatesOf(['CH1,CH2,CH3,CH4', ...lines])).toBe(4);
  expect([await gatesOf(lines, { gateCount: 4 }), await gatesOf(lines, { gateCount: 3 })]).toEqual([4, 3]);
});

test.each([
  [PLAIN.with(30, '1,overload,3'), 30, 'line 31 has "overload" in column 2'],
  [PLAIN.with(30, '1,2'), 30, 'line 31 has 2 columns, not 3'],
  [PLAIN.with(1, '1,2,3,4'), 1, 'line 2 has 4 columns, not 3'],
])('a faulty row is a lost pulse, and is named by its line: %#', async (lines, lost, message) => {
  const { parts, warnings } = await readLines(lines);
  expect(parts.map(({ firstPulse }) => firstPulse)).toEqual([0, lost + 1]);
  expect(valuesOf(parts)).toEqual(TABLE.toSpliced(lost, 1).flat());
  expect(warnings).toEqual([expect.stringContaining(message)]);
});

test('an index that steps back is a break, and many faulty rows are a refusal', async () => {
  const { parts, warnings } = await readLines(
    linesOf(',', String, (pulse) => [pulse < 9 ? pulse + 100 : pulse]),
  );
  expect(parts.map(({ firstPulse }) => firstPulse)).toEqual([0, 10]);
  expect(warnings.join()).toContain('line 10 does not follow the time or index');
  const lines = [...PLAIN, ...PLAIN, ...PLAIN].map((line, pulse) => (pulse % 6 === 5 ? '1,2' : line));
  await expect(readLines(lines)).rejects.toThrow('line 6 has 2 columns, not 3, and 20 more');
});
