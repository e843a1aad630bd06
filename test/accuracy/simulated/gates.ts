import { endTable, fixed, percent, printHeadings, printRow } from '../figures.js';
import { falseEchoShare, rainErrors } from '../products.js';
import { CONDITIONS, FAINT_REFERENCE, reliability, runTrials, score } from '../trial.js';

/** Speed, width and phase, for each kind of radar and dwell. */
export async function gates({ seed }) {
  const moment = ({ medianMps, coverage }) =>
    Number.isNaN(medianMps) ? '-' : `${fixed(medianMps, 3)} (${percent(coverage)})`;
  printHeadings(
    ...['condition', 'detector', 'speed, m/s', 'width, m/s'],
    ...['phase right', 'phase wrong', 'signal wrong', 'far off'],
  );
  for (const condition of [...CONDITIONS, FAINT_REFERENCE]) {
    const { speed, width, phaseRight, phaseWrong, signalWrong } = score(
      await runTrials(condition, 2, 2 * seed),
    );
    const wrong = [phaseWrong, signalWrong, Math.max(speed.confidentlyWrong, width.confidentlyWrong)];
    printRow(
      condition.name,
      condition.settings.detector,
      moment(speed),
      moment(width),
      percent(phaseRight),
      ...wrong.map((share) => percent(share, 1)),
    );
  }
  endTable();
}

export async function noise({ seed }) {
  printHeadings('detector', 'gates of noise called anything else');
  for (const detector of ['log', 'iq']) {
    const share = await falseEchoShare({ detector, dwellPulses: 4096 }, 20, 100 * seed);
    printRow(detector, `${Math.round(20_000 * share)} of 20,000`);
  }
  endTable();
}

/** Median errors in rain, with the share within one stated deviation. */
export async function drops({ seed }) {
  printHeadings('rain', 'rate', 'mean diameter', 'water', 'air, m/s');
  for (const [name, conditions] of Object.entries({
    'single signal': { updraughtMps: 1.5, isMixed: false },
    'mixed signal': { updraughtMps: 1.5 },
    'mixed signal, still air': {},
  })) {
    const { rainRate, meanDiameter, water, air } = await rainErrors({}, 300, seed, conditions);
    const cell = ({ error, covered }) => `${percent(error, 1)} (${percent(covered)})`;
    const ofAir = air.covered > 0 ? `${fixed(air.error, 2)} (${percent(air.covered)})` : '-';
    printRow(name, cell(rainRate), cell(meanDiameter), percent(water.error, 1), ofAir);
  }
  endTable();
}

/** How true `signal_probability` is, beside faint references and beside strong ones. */
export async function targets({ seed }) {
  const faint = reliability(await runTrials(FAINT_REFERENCE, 6, seed));
  const strong = reliability(await runTrials({}, 6, 10 + seed));
  const cellsOf = ({ gates, stated, right }) => [gates, fixed(stated, 2), fixed(right, 2)];
  printHeadings(
    'stated probability',
    ...['faint', 'strong'].flatMap((name) => [`${name}: gates`, 'mean stated', 'right']),
  );
  faint.forEach((band, at) => printRow(`${band.from} to ${band.to}`, ...[band, strong[at]].flatMap(cellsOf)));
  endTable();
}
