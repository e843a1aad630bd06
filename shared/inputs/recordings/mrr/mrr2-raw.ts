import { floats } from '../../../science/dsp/floats.js';
import type { Line } from '../csv/serial-lines.js';
import { type MrrProfile, rawToReflectivity } from './mrr.js';
import {
  BINS,
  bridgeZeroLine,
  type Draft,
  FIRST_GOOD_GATE,
  FIRST_LEAKY_GATE,
  type Header,
  type Layout,
  rowsOfBins,
  SAMPLES_HZ,
  spacingOfM,
  USUAL_AVERAGES,
} from './mrr2-record.js';

const GATES = 32;
const CELL_CHARACTERS = 9;
/** That of a bin, in either layout, or of the heights, or of the transfer function. */
export const TAG = /^(?:F(\d\d)|M:f(\d\d)[ =]|(H {2}|M:h[ =]{3})|TF |M:TF[ =]{2})/;
const CODES = { space: 0x20, point: 0x2e, zero: 0x30 };
/** Bytes are several times as quick to read as the characters of a string. */
const rowBytes = Buffer.alloc(GATES * CELL_CHARACTERS);

/** Raw spectra, in the present layout or the older one. */
export const RAW: Layout = { rowCount: BINS + 2, addRow, toProfile };

/** Cuts by column, since cells may be blank or touch. */
function addRow(draft: Draft, { text: line, end }: Line): string | null {
  const text = line.replaceAll('\t', '');
  const { rows } = draft;
  const tag = TAG.exec(text);
  if (!tag) return null;
  const name = tag[1] || tag[2] || (tag[3] ? 'H' : 'TF');
  const cells = text.slice(tag[0].length).trimEnd();
  if (end === null && text.length < tag[0].length + GATES * CELL_CHARACTERS) return 'is cut off';
  if (rows.has(name) || Number(name) >= BINS) return 'is out of place';
  if (cells.length % CELL_CHARACTERS || cells.length > GATES * CELL_CHARACTERS) return 'has the wrong length';
  const row = floats(GATES);
  const bad = readCells(rowBytes, rowBytes.write(cells, 'latin1'), row);
  if (bad !== null)
    return `has ${JSON.stringify(cells.slice(bad * CELL_CHARACTERS, (bad + 1) * CELL_CHARACTERS))} for gate ${bad}`;
  draft.hasBlanks ||= row.includes(NaN, FIRST_GOOD_GATE);
  rows.set(name, row);
  return null;
}

/** Fills `row`, with NaN for a blank. Returns the first gate that has no number. By hand, since an hour has 760,000 cells. */
function readCells(bytes: Buffer, length: number, row: Float64Array): number | null {
  const { space, point, zero } = CODES;
  for (let gate = 0, at = 0; gate < GATES; gate++) {
    const end = Math.min(at + CELL_CHARACTERS, length);
    while (at < end && bytes[at] === space) at++;
    const first = at;
    let digits = 0;
    let divisor = 0;
    for (; at < end; at++) {
      const digit = bytes[at] - zero;
      if (digit >= 0 && digit <= 9) {
        digits = 10 * digits + digit;
        divisor *= 10;
      } else if (bytes[at] === point && divisor === 0 && at > first) divisor = 1;
      else return gate;
    }
    row[gate] = first === end ? NaN : divisor > 0 ? digits / divisor : digits;
  }
  return null;
}

function toProfile({ rows }: Draft, { timeUs, radar, after }: Header, place: string): MrrProfile | string {
  const calibration = Number(after('CC'));
  if (!(calibration > 0 && calibration < Infinity)) return 'its header has no calibration constant, CC';
  // The older layout does not count its spectra.
  const averages = Number(after('MDQ', 2) ?? USUAL_AVERAGES);
  if (!(averages >= 1 && averages < 1e4)) return 'its header counts no valid spectra';

  const gateSpacingM = spacingOfM(rows.get('H') ?? floats(GATES), 0);
  if (Number.isNaN(gateSpacingM)) return 'its heights are not evenly spaced from 0';

  const transfer = rows.get('TF') ?? floats(GATES);
  const spectra = rowsOfBins(rows);
  const reflectivityPerM = new Float64Array(GATES * BINS).fill(NaN);
  for (let gate = FIRST_GOOD_GATE; gate < GATES; gate++) {
    const raw = reflectivityPerM.subarray(gate * BINS, (gate + 1) * BINS);
    for (let bin = 0; bin < BINS; bin++) raw[bin] = spectra[bin][gate];
    if (gate >= FIRST_LEAKY_GATE) bridgeZeroLine(raw);
    fillNotch(raw);
    const scale = rawToReflectivity(calibration, gate, gateSpacingM, transfer[gate]);
    for (let bin = 0; bin < BINS; bin++) raw[bin] *= scale;
  }
  const claims = {
    radar,
    gateCount: GATES,
    firstGateM: 0,
    gateSpacingM,
    windowPulses: BINS,
    prfHz: SAMPLES_HZ / BINS,
  };
  return { place, timeUs, claims, averages, noiseRemoved: false, reflectivityPerM };
}

/** The instrument's filter takes some of the noise out round zero velocity, which would pull the floor down. */
function fillNotch(raw: Float64Array): void {
  const level = Math.min(raw[BINS - 2], raw[2]);
  for (const bin of [BINS - 1, 0, 1]) raw[bin] = Math.max(raw[bin], level);
}
