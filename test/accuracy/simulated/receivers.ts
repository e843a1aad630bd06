import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { calibrate } from '../../../library/calibrate/index.js';
import { readRecording } from '../../../library/inputs.js';
import { addBody, birds, fan } from '../../../shared/science/simulation/bodies.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { simulate } from '../../../shared/science/simulation/simulate.js';
import { observe, profilesOf, rowsOf, settingsOf } from '../../support/radar.js';
import { calmSeaErrors } from '../calm-sea.js';
import { endTable, fixed, percent, printHeadings, printRow, quantileOf } from '../figures.js';
import { EMPTY_GATES, randomVolume, runTrials, score, truthOf } from '../trial.js';

const GATES = 200;
const FAULTS = {
  none: [],
  'a knee and ripple': ['knee', 'ripple'],
  'compression and a wrong slope': ['compression', 'slope'],
  'all four, and inverted video': ['knee', 'ripple', 'compression', 'slope', 'inversion'],
};

export async function receivers({ seed }) {
  await printLaws(seed);
  await printBodies(seed);
  await printFalseFlags(seed);
  await printCalmSeas(seed);
}

/** Writes one dwell of random weather, as a log receiver with these faults gives it. */
function record(path, faults, seed) {
  const random = seededRandom(seed);
  const volumes = Array.from({ length: GATES }, () => randomVolume(random));
  const all = [...volumes, ...EMPTY_GATES];
  const settings = settingsOf({ detector: 'log', gateCount: all.length });
  const scene = { settings, volumeAt: ({ gate }) => all[gate] };
  const blocks = [...simulate(scene, { pulses: settings.dwellPulses, method: 'spectral', seed, faults })];
  writeFileSync(path, Buffer.concat(blocks.map(({ samples }) => samples)));
  const stated = Object.entries(settings).filter(([, value]) => value !== null);
  return {
    description: { ...Object.fromEntries(stated), sampleFormat: blocks[0].sampleFormat },
    truths: volumes.map((volume, gate) => truthOf(volume, settings, gate)),
  };
}

/** The law is learnt in one rain, and judged in another. */
async function printLaws(seed) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-laws-'));
  const [lesson, trial] = ['lesson.bin', 'trial.bin'].map((name) => join(folder, name));
  const warn = () => {};
  printHeadings('faults', 'law', 'speed, m/s', 'width, m/s', 'phase right', 'phase wrong', 'signal wrong');
  try {
    for (const [name, faults] of Object.entries(FAULTS)) {
      const { description } = record(lesson, faults, 2 * seed);
      const { truths } = record(trial, faults, 2 * seed + 1);
      const { calibration } = await calibrate(lesson, { description, warn });
      for (const [law, added] of Object.entries({ stated: {}, learnt: calibration })) {
        const readings = readRecording(trial, { description: { ...description, ...added }, warn });
        const rows = rowsOf(await profilesOf(readings));
        const found = score(truths.map((truth, gate) => ({ truth, row: rows[gate] })));
        printRow(
          name,
          law,
          ...[found.speed, found.width].map(({ medianMps }) => fixed(medianMps, 3)),
          ...[found.phaseRight, found.phaseWrong, found.signalWrong].map((share) => percent(share, 1)),
        );
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  endTable();
}

/** Bodies 10 to 30 dB over the noise, as the weather is. Each has one gate in four, so that none is a spur. */
async function printBodies(seed) {
  const makers = { bird: (random, power) => birds(random, power, 0.032), fan };
  printHeadings('echo', 'gates', 'flagged `not_weather`', 'given a wrong phase');
  for (const [name, make] of Object.entries(makers))
    for (const isWet of [false, true]) {
      const random = seededRandom(seed);
      const volumes = Array.from({ length: 400 }, (_, gate) =>
        isWet && gate % 4 === 0 ? randomVolume(random) : { precipitation: [] },
      );
      const gates = [...volumes.keys()].filter((gate) => gate % 4 === 0);
      const inField = (field, settings) => {
        for (const gate of gates)
          addBody(field, make(random, 10 ** random.between(1, 3)), { ...settings, gate });
      };
      const rows = await observe(volumes, {}, { inField, seed });
      const phaseOf = (gate) => (isWet ? truthOf(volumes[gate], settingsOf(), gate).phase : 'none');
      printRow(
        `a ${name} ${isWet ? 'in weather' : 'alone'}`,
        gates.length,
        gates.filter((gate) => rows[gate].flags.includes('not_weather')).length,
        gates.filter((gate) => !['none', 'undetermined', phaseOf(gate)].includes(rows[gate].phase)).length,
      );
    }
  endTable();
}

async function printFalseFlags(seed) {
  const clean = await runTrials({ weather: { snrDb: [10, 50], referenceFraction: [0.02, 0.95] } }, 6, seed);
  printHeadings('flag', 'clean gates that raise it');
  for (const flag of ['interference', 'not_weather', 'spur', 'receiver_doubt'])
    printRow(flag, `${clean.filter(({ row }) => row.flags.includes(flag)).length} of ${clean.length}`);
  endTable();
}

async function printCalmSeas(seed) {
  printHeadings('calm seas, dwell', 'widths given', 'off those of I/Q: median', '90th percentile');
  for (const dwellPulses of [2048, 8192, 16_384]) {
    const errors = await calmSeaErrors(600, dwellPulses, seed);
    printRow(
      `${Math.round(dwellPulses / 1000)} s`,
      `${errors.filter((error) => error !== null).length} of ${errors.length}`,
      ...[0.5, 0.9].map((share) => percent(quantileOf(errors, share))),
    );
  }
  endTable();
}
