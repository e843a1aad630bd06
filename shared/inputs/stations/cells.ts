import { parse } from 'csv-parse/sync';
import type { TemperatureUnit } from './options.js';
import { withPlainMinus } from './zones.js';

const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** With what a wrong code page makes of the degree sign. */
const UNIT = /\s?(?:%(?: ?rh)?|(?:Â?[°o\uFFFD]|deg(?:rees?)?\.?)?\s?([cfk])(?:elsius|ahrenheit|elvin)?)$/i;
const MAX_CELL_LINES = 4;
const MAX_NUMBER_CHARACTERS = 40;

/** A cell that is quoted over a few lines joins the first of them. The others stay as blanks, to keep the count. */
export function linesOf(text: string): string[] {
  const lines = text.split(/\r\n|\r|\n/);
  const isUneven = (line: string): boolean => line.includes('"') && line.split('"').length % 2 === 0;
  lines.forEach((line, at) => {
    if (!isUneven(line) || !/^$|[,;|\t]$/.test(line.slice(0, line.lastIndexOf('"')).slice(-1))) return;
    const count = 1 + lines.slice(at + 1, at + MAX_CELL_LINES).findIndex(isUneven);
    lines[at] = lines.slice(at, at + 1 + count).join(' ');
    lines.fill('', at + 1, at + 1 + count);
  });
  return lines;
}

export function splitLine(line: string, delimiter: string): string[] {
  const pieces = line.split(delimiter).map((piece) => piece.trim().replace(/^=?"([^"]*)"$/, '$1'));
  // The parser is slow to start, and is needed only where quotes hold a separator or a quote.
  const cells = pieces.some((piece) => piece.includes('"')) ? parsed(line, delimiter) : pieces;
  const trimmed = cells.map((cell) => cell.trim());
  return delimiter === ' ' ? trimmed.filter(Boolean) : trimmed;
}

function parsed(line: string, delimiter: string): string[] {
  const options = { delimiter, relax_quotes: true, trim: delimiter !== ' ', skip_records_with_error: true };
  return parse(line, options).at(0) ?? [];
}

/** NaN for a cell that is empty, or marked as missing in any way. No air's numbers reach the thousands. */
export function numberOf(cell = ''): number {
  if (cell.length > MAX_NUMBER_CHARACTERS) return NaN;
  if (PLAIN_NUMBER.test(cell)) return Number(cell);
  // NOAA's tenths of a degree, with a mark of quality, would pass for a decimal comma.
  if (/^[+-]\d{4},\d$/.test(cell)) return NaN;
  const plain = withPlainMinus(cell.normalize('NFKC'))
    .replace(UNIT, '')
    .replace(/^'|°$/g, '')
    .trim()
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2')
    .replace(',', '.');
  return PLAIN_NUMBER.test(plain) ? Number(plain) : NaN;
}

export const isNumber = (cell: string | undefined): boolean => !Number.isNaN(numberOf(cell));

/** As in `34.7 °F`. */
export function unitOfCell(cell = ''): TemperatureUnit | undefined {
  if (PLAIN_NUMBER.test(cell) || !isNumber(cell)) return undefined;
  return UNIT.exec(cell.normalize('NFKC'))?.at(1)?.toUpperCase() as TemperatureUnit | undefined;
}
