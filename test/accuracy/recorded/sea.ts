import { readFileSync } from 'node:fs';
import { pulsesOf } from '../../../library/inputs.js';
import { SPEED_OF_LIGHT_MPS } from '../../../shared/science/physics/mie.js';
import { collect, profilesOf, rowsOf } from '../../support/radar.js';
import {
  endTable,
  errorOf,
  fixed,
  median,
  percent,
  printHeadings,
  printRow,
  relativeErrorOf,
} from '../figures.js';
import { profilesOfFiles } from './files.js';

const IPIX = {
  prfHz: 1000,
  frequencyHz: 9.39e9,
  elevationDeg: 0,
  firstGateM: 2000,
  gateSpacingM: 15,
  dwellPulses: 2048,
};

/** I and Q in turn, from a NumPy file of complex128. */
function fieldOf(path) {
  const bytes = readFileSync(path);
  return new Float64Array(Uint8Array.from(bytes.subarray(10 + bytes.readUInt16LE(8))).buffer);
}

/** The usual estimate of a Doppler radar: the mean turn of phase from one pulse to the next. */
function pulsePairMps(field) {
  let [real, imaginary] = [0, 0];
  for (let at = 2; at < field.length; at += 2) {
    real += field[at] * field[at - 2] + field[at + 1] * field[at - 1];
    imaginary += field[at + 1] * field[at - 2] - field[at] * field[at - 1];
  }
  return (-Math.atan2(imaginary, real) * IPIX.prfHz * SPEED_OF_LIGHT_MPS) / (4 * Math.PI * IPIX.frequencyHz);
}

/** Real pulses of a high sea: I/Q against the pulse pair, and power alone against I/Q. */
export async function sea({ find }) {
  const [path] = find('hi.npy');
  const field = fieldOf(path);
  const powers = new Float32Array(field.length / 2).map(
    (_, at) => field[2 * at] ** 2 + field[2 * at + 1] ** 2,
  );
  const coherent = rowsOf(await collect(profilesOfFiles([path], { ...IPIX, detector: 'iq' })));
  const ofPower = rowsOf(await profilesOf(pulsesOf(powers, { ...IPIX, detector: 'square', gateCount: 1 })));
  const dwellAt = (at) => field.subarray(2 * at * IPIX.dwellPulses, 2 * (at + 1) * IPIX.dwellPulses);
  const velocityErrors = coherent.map((row, at) => errorOf(row.velocity_mps, pulsePairMps(dwellAt(at))));
  const widthErrors = ofPower.map((row, at) => relativeErrorOf(row.width_mps, coherent[at].width_mps));
  printHeadings('dwells', 'velocity off the pulse pair, m/s', 'widths from power', 'off those of I/Q');
  printRow(
    coherent.length,
    fixed(median(velocityErrors), 3),
    widthErrors.filter(Number.isFinite).length,
    percent(median(widthErrors), 1),
  );
  endTable();
}
