import { hasQuadrature } from '../../../science/detectors.js';
import { maximum, quantile } from '../../../science/dsp/statistics.js';
import { GorelikError } from '../../../system/errors.js';
import { NotARecording } from '../not-a-recording.js';
import type { ReadContext } from '../recording.js';
import { type Column, findClocks, parseColumns, Trend } from './columns.js';

/** A column that moves less often than this in the first rows is followed to the end of the file. */
const FEW_CHANGES = 20;
/** A line of titles is looked for this far down. */
const MAX_PREAMBLE_ROWS = 500;
/** A first number that lies this many times the samples' whole span outside it is a setting, and no sample. */
const OUTLYING_SPANS = 2;
const MIN_JUDGED_ROWS = 20;

export interface Row {
  line: number;
  cells: string[];
  /** With the empty ones at its end. */
  width: number;
  /** Null for text. */
  values: (number | null)[];
}

/** Which columns of a table are samples. */
interface Columns {
  width: number;
  samples: number[];
  /** Times and indices. */
  clocks: number[];
  /** One of those, which advances by `step` for each pulse and so shows lost ones. */
  counter: { column: number; step: number } | null;
}

export interface Layout extends Columns {
  firstLine: number;
}

const stepsOf = (values: number[]): number[] => values.slice(1).map((value, index) => value - values[index]);
const numbersIn = (rows: Row[], column: number): number[] =>
  rows.map(({ values }) => values.at(column)).filter((value): value is number => Number.isFinite(value));

export function faultOf({ cells, width, values }: Row, layout: Columns): string | null {
  const text =
    layout.samples.find((column) => values[column] === null) ??
    layout.clocks.find((column) => values[column] === null);
  if (text !== undefined)
    return `has ${JSON.stringify(cells[text].slice(0, 40))} in column ${text + 1}, where a number should be`;
  const isShort = width <= maximum(layout.samples);
  return isShort || values.slice(layout.width).some(Number.isFinite)
    ? `has ${cells.length} columns, not ${layout.width}`
    : null;
}

export function hasSamples({ values }: Row, { samples }: Columns): boolean {
  return samples.some((column) => Number.isFinite(values[column]));
}

/** Judges by the later half of the first `rows`, and warns of whatever numbers it leaves out. */
export async function findLayout(
  rows: Row[],
  allRows: () => AsyncIterable<Row>,
  { description, warn }: ReadContext,
): Promise<Layout> {
  const body = rows.slice(Math.floor(rows.length / 2));
  const width = quantile(
    body.map(({ cells }) => cells.length),
    0.75,
  );
  const numeric = numericColumns(rows, body, width);
  const unsure = numeric.filter(({ trend }) => trend.changes < FEW_CHANGES);
  if (unsure.length > 0) await followToEnd(unsure, allRows(), body[0].line);

  const chosen = description.columns === undefined ? null : parseColumns(description.columns, width);
  const wanted = description.gateCount && description.gateCount * (hasQuadrature(description) ? 2 : 1);
  const clocks = chosen
    ? numeric.filter(({ index, trend }) => trend.isClock && !chosen.includes(index)).map(({ index }) => index)
    : findClocks(numeric, wanted);
  const others = numeric.filter(({ index }) => !clocks.includes(index));
  // An empty column amid the gates is a dead gate, which keeps the others at their ranges.
  const firstFilled = others.findIndex(({ trend }) => !Number.isNaN(trend.first));
  const samples = chosen ?? (firstFilled < 0 ? [] : others.slice(firstFilled).map(({ index }) => index));
  const columns = { width, samples, clocks, counter: counterOf(body, clocks) };

  const start = findStart(rows, body, columns);
  if (start < 0 && clocks.length > 0 && !chosen)
    throw new GorelikError(
      'bad_recording',
      'every column of numbers looks like a time or an index; name the samples with --columns',
    );
  if (start < 0) throw new NotARecording('it has no rows of numbers, one for each pulse');
  if (clocks.length > 0 && !chosen)
    warn(
      `took column ${clocks.map((column) => column + 1).join(' and ')} for a time or an index, and not for a gate`,
    );
  if (rows.slice(0, start).some((row) => hasSamples(row, columns)))
    warn(`took all before line ${rows[start].line} for titles`);
  return { ...columns, firstLine: rows[start].line };
}

