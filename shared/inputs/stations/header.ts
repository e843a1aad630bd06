import { isNumber, splitLine } from './cells.js';
import { meaningOf } from './headings.js';
import { longColumnsOf } from './long-table.js';
import type { StationOptions } from './options.js';
import { columnsCalled } from './table.js';
import { findTimeColumns, listedColumns, namesTime, timeReader } from './time-columns.js';

// Which line of a file names its columns.

const SEPARATORS = ['\t', ';', '|', ',', ' '];
const HEADER_WITHIN_LINES = 200;
export const ROWS_WITHIN_LINES = 8;
const MAX_COLUMNS = 1000;
const MAX_LEGEND_CHARACTERS = 300;
/** What speaks for a line being the header. A title can have any one of these. */
const POINTS = { timesBelow: 8, sameWidth: 3, time: 2, temperature: 2, comment: -0.5 };
/** As in the files of SIRTA and other Cloudnet sites: `# Col. 4 : Air temperature (°C)`. */
const LEGEND = /^\W{0,4}col(?:umn|\.)? ?(\d+) *[:=] *(.*)/i;
/** Files without a header, known by their rows: those of ICOS, and Meteostat's hours. */
const KNOWN_ROWS: [RegExp, string[]][] = [
  [/^\d{6} \d{6},\w+,ICOS,/, ['time', '', '', 'temperature_c', 'humidity', 'dew_point_c']],
  [
    /^\d{4}-\d\d-\d\d,\d\d?(,-?[\d.]*){11}$/,
    ['date', 'hour (UTC)', 'temperature_c', 'dew_point_c', 'humidity'],
  ],
];

export interface Header {
  /** The line of the headings, or the one before the first row. */
  at: number;
  delimiter: string;
  headings: string[];
  points: number;
  hasTemperature: boolean;
  /** The columns that tell the time, and the first line on which they do. */
  time: number[];
  firstRow: number | undefined;
}

