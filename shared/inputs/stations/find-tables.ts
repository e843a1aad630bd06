import { GorelikError } from '../../system/errors.js';
import { isNumber, linesOf, splitLine } from './cells.js';
import {
  findHeader,
  fitted,
  type Header,
  headerAt,
  isBlank,
  isComment,
  isHeadings,
  ROWS_WITHIN_LINES,
} from './header.js';
import type { StationContext } from './options.js';
import type { Row, Table } from './table.js';

const MAX_TABLES = 10;

/** A file in which nothing speaks of a weather station. */
export class NotAStationFile extends GorelikError {
  constructor(
    reason: string,
    readonly hasTimes = false,
  ) {
    super('bad_recording', reason);
  }
}

/**
 * A file's tables: one, unless its columns or units change on the way. `head` is the text that must stand above
 * further rows of the last.
 */
export function findTables(text: string, context: StationContext): { tables: Table[]; head: string } {
  // A logger that loses power leaves zeros.
  const lines = linesOf(text.replaceAll('\0', ''));
  const tables = new Map<string, Table>();
  let header = findHeader(lines, context.options);
  if (!header) {
    const [time, temperature] = [context.nameOf('time'), context.nameOf('temperature')];
    throw new NotAStationFile(
      `no line names a time and a temperature; name their columns with ${time} and ${temperature}, or head them time,temperature_c,relative_humidity_pct`,
    );
  }
  const { at: headerLine, firstRow: start = headerLine } = header;
  const isBare = header.points === 0;
  const preamble = lines
    .slice(0, start)
    .filter((line, at) => (at === headerLine ? isBare : at < headerLine || isComment(line)));
  for (let from = 0; ;) {
    const { at, delimiter, headings }: Header = header;
    const firstRow = header.firstRow ?? lines.length;
    const between = lines
      .slice(at + 1, Math.min(firstRow, at + ROWS_WITHIN_LINES))
      .filter((line) => !isBlank(line));
    const notes = between.map((line) => splitLine(line.replace(/^# */, ''), delimiter));
    const unitRows = notes.filter(
      (cells) => cells.length > 1 && cells.every((cell) => cell === '1' || !isNumber(cell)),
    );
    const units = headings.map((_, column) =>
      unitRows
        .map((cells) => cells.at(column) ?? '')
        .join(' ')
        .trim(),
    );
    const key = JSON.stringify([delimiter, headings, units]);
    const table = tables.get(key) ?? {
      preamble,
      headings,
      units,
      rows: [],
      cellsOf: cutterOf(header, lines),
    };
    tables.set(key, table);

    let next: Header | null = null;
    for (let index = at + 1; index < lines.length && !next; index++) {
      const line = lines[index];
      const isNote =
        index < firstRow && between.includes(line) && unitRows.includes(notes[between.indexOf(line)]);
      if (isBlank(line) || isComment(line) || isNote) continue;
      if (index > firstRow && tables.size < MAX_TABLES && isHeadings(line, delimiter))
        next = headerAt(lines, index, delimiter, context.options);
      if (next?.firstRow === undefined) next = null;
      if (!next && line !== lines[at]) table.rows.push({ lineNumber: index + 1, line });
    }
    if (!next) {
      const head = [
        ...(from > 0 ? preamble : []),
        ...lines.slice(from, Math.min(firstRow, at + ROWS_WITHIN_LINES)),
      ];
      return { tables: [...tables.values()], head: head.join('\n') };
    }
    [header, from] = [next, next.at];
  }
}

function cutterOf({ delimiter, headings, time, firstRow = 0 }: Header, lines: string[]): Table['cellsOf'] {
  const usualWidth = Math.min(headings.length, splitLine(lines[firstRow], delimiter).length);
  return ({ line }: Row) => {
    const cells = fitted(splitLine(line, delimiter), delimiter, headings.length, time.at(0));
    // Between spaces, a missing cell moves the rest.
    const isShort = delimiter === ' ' && cells.length < usualWidth;
    return isShort || cells.slice(headings.length).some(Boolean) ? [] : cells;
  };
}