/** Every column but those of text. */
function numericColumns(rows: Row[], body: Row[], width: number): Column[] {
  const columns = Array.from({ length: width || 0 }, (_, index) => {
    const trend = new Trend();
    for (const { values } of body) trend.add(values.at(index));
    const texts = body.filter(({ values }) => values.at(index) === null).length;
    return { index, trend, isText: texts > 0 && texts > numbersIn(body, index).length };
  }).filter(({ isText }) => !isText);
  // Names and units may take a line each.
  const titles = rows
    .slice(0, Math.min(MAX_PREAMBLE_ROWS, rows.length - body.length))
    .filter(
      ({ cells, values }) =>
        cells.length >= width &&
        columns.filter(({ index }) => values[index] === null).length > columns.length / 2,
    )
    .slice(-2);
  return columns.map(({ index, trend }) => ({
    index,
    trend,
    title: titles
      .map(({ cells }) => cells[index])
      .join(' ')
      .trim(),
  }));
}

/** A clock of whole seconds does not move in a thousand pulses. */
async function followToEnd(columns: Column[], rows: AsyncIterable<Row>, fromLine: number): Promise<void> {
  for (const column of columns) column.trend = new Trend();
  for await (const { line, values } of rows) {
    if (line < fromLine) continue;
    for (const { index, trend } of columns) trend.add(values.at(index));
    if (columns.every(({ trend }) => trend.changes >= FEW_CHANGES)) return;
  }
}

function counterOf(body: Row[], clocks: number[]): Columns['counter'] {
  for (const column of clocks) {
    const steps = stepsOf(numbersIn(body, column));
    const step = quantile(steps, 0.5);
    // A clock that is printed too coarsely cannot show a lost pulse.
    if (step > 0 && quantile(steps, 0.05) > 0.8 * step && quantile(steps, 0.9) < 1.2 * step)
      return { column, step };
  }
  return null;
}

/** The first row that is a pulse, or -1. */
function findStart(rows: Row[], body: Row[], columns: Columns): number {
  const isPulse = (row: Row): boolean => !faultOf(row, columns) && hasSamples(row, columns);
  const isTitles = (row: Row): boolean =>
    !row.values.some(Number.isFinite) && row.cells.length >= columns.width && row.values.includes(null);
  // The first line of titles that a long run of pulses follows ends the preamble.
  const preamble = rows.slice(0, Math.min(MAX_PREAMBLE_ROWS, rows.length - body.length));
  const titled = preamble.findIndex(
    (row, index) => isTitles(row) && rows.slice(index + 1, index + 1 + MIN_JUDGED_ROWS).every(isPulse),
  );
  const isLate =
    rows.slice(Math.max(0, titled - MIN_JUDGED_ROWS), Math.max(0, titled)).filter(isPulse).length ===
    MIN_JUDGED_ROWS;
  const from = isLate ? 0 : titled + 1;
  const isUnlike = likenessTo(body.filter(isPulse), columns);
  return rows.findIndex((row, index) => {
    if (index < from || !isPulse(row)) return false;
    const next = rows.slice(index + 1, index + 3).filter(isPulse);
    return index >= rows.length - body.length || (next.length > 0 && !isUnlike(row, next));
  });
}

/** Makes a test of whether a row that looks like a pulse is titles or settings, which can be numbers too. */
function likenessTo(
  body: Row[],
  { width, samples, clocks, counter }: Columns,
): (row: Row, next: Row[]) => boolean {
  const all = samples.flatMap((column) => numbersIn(body, column));
  const [lowest, highest] = [quantile(all, 0), quantile(all, 1)];
  const margin =
    body.length >= MIN_JUDGED_ROWS && highest > lowest ? OUTLYING_SPANS * (highest - lowest) : Infinity;
  const stamps = [...Array(width).keys()].filter(
    (column) =>
      !samples.includes(column) &&
      !clocks.includes(column) &&
      body.every(({ cells }) => /^\W*\d/.test(cells.at(column) ?? '')),
  );
  return ({ cells, values }, next) => {
    const own = samples.map((column) => values[column] ?? NaN);
    const steps = stepsOf(own);
    const isEven = steps.every((step) => step > 0 && Math.abs(step - steps[0]) < 1e-3 * step);
    const numbersGates = isEven && (own.length > 2 || (own[0] <= 1 && steps[0] === 1));
    const advance =
      counter && ((next[0].values[counter.column] ?? NaN) - (values[counter.column] ?? NaN)) / counter.step;
    return (
      numbersGates ||
      (advance !== null && !(advance > 0.5 && advance < 2.5)) ||
      own.some((value) => value < lowest - margin || value > highest + margin) ||
      (body.length > 0 && stamps.some((column) => !/^\W*\d/.test(cells.at(column) ?? '')))
    );
  };
}
