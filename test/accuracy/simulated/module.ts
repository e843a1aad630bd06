import { mean } from '../../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { fallOf, gardenSound, moduleRow } from '../../support/cw.js';
import { endTable, fixed, printHeadings, printRow } from '../figures.js';

const DWELLS = 6;
const RIGS = {
  '24.125 GHz, 80° by 34°': {},
  'with I and Q': { channels: 2 },
  '10.525 GHz': { frequencyHz: 10.525e9 },
  'at 50° of elevation': { elevationDeg: 50 },
};
const WEATHERS = {
  'rain, calm': { phase: 'rain', windMps: [0, 0] },
  'rain, wind': { phase: 'rain', windMps: [2, 5] },
  'snow, calm': { phase: 'snow', windMps: [0, 0] },
  'snow, wind': { phase: 'snow', windMps: [2, 5] },
};

async function hear(rig, { phase, windMps }, random) {
  const particles = {
    power: 10 ** random.between(2.5, 3.5),
    medianDiameterMm: random.between(0.9, 1.8),
    shape: random.between(0, 4),
    melted: phase === 'rain' ? 1 : 0,
  };
  const volume = { precipitation: [particles], turbulenceMps: random.between(0.05, 0.2) };
  const seed = Math.floor(2 ** 31 * random.uniform());
  const row = await moduleRow(
    gardenSound(volume, { ...rig, seed, windMps: random.between(...windMps) }),
    rig,
  );
  return { row, phase, fallMps: fallOf(volume).meanMps };
}

const withSpeed = (dwells) => dwells.filter(({ row }) => row.fall_speed_mps !== null);

function cellOf(dwells) {
  const errors = withSpeed(dwells).map(({ row, fallMps }) => 100 * (row.fall_speed_mps / fallMps - 1));
  if (errors.length === 0) return 'none given';
  const bias = mean(errors);
  const sd = Math.sqrt(mean(errors.map((error) => (error - bias) ** 2)));
  const given = errors.length < dwells.length ? ` (${errors.length} of ${dwells.length})` : '';
  return `${Math.round(bias)} ± ${fixed(sd, 0)}${given}`;
}

/** The error of a CW module's fall speed in per cent, as a mean and a standard deviation. */
export async function cwModule({ seed }) {
  const random = seededRandom(seed);
  const all = [];
  printHeadings('module', ...Object.keys(WEATHERS));
  for (const [name, rig] of Object.entries(RIGS)) {
    const cells = [];
    for (const weather of Object.values(WEATHERS)) {
      for (let dwell = 0; dwell < DWELLS; dwell++) all.push(await hear(rig, weather, random));
      cells.push(cellOf(all.slice(-DWELLS)));
    }
    printRow(name, ...cells);
  }
  endTable();

  const within = (deviations) =>
    withSpeed(all).filter(
      ({ row, fallMps }) => Math.abs(row.fall_speed_mps - fallMps) <= deviations * row.fall_speed_sd_mps,
    ).length;
  const right = all.filter(({ row, phase }) => row.phase === phase).length;
  const open = all.filter(({ row }) => row.phase === 'undetermined').length;
  printHeadings(
    'dwells',
    'phase right',
    'undetermined',
    'wrong',
    'fall speeds',
    'within 1 sd',
    'within 2 sd',
  );
  printRow(all.length, right, open, all.length - right - open, withSpeed(all).length, within(1), within(2));
  endTable();
}
