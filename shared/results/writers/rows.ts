import { stringify } from 'csv-stringify/sync';
import { type Cell, type DwellTable, flagsOfRow, fullRow, SCALAR_COLUMNS } from '../gates/gate-rows.js';
import { byGate } from '../../pipeline/messages/columns.js';

/** The formats with a line for each gate, in which one dwell's text depends on no other's. */
export const ROW_FORMATS = {
  jsonl: { header: '', textOf: jsonLines },
  csv: { header: `${SCALAR_COLUMNS.join()}\n`, textOf: csvLines },
};

export type RowFormat = keyof typeof ROW_FORMATS;

function jsonLines(table: DwellTable): string {
  return byGate(table.settings, (gate) => `${JSON.stringify(jsonRow(table, gate))}\n`).join('');
}

function jsonRow({ profile, rowOf }: DwellTable, gate: number): object {
  const row = rowOf(gate);
  if (profile) return fullRow(profile, gate, row);
  return {
    ...row,
    flags: flagsOfRow(row),
    populations: null,
    relative: null,
    absolute: null,
    drop_sizes: null,
  };
}

/** A spreadsheet would run a radar's name as a formula. Negative numbers must stay numbers, so this is for text alone. */
export function csvCellOf(text: string): string {
  return stringify([[text.replace(/^\s*[=+\-@＝＋－＠]/, "'$&")]], { eof: false });
}

const RADAR_COLUMN = SCALAR_COLUMNS.indexOf('radar');

function csvLines(table: DwellTable): string {
  // No other cell can hold anything that needs quotes.
  const columns = table.columns().with(RADAR_COLUMN, csvCellOf(table.radar));
  const cells = columns.map((column): Cell => (Array.isArray(column) ? null : String(column ?? '')));
  let text = '';
  for (let gate = 0; gate < table.settings.gateCount; gate++) {
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index];
      if (Array.isArray(column)) cells[index] = column[gate];
    }
    text += `${cells.join()}\n`;
  }
  return text;
}
