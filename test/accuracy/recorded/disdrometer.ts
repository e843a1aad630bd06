import { basename } from 'node:path';
import { withWeather } from '../../../library/station.js';
import { convolve, gaussianVelocities } from '../../../shared/science/physics/forward-model.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { profilesOf, rowsOf, START_US } from '../../support/radar.js';
import {
  endTable,
  errorOf,
  fixed,
  percent,
  printHeadings,
  printRow,
  quantileOf,
  relativeErrorOf,
  shareOf,
} from '../figures.js';
import { isLiquid, samplesOfDay } from './particles.js';
import { pulsesOfEchoes, radarOf } from './pulses.js';

const KINDS = ['drizzle', 'rain', 'snow', 'graupel'];
const SIGNALS = ['single', 'mixed'];
const MOST_OF_A_KIND = 200;
const FROST = { temperatureC: -2, relativeHumidityPct: 95 };

/**
 * Each sample becomes a dwell of four low gates, which is judged by itself: once for each of `airs`, a thermometer's
 * reading or null. Gives each gate's rows in that order.
 */
async function observeSamples(samples, signal, mostAirMps, random, airsOf) {
  const gates = [];
  for (const sample of samples) {
    const settings = radarOf({
      gateCount: 4,
      firstGateM: 150,
      gateSpacingM: 30,
      altitudeM: sample.altitudeM,
    });
    const airMps = random.between(-mostAirMps, mostAirMps);
    const air = gaussianVelocities(-airMps, random.between(0.1, 0.4), sample.falls.stepMps);
    const { firstBin, stepMps, weights } = convolve(sample.falls, air);
    const echo = { dbz: sample.dbz, weights, startMps: (firstBin + 0.5) * stepMps, stepMps };
    const blocks = [pulsesOfEchoes(Array(settings.gateCount).fill(echo), settings, signal, random)];
    const runs = [];
    for (const reading of airsOf(sample))
      runs.push(
        rowsOf(await profilesOf(reading ? withWeather(blocks, [{ timeUs: START_US, ...reading }]) : blocks)),
      );
    gates.push(...runs[0].map((_, gate) => ({ sample, airMps, rows: runs.map((rows) => rows[gate]) })));
  }
  return gates;
}

async function printKinds(samplesOf, random) {
  printHeadings(
    ...['kind', 'minutes', 'signal', 'radar alone: phase right', 'wrong', 'with a thermometer: phase right'],
    ...['wrong', 'kind right', 'rate within a factor of two'],
  );
  for (const kind of KINDS)
    for (const signal of SIGNALS) {
      const gates = await observeSamples(samplesOf[kind], signal, 0.3, random, ({ air }) => [null, air]);
      const phase = isLiquid(kind) ? 'rain' : 'snow';
      const phasesOf = (run) => [
        percent(shareOf(gates, ({ rows }) => rows[run].phase === phase)),
        percent(
          shareOf(gates, ({ rows }) => ![phase, 'undetermined'].includes(rows[run].phase)),
          1,
        ),
      ];
      // The instrument does not tell freezing drizzle or rain from the other.
      const isNamed = ({ rows }) => rows[1].precipitation.replace('freezing_', '') === kind;
      const isRated = ({ rows, sample }) =>
        Math.abs(Math.log2(rows[1].precipitation_rate_mmh / sample.rateMmh)) < 1;
      const shares = [isNamed, isRated].map((holds) => percent(shareOf(gates, holds)));
      printRow(kind, samplesOf[kind].length, signal, ...phasesOf(0), ...phasesOf(1), ...shares);
    }
  endTable();
}

async function printFreezing(rain, random) {
  printHeadings('that rain at −2 °C', 'named freezing', 'undetermined', 'called snow or graupel');
  for (const signal of SIGNALS) {
    const gates = await observeSamples(rain, signal, 0.3, random, () => [FROST]);
    const shares = [
      (row) => row.precipitation.startsWith('freezing_'),
      (row) => row.phase === 'undetermined',
      (row) => row.phase === 'snow',
    ].map((holds) => shareOf(gates, ({ rows }) => holds(rows[0])));
    printRow(signal, ...shares.map((share) => percent(share, 1)));
  }
  endTable();
}

/** The median and the 90th percentile of the errors, and the share within one stated deviation. */
async function printDrops(rain, random) {
  printHeadings('signal', 'air within', 'given', 'rate', 'mean diameter', 'water', 'air velocity, m/s');
  for (const [signal, mostAirMps] of [
    ['single', 1.5],
    ['mixed', 1.5],
    ['mixed', 0.3],
  ]) {
    const all = await observeSamples(rain, signal, mostAirMps, random, ({ air }) => [air]);
    const gates = all
      .map(({ rows: [row], sample, airMps }) => ({ row, truth: { ...sample, airMps } }))
      .filter(({ row }) => row.mean_diameter_mm !== null);
    const cell = (field, truthField, sdField, measure = relativeErrorOf, print = percent) => {
      const errors = gates.map(({ row, truth }) => measure(row[field], truth[truthField]));
      const spread = [0.5, 0.9].map((share) => print(quantileOf(errors, share))).join(', ');
      const isCovered = ({ row, truth }) => errorOf(row[field], truth[truthField]) <= row[sdField];
      return sdField ? `${spread} (${percent(shareOf(gates, isCovered))})` : spread;
    };
    printRow(
      signal,
      `${mostAirMps} m/s`,
      percent(gates.length / all.length),
      cell('precipitation_rate_mmh', 'rateMmh', 'precipitation_rate_sd_mmh'),
      cell('mean_diameter_mm', 'diameterMm', 'mean_diameter_sd_mm'),
      cell('water_content_gm3', 'waterGm3'),
      signal === 'mixed'
        ? cell('air_velocity_mps', 'airMps', 'air_velocity_sd_mps', errorOf, (mps) => fixed(mps, 2))
        : '-',
    );
  }
  endTable();
}

/** A disdrometer's particles made into pulses, against what it measured and named. */
export async function disdrometer({ seed, find }) {
  const samples = [];
  for (const path of find('202102(02|03|06|07|09|15|18)_palaiseau_parsivel.nc')) {
    const [stationPath] = find(basename(path).replace('parsivel', 'weather-station'));
    samples.push(...(await samplesOfDay(path, stationPath)));
  }
  const evenlyOf = (kind) => {
    const all = samples.filter((sample) => sample.kind === kind);
    const length = Math.min(MOST_OF_A_KIND, all.length);
    return Array.from({ length }, (_, at) => all[Math.floor((at * all.length) / length)]);
  };
  const samplesOf = Object.fromEntries(KINDS.map((kind) => [kind, evenlyOf(kind)]));
  const random = seededRandom(seed);
  await printKinds(samplesOf, random);
  await printFreezing(samplesOf.rain, random);
  await printDrops(samplesOf.rain, random);
}
