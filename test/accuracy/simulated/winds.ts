import { processReadings } from '../../../library/pipeline.js';
import { windProfiles } from '../../../library/winds.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { rotatingScene } from '../../../shared/science/simulation/scanning-scenes.js';
import { steppedScene } from '../../../shared/science/simulation/scenes.js';
import { simulate } from '../../../shared/science/simulation/simulate.js';
import { collect } from '../../support/radar.js';
import { apartDeg } from '../../support/winds.js';
import { endTable, fixed, percent, printHeadings, printRow, quantileOf } from '../figures.js';
import { scoreWinds, WIND_TRIALS } from '../wind-trials.js';

const RUNS = { fromSpeeds: 300, fromPulses: 8 };
const RADARS = {
  'a marine radar, one minute': { sceneOf: rotatingScene, pulses: 60 * 2100 },
  'six beams with a delay line, one cycle': { sceneOf: steppedScene, pulses: 6 * 4096 },
};

export async function winds({ seed }) {
  await printFromPulses(seed);
  printFromSpeeds(seed);
}

/** The whole chain from intensity alone, in winds of 5 to 14 m/s from any side. */
async function printFromPulses(seed) {
  printHeadings(
    'radar',
    'runs with a wind',
    'speed error, m/s',
    'axis error, °',
    'with a direction',
    'reversed',
  );
  for (const [name, { sceneOf, pulses }] of Object.entries(RADARS)) {
    const random = seededRandom(seed);
    const runs = [];
    for (let run = 0; run < RUNS.fromPulses; run++) {
      const truth = { speedMps: random.between(5, 14), fromDeg: random.between(0, 360) };
      const options = { pulses, method: 'spectral', seed: RUNS.fromPulses * seed + run };
      const blocks = simulate(sceneOf({ windAt: () => truth }), options);
      const found = await collect(windProfiles(processReadings(blocks)));
      runs.push(found.flatMap(({ layers }) => layers.map((layer) => ({ layer, truth }))));
    }
    const all = runs.flat();
    const directed = all.filter(({ layer }) => layer.fromDeg !== null);
    const medianAndWorst = (errors, digits) =>
      `${fixed(quantileOf(errors, 0.5), digits)}, at worst ${fixed(quantileOf(errors, 1), digits)}`;
    const speedErrors = all.map(({ layer, truth }) => Math.abs(layer.speedMps - truth.speedMps));
    const axisErrors = all.map(({ layer, truth }) => apartDeg(layer.axisDeg ?? NaN, truth.fromDeg, 180));
    printRow(
      name,
      `${runs.filter((layers) => layers.length > 0).length} of ${runs.length}`,
      medianAndWorst(speedErrors, 2),
      medianAndWorst(axisErrors, 1),
      percent(directed.length / all.length),
      directed.filter(({ layer, truth }) => apartDeg(layer.fromDeg, truth.fromDeg) > 90).length,
    );
  }
  endTable();
}

function printFromSpeeds(seed) {
  const share = (value) => percent(value, value > 0 && value < 0.1 ? 1 : 0);
  printHeadings(
    ...['case', 'given', 'speed error, m/s', 'axis error, °', 'speed within 2 sd', 'axis within 2 sd'],
    ...['wild', 'with a direction', 'reversed'],
  );
  for (const [name, trial] of Object.entries(WIND_TRIALS)) {
    const found = scoreWinds(trial, RUNS.fromSpeeds, 1 + RUNS.fromSpeeds * (seed - 1));
    printRow(
      name,
      share(found.given),
      ...(found.given > 0 ? [fixed(found.speedMps, 2), fixed(found.axisDeg, 1)] : ['-', '-']),
      ...[found.speedWithin, found.axisWithin, found.wild, found.directed, found.reversed].map(share),
    );
  }
  endTable();
}
