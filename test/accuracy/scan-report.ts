import { SCAN_TRIALS, scanOf, scoreDry, scoreRain } from './scan-trials.js';

// Prints the table of scans in docs/accuracy.md. The arguments are the seeds of each trial, and a pattern for their names.

const [seeds = '1', pattern = ''] = process.argv.slice(2);
const percent = (share) => (100 * share).toFixed(0);
const cell = ({ given, median }, digits, more = '') =>
  given > 0 ? `${median.toFixed(digits)} (${percent(given)}${more})` : '-';
for (const [name, trial] of Object.entries(SCAN_TRIALS).filter(([each]) => new RegExp(pattern).test(each))) {
  const [wet, dry] = [[], []];
  for (let seed = 1; seed <= Number(seeds); seed++) {
    // The simulator has one spectrum for each place, so no rain over its trees.
    if (!trial.treeShare) wet.push(...(await scanOf(trial, seed)));
    dry.push(...(await scanOf({ ...trial, wetShare: 0 }, seed)));
  }
  const { openDb, underDb, width, speed } = scoreRain(wet);
  const ground = scoreDry(dry);
  const sure = [width, speed].map((errors) => cell(errors, 2, `, ${percent(errors.within)}`));
  console.log(
    `| ${[name, cell(openDb, 2), cell(underDb, 2), ...sure, `${ground.wet} of ${ground.gates}`].join(' | ')} |`,
  );
}
