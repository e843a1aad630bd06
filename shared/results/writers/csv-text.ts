// CSV is put together as bytes, since making a string of each number takes several times as long.
import type { TableColumn } from '../gates/gate-rows.js';

const CODES = { newline: 0x0a, comma: 0x2c, minus: 0x2d, point: 0x2e, zero: 0x30, lastAscii: 0x7f };
/** Most published numbers are whole millionths. Below this many, their digits are those that JavaScript prints. */
const MILLIONTHS = { inOne: 1e6, most: 1e15 };
const LONGEST_NUMBER = 32;

let bytes = Buffer.alloc(64 * 1024);

/** Null and NaN are left empty. Text must already have any quotes that it needs. */
export function csvOf(columns: TableColumn[], rowCount: number): string {
  let length = 0;
  for (let row = 0; row < rowCount; row++) length = writeRow(columns, row, length);
  return bytes.toString('utf8', 0, length);
}

/** Each of these writes from `start`, and returns where it stopped. */
function writeRow(columns: TableColumn[], row: number, start: number): number {
  let at = start;
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index];
    const cell = typeof column === 'object' && column !== null ? column[row] : column;
    const needed = at + LONGEST_NUMBER + (typeof cell === 'string' ? 3 * cell.length : 0);
    if (needed > bytes.length) bytes = Buffer.concat([bytes], 2 * needed);
    if (typeof cell === 'string') at = writeText(cell, at);
    else if (cell !== null && !Number.isNaN(cell)) at = writeNumber(cell, at);
    bytes[at++] = index < columns.length - 1 ? CODES.comma : CODES.newline;
  }
  return at;
}

function writeNumber(value: number, start: number): number {
  const size = Math.abs(value);
  const millionths = Math.round(size * MILLIONTHS.inOne);
  if (!(millionths < MILLIONTHS.most && millionths / MILLIONTHS.inOne === size))
    return writeText(String(value), start);
  let at = start;
  if (value < 0) bytes[at++] = CODES.minus;
  const whole = size | 0;
  let unit = 1;
  while (10 * unit <= whole) unit *= 10;
  for (; unit > 0; unit = (unit / 10) | 0) bytes[at++] = CODES.zero + (((whole / unit) | 0) % 10);
  let fraction = (millionths - whole * MILLIONTHS.inOne) | 0;
  if (fraction > 0) bytes[at++] = CODES.point;
  for (; fraction > 0; fraction = (10 * fraction) % MILLIONTHS.inOne)
    bytes[at++] = CODES.zero + (((10 * fraction) / MILLIONTHS.inOne) | 0);
  return at;
}

function writeText(text: string, start: number): number {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > CODES.lastAscii) return start + bytes.write(text, start);
    bytes[start + at] = code;
  }
  return start + text.length;
}
