import { type Options, parse } from 'csv-parse/sync';
import { hasQuadrature } from '../../../science/detectors.js';
import { GorelikError } from '../../../system/errors.js';
import type { Description } from '../../radar/description.js';

/** How a table of numbers was saved. */
export interface Dialect {
  options: Options;
  /** A cell's value: NaN where it is marked as missing, and null where it is text. */
  toNumber: (cell: string) => number | null;
}

const MAX_ROW_BYTES = 1024 * 1024;
/** A comma goes last but for spaces, since any other separator may stand beside decimal commas. */
const SEPARATORS = ['\t', ';', '|', ',', ' '];
const MISSING = /^([+-]?(nan|inf|infinity|∞)|n\/?a|null|#n\/a|#nv|#num!|#div\/0!|#value!|-+)?$/i;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NUMBER_LIKE = /^[+−-]?[\d.,'’\s]*\d[.,]?(e[+-]?\d+)?$/i;
/** These may be a thousand times what they seem. */
const MAYBE_GROUPED = /^[+−-]?[1-9]\d{0,2}[.,]\d{3}$/;
const JUDGED_ROWS = 200;

/** The cells of a row, without the empty ones that a trailing separator or a run of spaces leaves. */
export function cellsOf(record: string[], { delimiter }: Options): string[] {
  const cells = record.map((cell) => cell.trim());
  return delimiter === ' ' ? cells.filter(Boolean) : cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

/** Judges by the last rows of `sample`, which are past any titles. */
export function sniffDialect(sample: string, description: Description): Dialect {
  const lines = sample.split(/\r\n|\r|\n/).filter((line) => /[^\s,;"|]/.test(line));
  const tail = lines.slice(-Math.min(JUDGED_ROWS, Math.ceil(lines.length / 2))).join('\n');
  const tables = SEPARATORS.map((delimiter) => {
    const options = {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      max_record_size: MAX_ROW_BYTES,
    };
    const rows = parse(tail, { ...options, skip_records_with_error: true }).map((record) =>
      cellsOf(record, options),
    );
    return { options, rows };
  });
  const isNumber = (cell: string): boolean =>
    NUMBER_LIKE.test(cell) && !/,.*,|, /.test(cell.replace(/,\d{3}/g, ''));
  const isSplit = ({ rows }: (typeof tables)[number]): boolean =>
    rows.filter((row) => row.length > 1 && row.some(isNumber)).length > rows.length / 2;
  const [oneColumn] = tables;
  let table = tables.find(isSplit) ?? oneColumn;

  const [byComma, bySpace] = tables.slice(-2);
  if (
    table === byComma &&
    bySpace.rows.every(
      (row) => row.length > 1 && row.every((cell) => /^[+-]?\d+(,\d+)?(e[+-]?\d+)?$/i.test(cell)),
    )
  )
    table = bySpace;
  const mayBeOneColumn =
    table === byComma && oneColumn.rows.every(([cell]) => /^[+-]?\d+(,\d+)?(e[+-]?\d+)?$/i.test(cell));
  if (mayBeOneColumn) {
    const hasTwoTitles = lines
      .slice(0, 50)
      .some((line) => /^[^,]*[a-df-z][^,]*,[^,]*[a-df-z][^,]*$/i.test(line));
    const gates = hasQuadrature(description) ? undefined : description.gateCount;
    if (description.decimalMark === 'comma') table = oneColumn;
    else if (!(
      description.decimalMark === 'point' ||
      hasQuadrature(description) ||
      description.columns !== undefined ||
      gates === 2 ||
      hasTwoTitles
    ))
      throw new GorelikError(
        'bad_recording',
        `${JSON.stringify(oneColumn.rows[0][0])} may be one number or two; give --decimal-mark point or comma`,
      );
  }
  const mark =
    description.decimalMark ??
    decimalMarkOf(
      table.rows.flat().filter((cell) => NUMBER_LIKE.test(cell)),
      table.options.delimiter,
    );
  if (!['point', 'comma'].includes(mark))
    throw new GorelikError(
      'bad_settings',
      `--decimal-mark must be point or comma, not ${JSON.stringify(mark)}`,
    );
  return { options: table.options, toNumber: numberReader(mark) };
}

function decimalMarkOf(cells: string[], delimiter: string): 'point' | 'comma' {
  const nameOf = (mark: string) => (mark === ',' ? 'comma' : 'point');
  const marked = cells.filter((cell) => /[.,]/.test(cell));
  const clear = marked.find((cell) => !MAYBE_GROUPED.test(cell));
  if (clear !== undefined) {
    const marks = clear.replace(/[^.,]/g, '');
    const isGrouping = /^(\.\.+|,,+)$/.test(marks);
    return nameOf(isGrouping ? (marks[0] === ',' ? '.' : ',') : marks[marks.length - 1]);
  }
  if (marked.length === 0) return 'point';
  // Three decimals throughout are usual. Beside whole numbers, they may as well be thousands.
  const mark = marked[0].replace(/[^.,]/g, '');
  const isUsual = mark === (delimiter === ';' ? ',' : '.');
  if (isUsual && (marked.length > 0.9 * cells.length || delimiter === ',')) return nameOf(mark);
  throw new GorelikError(
    'bad_recording',
    `${JSON.stringify(marked[0])} may have decimals or thousands; give --decimal-mark point or comma`,
  );
}

function numberReader(mark: 'point' | 'comma'): Dialect['toNumber'] {
  const [decimal, group] = mark === 'point' ? ['.', ','] : [',', '.'];
  const grouped = new RegExp(`^[+-]?[1-9]\\d{0,2}([${group}'’\\s]\\d{3})+([${decimal}]\\d*)?$`);
  const groupMarks = new RegExp(`[${group}'’\\s]`, 'g');
  return (cell) => {
    if (mark === 'point' && NUMBER.test(cell)) return Number(cell);
    if (MISSING.test(cell)) return NaN;
    const signed = cell.normalize('NFKC').replace('−', '-');
    const plain = grouped.test(signed) ? signed.replace(groupMarks, '') : signed;
    const pointed = plain.replace(decimal, '.');
    return !plain.includes(group) && NUMBER.test(pointed) ? Number(pointed) : null;
  };
}
