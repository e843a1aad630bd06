import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recordOf, stratiform } from '../../../test/support/column.js';
import { profilesOf } from '../../../test/support/radar.js';
import { published } from '../gates/gate-fields.js';
import { tableOfProfile } from '../gates/gate-rows.js';
import { byGate } from '../../pipeline/messages/columns.js';
import { csvOf } from './csv-text.js';
import { ROW_FORMATS } from './rows.js';

const numbers = fc.oneof(
  fc.double({ noNaN: true }),
  fc.double({ min: -1e4, max: 1e4 }).map(published),
  fc.tuple(fc.maxSafeInteger(), fc.nat(20)).map(([digits, decimals]) => digits / 10 ** decimals),
  fc.tuple(fc.integer(), fc.nat(9)).map(([digits, decimals]) => digits / 10 ** decimals),
  fc.constantFrom(0, -0, 1e-6, 1e-7, 10, 0.1 + 0.2, 999_999_999.999_999, 1e9, 2 ** 31),
);

test('cells are written as JavaScript prints them', () => {
  const cells = fc.oneof(numbers, numbers, fc.string(), fc.string({ unit: 'grapheme' }), fc.constant(null));
  const check = (row) => {
    expect(csvOf(row, 1)).toBe(`${row.join()}\n`);
  };
  fc.assert(fc.property(fc.array(cells, { minLength: 1 }), check), { numRuns: 2000 });
});

test('a column has a cell for each row or one for all, NaN is empty, and the text may be of any length', () => {
  const long = 'é'.repeat(100_000);
  expect(csvOf([long, Float64Array.of(1.5, NaN), ['a', null], null, 7], 2)).toBe(
    `${long},1.5,a,,7\n${long},,,,7\n`,
  );
});

test.each([true, false])(
  "a dwell's lines hold the values of its rows, with isRounded %s",
  async (isRounded) => {
    const [profile] = await profilesOf([recordOf(0, stratiform(1800), { celsius: 9 })]);
    const table = tableOfProfile({ ...profile, weather: { ...profile.weather, isRounded } });
    const lines = byGate(table.settings, (gate) => `${Object.values(table.rowOf(gate)).join()}\n`);
    expect(ROW_FORMATS.csv.textOf(table)).toBe(lines.join(''));
  },
);
