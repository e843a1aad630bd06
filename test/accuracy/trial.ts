import { momentsOf, quantile, sum } from '../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { sightOfGate } from '../../shared/science/simulation/scene.js';
import { scatterersOf } from '../../shared/science/simulation/volume.js';
import { observe, settingsOf } from '../support/radar.js';
import { shareOf } from './figures.js';

/** Rain, snow or both, with a reference in half of the gates. Every gate is drawn on its own. */
export function randomVolume(
  random,
  { snrDb = [10, 30], windMps = 0, referenceFraction = [0.25, 0.95] } = {},
) {
  const power = 10 ** (random.between(...snrDb) / 10);
  const rainShare = [0, 1, random.between(0.3, 0.7)][Math.floor(3 * random.uniform())];
  const fraction = random.uniform() < 0.5 ? 0 : random.between(...referenceFraction);
  const sizes = () => ({ medianDiameterMm: random.between(0.8, 2), shape: random.between(0, 4) });
  const precipitation = [
    { ...sizes(), power: power * rainShare, melted: 1 },
    { ...sizes(), power: power * (1 - rainShare), melted: 0 },
  ];
  return {
    precipitation: precipitation.filter((part) => part.power > 0),
    referencePower: (power * fraction) / (1 - fraction),
    turbulenceMps: random.between(0.05, 0.4),
    updraughtMps: random.between(-0.3, 0.3),
    windMps: random.between(-windMps, windMps),
  };
}

export function truthOf(volume, settings, gate) {
  const { power, velocities } = scatterersOf(volume, sightOfGate(settings, gate), 0.01);
  const { weights, firstBin, stepMps } = velocities;
  const { mean, sd } = momentsOf(weights, firstBin * stepMps, stepMps);
  return {
    signal: volume.referencePower > 0 ? 'mixed' : 'single',
    phase: volume.precipitation.length > 1 ? 'rain_snow' : volume.precipitation[0].melted ? 'rain' : 'snow',
    power,
    velocityMps: mean,
    speedMps: sum(weights.map((weight, index) => weight * Math.abs(firstBin + index) * stepMps)),
    widthMps: sd,
  };
}

/** As above any real cloud. They show the receiver's noise. */
export const EMPTY_GATES = Array(20).fill({ precipitation: [] });

/** Observes random gates under one condition, and pairs each row with its truth. */
export async function runTrial({ settings: overrides = {}, weather = {} }, gates, seed, faults = {}) {
  const random = seededRandom(seed);
  const volumes = Array.from({ length: gates }, () => randomVolume(random, weather));
  const rows = await observe([...volumes, ...EMPTY_GATES], overrides, { seed, ...faults });
  const settings = settingsOf(overrides);
  return volumes.map((volume, gate) => ({ row: rows[gate], truth: truthOf(volume, settings, gate) }));
}

/** The pairs of several dwells, of 300 gates each. */
export async function runTrials(condition, dwells, firstSeed) {
  const pairs = [];
  for (let dwell = 0; dwell < dwells; dwell++)
    pairs.push(...(await runTrial(condition, 300, firstSeed + dwell)));
  return pairs;
}

/** A wrong answer is confident where it is far outside its own interval, and large. */
export function score(pairs) {
  const errorsOf = (field, truthField) =>
    pairs
      .filter(({ row }) => row[`${field}_mps`] !== null)
      .map(({ row, truth }) => ({
        error: Math.abs(row[`${field}_mps`] - truth[truthField]),
        sd: row[`${field}_sd_mps`] ?? Infinity,
      }));
  const summarise = (errors) => ({
    medianMps: quantile(
      errors.map(({ error }) => error),
      0.5,
    ),
    medianSdMps: quantile(
      errors.map(({ sd }) => sd),
      0.5,
    ),
    coverage: shareOf(errors, ({ error, sd }) => error <= sd),
    confidentlyWrong: errors.filter(({ error, sd }) => error > Math.max(4 * sd, 0.3)).length / pairs.length,
  });
  const speeds = errorsOf('speed', 'speedMps');
  return {
    signalWrong: shareOf(
      pairs,
      ({ row, truth }) => row.signal !== truth.signal && row.signal_probability >= 0.9,
    ),
    phaseRight: shareOf(pairs, ({ row, truth }) => row.phase === truth.phase),
    phaseWrong: shareOf(pairs, ({ row, truth }) => row.phase !== truth.phase && row.phase !== 'undetermined'),
    withSpeed: speeds.length / pairs.length,
    speed: summarise(speeds),
    width: summarise(errorsOf('width', 'widthMps')),
  };
}

/** For each band of stated probability: its gates, their mean probability, and the share whose class is right. */
export function reliability(pairs, edges = [0, 0.6, 0.8, 0.9, 0.97, 1]) {
  return edges.slice(1).map((to, index) => {
    const from = edges[index];
    const inBand = pairs.filter(({ row }) => row.signal_probability > from && row.signal_probability <= to);
    return {
      from,
      to,
      gates: inBand.length,
      stated: sum(inBand.map(({ row }) => row.signal_probability)) / inBand.length,
      right: shareOf(inBand, ({ row, truth }) => row.signal === truth.signal),
    };
  });
}

const intensityAndIq = (name, settings, weather = {}) =>
  ['square', 'iq'].map((detector) => ({ name, settings: { ...settings, detector }, weather }));

/** Each differs from the first in what its name says. */
export const CONDITIONS = [
  ...intensityAndIq('3.2 cm, 2 kHz, 16,384 pulses, SNR 10 to 30 dB', {}),
  ...intensityAndIq('4,096 pulses', { dwellPulses: 4096 }),
  ...intensityAndIq('1,024 pulses', { dwellPulses: 1024 }),
  ...intensityAndIq('SNR 0 to 3 dB', {}, { snrDb: [0, 3] }),
  ...intensityAndIq('SNR 0 to 3 dB, 1,024 pulses', { dwellPulses: 1024 }, { snrDb: [0, 3] }),
  ...intensityAndIq('8 mm, 5 kHz', { wavelengthM: 0.008, prfHz: 5000 }),
  ...intensityAndIq('10 cm, 500 Hz', { wavelengthM: 0.1, prfHz: 500 }),
  ...intensityAndIq('10 cm, 5 kHz (coarse bins)', { wavelengthM: 0.1, prfHz: 5000 }),
  ...intensityAndIq('8 mm, 2 kHz (rain aliases)', { wavelengthM: 0.008 }),
  ...intensityAndIq('8 mm, 500 Hz (all aliases)', { wavelengthM: 0.008, prfHz: 500 }),
  ...intensityAndIq('45° elevation, wind to 8 m/s', { elevationDeg: 45 }, { windMps: 8 }),
];

/** Below what a reference needs. In snow it passes for the echo's own shape, so the signal class is often unsure. */
export const FAINT_REFERENCE = {
  name: 'a reference of only 2 to 25%',
  settings: { detector: 'square' },
  weather: { referenceFraction: [0.02, 0.25] },
};
