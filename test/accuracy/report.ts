// Prints the simulated figures of docs/accuracy.md: `npm run accuracy [-- SEED]`.
import { falseEchoShare, rainErrors } from './products.js';
import { CONDITIONS, FAINT_REFERENCE, runTrial, score } from './trial.js';

const seed = Number(process.argv[2] ?? 1);
const percent = (share, digits = 0) => (Number.isNaN(share) ? '-' : (100 * share).toFixed(digits));
const moment = ({ medianMps, coverage }) =>
  Number.isNaN(medianMps) ? '-' : `${medianMps.toFixed(3)} (${percent(coverage)})`;
const line = (...cells) => console.log(`| ${cells.join(' | ')} |`);

const titles = [
  'condition',
  'detector',
  'speed',
  'width',
  'phase right',
  'phase wrong',
  'signal wrong',
  'far off',
];
line(...titles);
line(...titles.map(() => '---'));
for (const condition of [...CONDITIONS, FAINT_REFERENCE]) {
  const pairs = [];
  for (const run of [0, 1]) pairs.push(...(await runTrial(condition, 300, 2 * seed + run)));
  const { speed, width, phaseRight, phaseWrong, signalWrong } = score(pairs);
  const wrong = [phaseWrong, signalWrong, Math.max(speed.confidentlyWrong, width.confidentlyWrong)];
  line(
    condition.name,
    condition.settings.detector,
    moment(speed),
    moment(width),
    percent(phaseRight),
    ...wrong.map((share) => percent(share, 1)),
  );
}

for (const detector of ['log', 'iq']) {
  const share = await falseEchoShare({ detector, dwellPulses: 4096 }, 20, 100 * seed);
  console.log(`\nNoise called anything else, ${detector}: ${percent(share, 3)}% of 20,000 gates`);
}
console.log('\nMedian errors in rain, and in brackets the percentage within one stated deviation:');
for (const [name, conditions] of Object.entries({
  'mixed, still air': {},
  'mixed, air within 1.5 m/s': { updraughtMps: 1.5 },
  'single, air within 1.5 m/s': { updraughtMps: 1.5, isMixed: false },
})) {
  const { rainRate, meanDiameter, water, air } = await rainErrors({}, 300, seed, conditions);
  const share = ({ error, covered }) => `${percent(error, 1)}% (${percent(covered)})`;
  const ofAir = air.covered > 0 ? `${air.error.toFixed(2)} m/s (${percent(air.covered)})` : '-';
  console.log(
    `${name}: rate ${share(rainRate)}, diameter ${share(meanDiameter)}, water ${percent(water.error, 1)}%, air ${ofAir}`,
  );
}
