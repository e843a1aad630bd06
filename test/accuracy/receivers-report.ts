// Prints the simulated figures of docs/siting-a-target.md and docs/receivers.md: `npx tsx test/accuracy/receivers-report.ts`.
import { quantile } from '../../shared/science/dsp/statistics.js';
import { calmSeaErrors } from './calm-sea.js';
import { FAINT_REFERENCE, reliability, runTrial, score } from './trial.js';

async function trials(condition, runs, firstSeed) {
  const pairs = [];
  for (let run = 0; run < runs; run++) pairs.push(...(await runTrial(condition, 300, firstSeed + run)));
  return pairs;
}

const faint = await trials(FAINT_REFERENCE, 6, 1);
const usual = await trials({}, 6, 11);
console.log('| stated | faint: gates | mean stated | right | usual: gates | mean stated | right |');
const [ofFaint, ofUsual] = [faint, usual].map((pairs) => reliability(pairs));
ofFaint.forEach((band, index) => {
  const cells = [band, ofUsual[index]].flatMap(({ gates, stated, right }) => [
    gates,
    stated.toFixed(2),
    right.toFixed(2),
  ]);
  console.log(`| ${band.from} to ${band.to} | ${cells.join(' | ')} |`);
});
console.log(
  `\nWrong with confidence beside a faint reference: ${(100 * score(faint).signalWrong).toFixed(1)}%`,
);

const clean = [...faint, ...usual, ...(await trials({ weather: { snrDb: [30, 50] } }, 6, 21))];
for (const flag of ['interference', 'not_weather', 'spur', 'receiver_doubt']) {
  const count = clean.filter(({ row }) => row.flags.includes(flag)).length;
  console.log(`Clean gates that raise ${flag}: ${count} of ${clean.length}`);
}

for (const dwellPulses of [2048, 8192, 16_384]) {
  const errors = await calmSeaErrors(600, dwellPulses, 1);
  const given = errors.filter((error) => error !== null);
  const [median, tail] = [0.5, 0.9].map((share) => (100 * quantile(given, share)).toFixed(0));
  console.log(
    `Calm seas, ${dwellPulses} pulses: ${given.length} of ${errors.length} widths given, off by ${median}% at the median and ${tail}% at the 90th percentile`,
  );
}
