import { maximum } from '../../../science/dsp/statistics.js';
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

/** They leave out gate 0. */
const GATES = 31;
const TAG_CHARACTERS = 3;
const CELL_CHARACTERS = 7;
const TAG = /^"?(?:(H|TF|PIA|[zZ])(?![A-Za-z])|F(\d\d))/;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const RAW_RECORD_S = 10;
/** A spectral reflectivity above this, in dB of 1/m, is a cell that has lost its sign. */
const STRONGEST_DB = 0;

/**
 * What the instrument leaves of its noise, in its raw counts. In a minute's average, an echo has a `peak`
 * above it, and ends at its first valley below `flank`. Beside a strong echo it leaves `share` of that.
 */
const RESIDUE = { peak: 3.5, flank: 1.5, share: 0.02, ofS: 60 };
/** Below the flank's level, a bin that is above this share of the one before is a valley. */
const STILL_FALLING = 0.8;

/**
 * The instrument's own products: `.pro` for every record, and `.ave` averaged. Only their spectra are
 * read. Those have the noise removed and are corrected for attenuation, which is undone here.
 */
export const PRODUCTS: Layout = { rowCount: BINS + 3, addRow, toProfile };

function addRow({ rows }: Draft, { text, end }: Line): string | null {
  const tag = TAG.exec(text)?.slice(1).join('');
  if (tag === undefined) return null;
  if (tag.toUpperCase() === 'Z') {
    // The oldest software corrects nothing, and has no line of attenuation before its reflectivity.
    if (!rows.has('PIA')) rows.set('PIA', new Float64Array(GATES));
    return null;
  }
  if (end === null) return 'is cut off';
  if (rows.has(tag) || Number(tag) >= BINS) return 'is out of place';
  const cells = cellsOf(text);
  if (!cells || cells.length > GATES) return 'has the wrong length';
  const isSpectrum = /^\d/.test(tag);
  const bad = cells.findIndex(
    (cell) => cell !== '' && !(NUMBER.test(cell) && (!isSpectrum || Number(cell) < STRONGEST_DB)),
  );
  if (bad >= 0) return `has ${JSON.stringify(cells[bad].slice(0, 20))} for gate ${bad}`;
  rows.set(
    tag,
    Float64Array.from({ length: GATES }, (_, gate) => Number(cells.at(gate) || NaN)),
  );
  return null;
}

/** By column, since cells may be blank or touch, or by the separators that a spreadsheet has put in. */
function cellsOf(line: string): string[] | null {
  const separator = /^"?\w+ *"?([\t;,])(?=.*\d)/.exec(line)?.[1];
  if (separator) {
    const cells = line.matchAll(new RegExp(`${separator}(?:"([^"]*)"|([^${separator}]*))`, 'g'));
    const values = Array.from(cells, (cell) => cell.slice(1).join('').replace(',', '.').trim());
    return values.slice(0, values.findLastIndex(Boolean) + 1);
  }
  const text = line.replace(/[\s,;"]+$/, '');
  const columns = text.replace(/^"/, '').slice(TAG_CHARACTERS);
  if (columns.length % CELL_CHARACTERS) return null;
  return Array.from({ length: columns.length / CELL_CHARACTERS }, (_, gate) =>
    columns.slice(gate * CELL_CHARACTERS, (gate + 1) * CELL_CHARACTERS).trim(),
  );
}

function toProfile({ rows }: Draft, { timeUs, radar, after }: Header, place: string): MrrProfile | string {
  const gateSpacingM = spacingOfM(rows.get('H') ?? new Float64Array(), 1);
  if (Number.isNaN(gateSpacingM)) return 'its heights are not evenly spaced from 0';
  const stated = (word: string, low: number, high: number): number | undefined =>
    [Number(after(word))].find((value) => value >= low && value <= high);
  const [calibration, transfer] = [Number(after('CC')), rows.get('TF') ?? []];
  if (!(calibration > 0 && calibration < Infinity)) return 'its header has no calibration constant, CC';
  const seconds = stated('AVE', 1, 86_400) ?? RAW_RECORD_S;
  const spectra = rowsOfBins(rows);
  const attenuationDb = rows.get('PIA');
  const reflectivityPerM = new Float64Array(GATES * BINS).fill(NaN);
  for (let index = FIRST_GOOD_GATE - 1; index < GATES; index++) {
    const spectrum = reflectivityPerM.subarray(index * BINS, (index + 1) * BINS);
    for (let bin = 0; bin < BINS; bin++)
      spectrum[bin] = 10 ** ((spectra[bin][index] - (attenuationDb?.[index] || 0)) / 10) || 0;
    if (index + 1 >= FIRST_LEAKY_GATE) bridgeZeroLine(spectrum);
    const count = rawToReflectivity(calibration, index + 1, gateSpacingM, transfer[index]);
    // Averaging thins the residue only slowly, since it is never below 0.
    spectrum.set(withoutResidue(spectrum, count * Math.max(1, RESIDUE.ofS / seconds) ** 0.25));
  }
  const claims = {
    radar,
    gateCount: GATES,
    firstGateM: gateSpacingM,
    gateSpacingM,
    windowPulses: BINS,
    prfHz: (stated('SMP', 1e4, 1e6) ?? SAMPLES_HZ) / BINS,
    // It is 0 until its owner sets it.
    altitudeM: stated('ASL', -500, 9000) || undefined,
  };
  const averages = Math.round((USUAL_AVERAGES * seconds) / RAW_RECORD_S);
  return { place, timeUs, claims, averages, noiseRemoved: true, reflectivityPerM };
}

/** Left in, it makes faint snow as wide as rain. `count` is the spectral reflectivity of one raw count. */
function withoutResidue(spectrum: Float64Array, count: number): Float64Array {
  const echo = new Float64Array(BINS);
  if (!(count > 0)) return echo.fill(NaN);
  const threshold = Math.max(RESIDUE.peak * count, RESIDUE.share * maximum(spectrum));
  for (let seed = 0; seed < BINS; seed++) {
    if (spectrum[seed] < threshold || echo[seed] > 0) continue;
    for (const direction of [-1, 1])
      for (let step = 0, before = Infinity; step < BINS; step++) {
        const bin = (seed + direction * step + BINS) % BINS;
        if (spectrum[bin] === 0 || (before < RESIDUE.flank * count && spectrum[bin] > STILL_FALLING * before))
          break;
        echo[bin] = before = spectrum[bin];
      }
  }
  return echo;
}
