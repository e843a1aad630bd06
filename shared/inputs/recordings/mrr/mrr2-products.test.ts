import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { near } from '../../../../test/support/matchers.js';
import { mrr2Product } from '../../../../test/support/mrr.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { profilesOf, rowsOf } from '../../../../test/support/radar.js';
import { read } from '../../../../test/support/recordings.js';

const path = join(scratchFolder(afterAll), 'day');
const LINES = [0, 60, 120].flatMap((second) => mrr2Product(second));
const textOf = (lines, end = '\n') => lines.map((line) => line + end).join('');

function readText(content, cursor) {
  writeFileSync(path, content);
  return read(path, {}, cursor);
}

/** As a spreadsheet saves what it has opened in columns of a fixed width. */
const inCells = (separator, write = (cell) => cell) =>
  LINES.map((line) =>
    (line.startsWith('MRR')
      ? line.split(/ +/)
      : [
          line.slice(0, 3).trim(),
          ...line
            .slice(3)
            .match(/.{7}/g)
            .map((cell) => cell.trim() && write(String(Number(cell)))),
        ]
    ).join(separator),
  );

test.each(['AVE', 'PRO'])("a %s file gives reflectivity without the vendor's correction", async (type) => {
  const { parts, warnings } = await readText(textOf(mrr2Product(0, { type })));
  const rows = rowsOf(await profilesOf(parts));
  expect(warnings).toEqual([]);
  expect(parts[0].settings.altitudeM).toBe(230);
  expect(rows).toHaveLength(31);
  expect(rows[4]).toMatchObject({
    radar: 'mrr2-0123',
    range_m: 750,
    phase: 'rain',
    reflectivity_dbz: near(20, 0.05),
    velocity_mps: near(-6, 0.03),
  });
  expect(rows[19]).toMatchObject({ phase: 'snow', reflectivity_dbz: near(10, 0.05) });
  expect([rows[1].flags, rows[28].signal]).toEqual([['no_data'], 'noise']);
});

test.each([
  ['CRLF and a byte-order mark', `\uFEFF${textOf(LINES, '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${textOf(LINES, '\r\n')}`, 'utf16le')],
  ['its trailing blanks trimmed', textOf(LINES.map((line) => line.trimEnd()))],
  ['no-break spaces', textOf(LINES).replaceAll(' ', '\xa0')],
  ['each line in quotes', textOf(LINES.map((line) => `"${line}"`))],
  ['commas', textOf(inCells(','))],
  ['tabs', textOf(inCells('\t'), '\r\n')],
  ['semicolons and decimal commas', textOf(inCells(';', (cell) => cell.replace('.', ',')))],
  ['quoted decimal commas', textOf(inCells(',', (cell) => `"${cell.replace('.', ',')}"`))],
  ['no type in its header', textOf(LINES.map((line) => line.replace(' TYP AVE', '')))],
])('a file with %s gives the clean result', async (_, content) => {
  const clean = await readText(textOf(LINES));
  const { parts, warnings } = await readText(content);
  expect(warnings).toEqual([]);
  expect(parts.length === 3 && JSON.stringify(parts) === JSON.stringify(clean.parts)).toBe(true);
});

test('what the instrument has left of its noise is no echo, and widens none', async () => {
  // About one raw count in gate 20, and half of one in gate 29.
  const lines = mrr2Product(0).map((line) =>
    line[0] === 'F' ? line.replace(/(?<=^.{136}(.{7})*) {7}/g, ' -86.00') : line,
  );
  const rows = rowsOf(await profilesOf((await readText(textOf(lines))).parts));
  expect(rows[19]).toMatchObject({ phase: 'snow', width_mps: near(0.3, 0.06) });
  expect(rows[28].signal).toBe('noise');
});

test('a damaged record costs only itself', async () => {
  const { parts, warnings } = await readText(textOf(LINES.with(235, LINES[235].replace('-', 'x'))));
  expect(parts.map(({ timeUs }) => (timeUs / 1e6) % 3600)).toEqual([0, 120]);
  expect(warnings).toEqual([expect.stringMatching(/1 record skipped \(line 202: line 236 has "x/)]);
});

test('a file that is read as it grows gives each record once', async () => {
  const [text, cursor, counts] = [textOf(LINES), { position: 0, isGrowing: true }, []];
  for (const share of [0.1, 0.33, 0.5, 1]) {
    const { parts, warnings } = await readText(text.slice(0, share * text.length), cursor);
    counts.push(parts.length, ...warnings);
  }
  expect(counts).toEqual([0, 1, 0, 2]);
});
