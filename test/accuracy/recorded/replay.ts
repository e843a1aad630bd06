import { seededRandom } from '../../../shared/science/simulation/random.js';
import { profilesOf, rowsOf } from '../../support/radar.js';
import { endTable, errorOf, fixed, median, percent, printHeadings, printRow, shareOf } from '../figures.js';
import { profilesOfFiles } from './files.js';
import { pulsesOfEchoes, radarOf, snrOf, truthOfEcho } from './pulses.js';
import { HOUR, labelAt, NIGHT, STORM } from './sites.js';

const RECORDS = 20;
const LEAST_SNR = 10;

function echoOf({ absolute, reflectivity_dbz }) {
  if (!absolute || reflectivity_dbz === null) return null;
  const { p, start_mps, step_mps } = absolute;
  return { dbz: reflectivity_dbz, weights: Float64Array.from(p), startMps: start_mps, stepMps: step_mps };
}

/** Records evenly spread over those with an echo in the rain's heights, each from there up. */
async function columnsOf(site, find) {
  const wet = [];
  for await (const profile of profilesOfFiles(find(site.files), site.description)) {
    const { firstGateM, gateSpacingM } = profile.dwell.settings;
    const lowest = Math.ceil((site.rainM[0] - firstGateM) / gateSpacingM);
    if (profile.velocities.absolute[lowest]) wet.push({ profile, lowest });
  }
  return Array.from({ length: RECORDS }, (_, at) => {
    const { profile, lowest } = wet[Math.floor(((at + 0.5) * wet.length) / RECORDS)];
    const rows = rowsOf([profile]).slice(lowest);
    const { gateSpacingM, altitudeM } = profile.dwell.settings;
    const beam = { gateCount: rows.length, firstGateM: rows[0].range_m, gateSpacingM, altitudeM };
    return { settings: radarOf(beam), echoes: rows.map(echoOf) };
  });
}

/** Each column is judged by itself, with no thermometer and no melting layer that was seen before. */
async function gatesOf(site, columns, signal, random) {
  const gates = [];
  for (const { settings, echoes } of columns) {
    const rows = rowsOf(await profilesOf([pulsesOfEchoes(echoes, settings, signal, random)]));
    echoes.forEach((echo, gate) => {
      const label = labelAt(site, rows[gate].height_m);
      if (echo && label && snrOf(echo, settings, gate) >= LEAST_SNR)
        gates.push({ row: rows[gate], label, ...truthOfEcho(echo) });
    });
  }
  return gates;
}

/** Recorded spectra of weather, made into the pulses of a non-coherent radar. */
export async function replay({ seed, find }) {
  const sites = [HOUR, NIGHT, STORM];
  for (const { files } of sites) find(files);
  const random = seededRandom(seed);
  printHeadings(
    'spectra',
    'signal',
    'gates',
    'speed, m/s',
    'width, m/s',
    'rain found',
    'snow found',
    'wrong phase',
  );
  for (const site of sites) {
    const columns = await columnsOf(site, find);
    for (const signal of ['single', 'mixed']) {
      const gates = await gatesOf(site, columns, signal, random);
      const found = (phase) =>
        shareOf(
          gates.filter(({ label }) => label === phase),
          ({ row }) => row.phase === phase,
        );
      const speedErrors = gates.map(({ row, speedMps }) => errorOf(row.speed_mps, speedMps));
      const widthErrors = gates.map(({ row, widthMps }) => errorOf(row.width_mps, widthMps));
      const wrong = shareOf(gates, ({ row, label }) => ![label, 'undetermined'].includes(row.phase));
      printRow(
        site.name,
        signal,
        gates.length,
        signal === 'mixed' ? fixed(median(speedErrors), 3) : '-',
        fixed(median(widthErrors), 3),
        ...['rain', 'snow'].map((phase) => percent(found(phase))),
        percent(wrong, 1),
      );
    }
  }
  endTable();
}
