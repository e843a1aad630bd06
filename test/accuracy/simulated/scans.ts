import { endTable, fixed, percent, printHeadings, printRow } from '../figures.js';
import { SCAN_TRIALS, scanOf, scoreDry, scoreRain } from '../scan-trials.js';

const cell = ({ given, median }, more = '') =>
  given > 0 ? `${fixed(median, 2)} (${percent(given)}${more})` : '-';

/** One scan of showers over patches of ground, and one dry scan, for each kind of rotating radar. */
export async function scans({ seed }) {
  printHeadings('condition', 'open rain, dB', 'under ground, dB', 'width, m/s', 'speed, m/s', 'false rain');
  for (const [name, trial] of Object.entries(SCAN_TRIALS)) {
    // The simulator has one spectrum for each place, so no rain over its trees.
    const { openDb, underDb, width, speed } = scoreRain(trial.treeShare ? [] : await scanOf(trial, seed));
    const { wet, gates } = scoreDry(await scanOf({ ...trial, wetShare: 0 }, seed));
    const moments = [width, speed].map((errors) => cell(errors, `, ${percent(errors.within)}`));
    printRow(name, cell(openDb), cell(underDb), ...moments, `${wet} of ${gates}`);
  }
  endTable();
}
