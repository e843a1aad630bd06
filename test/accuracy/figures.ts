import { quantile } from '../../shared/science/dsp/statistics.js';

export const shareOf = (items, holds) => items.filter(holds).length / items.length;

/** Of the values that were given. */
export function quantileOf(values, share) {
  const given = values.filter(Number.isFinite);
  return given.length > 0 ? quantile(given, share) : NaN;
}

export const median = (values) => quantileOf(values, 0.5);

/** A field that was not measured is null, which arithmetic would take for 0. */
export const errorOf = (said, truth) => Math.abs((said ?? NaN) - truth);
export const relativeErrorOf = (said, truth) => errorOf(said, truth) / truth;

export const fixed = (value, digits) => (Number.isNaN(value) ? '-' : value.toFixed(digits));
export const percent = (share, digits = 0) => (Number.isNaN(share) ? '-' : `${fixed(100 * share, digits)}%`);

export const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** Begins a table in Markdown, so that the manual can have it as it is. */
export function printHeadings(...headings) {
  printRow(...headings);
  console.log(`${'|---'.repeat(headings.length)}|`);
}

export const endTable = () => console.log();
