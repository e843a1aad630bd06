import { wordsOf } from './headings.js';
import { listed, quoted, refuse, type StationContext, type StationKey } from './options.js';

export interface Row {
  /** In the file, from 1. */
  lineNumber: number;
  line: string;
}

/** Rows are cut into cells only when they are needed, since a year of a wide table would fill the memory. */
export interface Table {
  /** The lines above the headings. */
  preamble: string[];
  headings: string[];
  /** By column, what stands between its heading and its first row. */
  units: string[];
  rows: Row[];
  /** None for a row that does not fit the headings. */
  cellsOf: (row: Row) => (string | undefined)[];
  /** Whether each row has one quantity only, and the others stand in rows of their own. */
  isLong?: boolean;
  /** Whether the sensor that the user named has been picked out already. */
  isOfOneSensor?: boolean;
}

const SAMPLE_ROWS = 200;

/** The cells of some rows from all over the table. */
export function sampleOf({ rows, cellsOf }: Table): (string | undefined)[][] {
  const count = Math.min(rows.length, SAMPLE_ROWS);
  // The golden ratio falls in step with no sensors that take turns.
  const placeOf = (index: number): number => Math.floor(rows.length * ((index * 0.618034) % 1));
  return Array.from({ length: count }, (_, index) =>
    cellsOf(rows[count < rows.length ? placeOf(index) : index]),
  );
}

export function columnsMatching(headings: string[], pattern: RegExp): number[] {
  return [...headings.keys()].filter((column) => pattern.test(wordsOf(headings[column])));
}

/** Those that a user may mean by a heading, a part of one, or a number from 1. */
export function columnsCalled(headings: string[], name: string): number[] {
  if (/^[1-9]\d*$/.test(name) && Number(name) <= headings.length) return [Number(name) - 1];
  const words = wordsOf(name);
  const tests = [
    (heading: string) => heading === name,
    (heading: string) => words !== '' && wordsOf(heading) === words,
    (heading: string) => /\p{L}/u.test(words) && ` ${wordsOf(heading)} `.includes(` ${words} `),
  ];
  const found = tests.map((test) => [...headings.keys()].filter((column) => test(headings[column])));
  return found.find((columns) => columns.length > 0) ?? [];
}

/** The one column that the user means by `name`, which they gave as `key`. */
export function columnCalled(
  headings: string[],
  name: string,
  key: StationKey,
  { nameOf }: StationContext,
): number {
  const found = columnsCalled(headings, name);
  if (found.length === 1) return found[0];
  return refuse(
    found.length === 0
      ? `${nameOf(key)} names ${quoted(name)}, but the columns are ${listed(headings, 40)}`
      : `${nameOf(key)} names ${quoted(name)}, which fits columns ${found.map((at) => at + 1).join(', ')}; give the number`,
  );
}