export const isBlank = (line: string): boolean => !/[^\s,;"|]/.test(line);
export const isComment = (line: string): boolean => line.startsWith('#');

export function findHeader(lines: string[], options: StationOptions): Header | null {
  const top = lines.slice(0, HEADER_WITHIN_LINES);
  const legend: string[] = [];
  for (const line of top) {
    const [, number, heading] = LEGEND.exec(line.slice(0, MAX_LEGEND_CHARACTERS)) ?? [];
    if (Number(number) === legend.length + 1) legend.push(heading.replace(/[\s,;"]+$/, ''));
  }
  let best = null as Header | null;
  for (const [at, line] of top.entries()) {
    // What stood over dates may have been a preamble, unless it names a temperature.
    const isPastRows = at >= (best?.firstRow ?? Infinity);
    if (isPastRows && best?.hasTemperature) break;
    if (isBlank(line)) continue;
    const ofLine = SEPARATORS.flatMap((delimiter) => headerAt(lines, at, delimiter, options) ?? []);
    // Of equals, the first separator and the last line.
    for (const header of ofLine.reverse())
      if (header.points >= (best?.points ?? POINTS.time + POINTS.temperature) + Number(isPastRows) / 4)
        best = header;
    const isOpen = !best || (best.firstRow === undefined && (best.delimiter === ' ' || legend.length > 1));
    if (isOpen && ofLine.length === 0) {
      const bare = headerlessAt(lines, at, legend, options);
      if (bare) return bare;
    }
  }
  // Prose above bare rows is no header.
  const isProse = best?.firstRow !== undefined && (legend.length > 1 || best.points <= POINTS.timesBelow);
  return (
    (isProse && best?.firstRow !== undefined ? headerlessAt(lines, best.firstRow, legend, options) : null) ??
    best
  );
}

export function headerAt(
  lines: string[],
  at: number,
  delimiter: string,
  options: StationOptions,
): Header | null {
  const own = splitLine(lines[at].replace(/^# *(?=[^,;|\t])/, ''), delimiter);
  if (own.length < 2 || own.length > MAX_COLUMNS) return null;
  if (own.some(isNumber) && !namesTime(own)) return null;
  const headings = withLineAbove(own, lines[at], lines[at - 1] ?? '', delimiter);
  const { time, firstRow, width } = rowsBelow(lines, at, delimiter, headings, options);
  const hasTime = options.time === undefined ? namesTime(headings) : time.length > 0;
  const temperature = String(options.temperature ?? '');
  const hasTemperature =
    (/\p{L}/u.test(temperature) && columnsCalled(headings, temperature).length > 0) ||
    longColumnsOf(headings) !== null ||
    headings.some((heading, column) => !time.includes(column) && meaningOf(heading, 'temperature'));
  if (own.some(isNumber) && !hasTemperature) return null;
  const points =
    POINTS.timesBelow * Number(firstRow !== undefined) +
    POINTS.sameWidth * Number(width === own.length) +
    POINTS.time * Number(hasTime) +
    POINTS.temperature * Number(hasTemperature) +
    POINTS.comment * Number(isComment(lines[at]) && firstRow !== undefined);
  return { at, delimiter, headings, points, hasTemperature, time, firstRow };
}

/** The columns with times in the next few lines, and the first such line with its count of cells. */
function rowsBelow(
  lines: string[],
  at: number,
  delimiter: string,
  headings: string[],
  options: StationOptions,
) {
  const below = lines
    .slice(at + 1, at + HEADER_WITHIN_LINES)
    .map((line, index) => ({ line, index: at + 1 + index }))
    .filter(({ line }) => !isBlank(line) && !isComment(line))
    .slice(0, ROWS_WITHIN_LINES)
    .map(({ line, index }) => ({ index, cells: splitLine(line, delimiter) }))
    .filter(({ cells }) => cells.length > 1);
  const firstNamed = Math.max(
    0,
    headings.findIndex((heading) => namesTime([heading])),
  );
  const sample = below.map(({ cells }) => fitted(cells, delimiter, headings.length, firstNamed));
  const chosen = options.time === undefined ? [] : listedColumns(headings, String(options.time));
  const time = chosen.length > 0 ? chosen : findTimeColumns(headings, sample, false);
  const first = time.length > 0 ? sample.findIndex(timeReader(headings, time)) : -1;
  const row = first < 0 ? undefined : below[first];
  const isCutUp =
    delimiter === ' ' && first >= 0 && (row?.cells.length ?? 0) <= headings.length + 3 && namesTime(headings);
  return { time, firstRow: row?.index, width: isCutUp ? sample[first].length : row?.cells.length };
}

/** Davis breaks each heading over two lines, and Ecowitt names a sensor once above all its columns. */
function withLineAbove(headings: string[], line: string, lineAbove: string, delimiter: string): string[] {
  const above = delimiter === ' ' ? wordsOver(line, lineAbove) : splitLine(lineAbove, delimiter);
  const filled = above.filter(Boolean).length;
  // No sensor's name stands over the time, so such a line is a title, or is out of step.
  const isTitle =
    above.some((word, at) => word && !namesTime([word]) && namesTime([headings.at(at) ?? ''])) ||
    (above[0] !== '' && headings[0] !== '');
  if (isTitle || filled === 0 || above.length > headings.length + 1 || above.some(isNumber)) return headings;
  const isGrouped = filled <= (headings.length + 1) / 2 && new Set(headings).size < headings.length;
  let group = '';
  return headings.map((heading, column) => {
    group = (above.at(column) ?? '') || (isGrouped ? group : '');
    return `${group} ${heading}`.trim();
  });
}

/** For each word of a line, the word that stands over it. */
function wordsOver(line: string, lineAbove: string): string[] {
  const above = [...lineAbove.slice(0, 10 * MAX_COLUMNS).matchAll(/\S+/g)];
  return [...line.matchAll(/\S+/g)].map(
    ({ 0: word, index }) =>
      above.find((over) => over.index < index + word.length && index < over.index + over[0].length)?.[0] ??
      '',
  );
}

/** The table that begins on this line, if it is a row. Its headings are a legend's, or known, or their numbers. */
function headerlessAt(
  lines: string[],
  row: number,
  legend: string[],
  options: StationOptions,
): Header | null {
  const known = KNOWN_ROWS.find(([pattern]) => pattern.test(lines[row]))?.[1] ?? [];
  for (const delimiter of SEPARATORS) {
    const cells = splitLine(lines[row], delimiter);
    if (cells.length < 2 || cells.length > MAX_COLUMNS || !cells.some(isNumber)) continue;
    const headings =
      legend.length > 1 ? legend : cells.map((_, at) => (known.at(at) ?? '') || `column ${at + 1}`);
    const { time, firstRow } = rowsBelow(lines, row - 1, delimiter, headings, options);
    // A line of a preamble may have a date and a number too, but a header follows it.
    const isLast = !lines
      .slice(row + 1, row + 4 * ROWS_WITHIN_LINES)
      .some((line) => SEPARATORS.some((each) => isHeadings(line, each)));
    if (firstRow === row && isLast)
      return { at: row - 1, delimiter, headings, points: 0, hasTemperature: false, time, firstRow };
  }
  return null;
}

/** Whether a line amid the rows begins a table again. */
export function isHeadings(line: string, delimiter: string): boolean {
  if (/\d:\d\d:\d|^\W?\d/.test(line) || !/time|dat|valid|zeit|year/i.test(line)) return false;
  const cells = splitLine(line, delimiter);
  return cells.length > 1 && !cells.some(isNumber) && namesTime(cells);
}

/** With spaces between the cells, a time's own spaces have cut it up. */
export function fitted(cells: string[], delimiter: string, width: number, time = 0): string[] {
  if (delimiter !== ' ' || cells.length <= width) return cells;
  const end = time + cells.length - width + 1;
  return [...cells.slice(0, time), cells.slice(time, end).join(' '), ...cells.slice(end)];
}
