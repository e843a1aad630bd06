import { GorelikError } from '../../../system/errors.js';

// Tells a table's clocks and indices from its gates.

/** Noise does not go one way for this many pulses on end. */
const MIN_ROWS = 12;
/** A clock may jitter back, or wrap round, this rarely. */
const BACKWARD_SHARE = 0.1;
/** A clock that wraps falls this many times as far as it rises. */
const WRAP_RATIO = 5;
/** No digitizer counts this high, and seconds since 1970 do. */
const EPOCH = 2 ** 30;
const TIME_TITLE =
  /time|zeit|temps|tiempo|tempo|tijd|czas|date|datum|clock|stamp|epoch|elapsed|index|millis|micros|sequence|(?<![\p{L}\d])(t|n|x|[mµμun]?s|m?secs?|seconds?|min|minutes?|hours?|days?|months?|years?|utc|m?jd)(?![\p{L}\d])/iu;

/** How a column's numbers move from row to row. */
export class Trend {
  first = NaN;
  private last = NaN;
  private rows = 0;
  private readonly up = { count: 0, total: 0 };
  private readonly down = { count: 0, total: 0 };

  add(value: number | null | undefined): void {
    if (typeof value !== 'number' || !Number.isFinite(value)) return;
    if (this.rows++ === 0) this.first = value;
    else if (value !== this.last) {
      const way = value > this.last ? this.up : this.down;
      way.count++;
      way.total += Math.abs(value - this.last);
    }
    this.last = value;
  }

  get changes(): number {
    return this.up.count + this.down.count;
  }

  get isConstant(): boolean {
    return this.rows > MIN_ROWS && this.changes === 0;
  }

  /** Whether it goes one way, however seldom it moves. A gate comes back as often as it leaves. */
  get isClock(): boolean {
    if (this.rows <= MIN_ROWS || this.changes === 0) return false;
    const [forward, back] = this.up.count >= this.down.count ? [this.up, this.down] : [this.down, this.up];
    const wraps = back.total / back.count > (WRAP_RATIO * forward.total) / forward.count;
    const isJitter = back.total < 0.5 * forward.total && this.changes > MIN_ROWS;
    return back.count <= BACKWARD_SHARE * forward.count || isJitter || (wraps && this.changes < MIN_ROWS);
  }
}

export interface Column {
  /** From 0. */
  index: number;
  trend: Trend;
  /** Empty where the table has none. */
  title: string;
}

/** The columns that are times or indices. `wanted` is the number of the others, where their user has said. */
export function findClocks(columns: Column[], wanted: number | undefined): number[] {
  const isNamedTime = ({ title }: Column): boolean => TIME_TITLE.test(title);
  const isTime = (column: Column): boolean => {
    const { trend } = column;
    // A gate that is stuck, and once moves, has a title of its own.
    if (trend.isClock) return trend.changes > 1 || column.title === '' || isNamedTime(column);
    return trend.isConstant && (isNamedTime(column) || Math.abs(trend.first) > EPOCH);
  };
  const firstGate = columns.findIndex((column) => !isTime(column) && !column.trend.isConstant);
  const leading = firstGate < 0 ? [] : columns.slice(0, firstGate);
  // What stands still before a clock is its year, day or hour.
  const dated = leading.slice(0, leading.findLastIndex(({ trend }) => trend.isClock) + 1);
  const clocks = columns.filter(
    (column) => isTime(column) || (dated.includes(column) && column.title === ''),
  );
  const doubtful = clocks.length > 0 ? [] : leading.filter(({ title }) => title === '');
  if (doubtful.length === 0 || wanted === columns.length) return clocks.map(({ index }) => index);
  if (wanted === columns.length - doubtful.length) return doubtful.map(({ index }) => index);
  const [first, next, last] = [columns[0], columns[firstGate], columns[columns.length - 1]].map(
    ({ index }) => index + 1,
  );
  const span = (from: number): string => (from === last ? `${from}` : `${from}-${last}`);
  throw new GorelikError(
    'bad_recording',
    `column ${first} never changes, so it may be a coarse clock or a stuck gate; give --columns ${span(next)} to leave it out, or --columns ${span(first)} to keep it`,
  );
}

/** Indices from 0, of text such as `2` or `3-66,70`. */
export function parseColumns(stated: unknown, width: number): number[] {
  const text = typeof stated === 'string' || typeof stated === 'number' ? String(stated) : '';
  const indices = text.split(',').flatMap((part) => {
    const [, from = 0, to = from] = (/^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? []).filter(Boolean).map(Number);
    if (from >= 1 && to >= from && to <= width)
      return Array.from({ length: to - from + 1 }, (_, at) => from - 1 + at);
    throw new GorelikError(
      'bad_settings',
      `--columns must be such as 2 or 2-${Math.max(3, width)}, among the table's ${width} columns, not ${JSON.stringify(text.slice(0, 40))}`,
    );
  });
  return indices;
}
