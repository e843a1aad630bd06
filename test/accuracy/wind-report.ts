import { scoreWinds, WIND_TRIALS } from './wind-trials.js';

// Prints the table of docs/wind.md. The arguments are the runs of each trial, and a pattern for their names.

const [runs = '300', pattern = ''] = process.argv.slice(2);
const percent = (share) =>
  Number.isNaN(share) ? '-' : `${Number((100 * share).toFixed(share < 0.1 ? 1 : 0))}%`;
for (const [name, trial] of Object.entries(WIND_TRIALS).filter(([each]) => new RegExp(pattern).test(each))) {
  const { given, speedMps, axisDeg, speedWithin, axisWithin, wild, directed, reversed } = scoreWinds(
    trial,
    Number(runs),
  );
  const errors = given > 0 ? [speedMps.toFixed(2), axisDeg.toFixed(1)] : ['-', '-'];
  const cells = [
    name,
    percent(given),
    ...errors,
    ...[speedWithin, axisWithin, wild, directed, reversed].map(percent),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
