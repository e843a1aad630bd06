import { parseTime } from '../../../system/time.js';
import type { Line } from '../csv/serial-lines.js';
import type { MrrProfile } from './mrr.js';

// What an MRR-2's raw spectra and its own products have in common.

export const BINS = 64;
/** 125,000 samples a second, 64 to a sweep. */
export const SAMPLES_HZ = 125_000;
/** In the 10 s of a raw record. */
export const USUAL_AVERAGES = 58;
/** The lowest gates hold the transmitter's leak. In the highest, it is only a line round zero velocity. */
export const FIRST_GOOD_GATE = 3;
export const FIRST_LEAKY_GATE = 29;

/** A record as far as it has been read. */
export interface Draft {
  header: Line;
  layout: Layout;
  /** By `H`, `TF`, `PIA` or bin number. */
  rows: Map<string, Float64Array>;
  hasBlanks: boolean;
  damage: string | null;
}

export interface Layout {
  /** That a record needs, after its header. */
  rowCount: number;
  /** Returns what is wrong with the line, if anything is. */
  addRow(draft: Draft, line: Line): string | null;
  /** A profile, or what is wrong with the record. */
  toProfile(draft: Draft, header: Header, place: string): MrrProfile | string;
}

export interface Header {
  timeUs: number;
  radar: string | undefined;
  /** The word that follows `word`, or the one `skip` words on. */
  after: (word: string, skip?: number) => string | undefined;
}

/** A header, or what is wrong with it. */
export function parseHeader(text: string): Header | string {
  const [stamp, zone = '', ...words] = text.replace(/^(MRR|T:)[\s,;"]*/, '').split(/[\s,;"]+/);
  const after = (word: string, skip = 1): string | undefined =>
    words.includes(word) ? words[words.indexOf(word) + skip] : undefined;
  const offset = /^UTC(?:([+-])(\d\d?):?(\d\d)?)?$/.exec(zone);
  if (!offset) return `its zone must be UTC or such as UTC+01, not ${JSON.stringify(zone.slice(0, 20))}`;
  const [, sign = '+', hours = '0', minutes = '00'] = offset;
  const timeUs = parseTime(
    stamp.replace(
      /(..)(..)(..)(..)(..)(..)/,
      `20$1-$2-$3T$4:$5:$6${sign}${hours.padStart(2, '0')}:${minutes}`,
    ),
  );
  if (timeUs === null) return `${stamp} ${zone} is no time`;
  const serial = after('DSN');
  return { timeUs, radar: serial && /^\w{1,32}$/.test(serial) ? `mrr2-${serial}` : undefined, after };
}

/** NaN unless the heights are those of gate `firstGate` and the gates after it. */
export function spacingOfM(heightsM: Float64Array, firstGate: number): number {
  const top = heightsM.findLastIndex((heightM) => heightM > 0);
  const spacingM = heightsM[top] / (firstGate + top);
  const isUneven = heightsM.some((heightM, index) => Math.abs(heightM - (firstGate + index) * spacingM) > 1);
  return spacingM >= 1 && spacingM <= 1000 && !isUneven ? spacingM : NaN;
}

const BIN_NAMES = Array.from({ length: BINS }, (_, bin) => String(bin).padStart(2, '0'));

export function rowsOfBins(rows: Draft['rows']): Float64Array[] {
  return BIN_NAMES.map((name) => rows.get(name) ?? new Float64Array());
}

/** Lowers bins 62 to 2 to a straight line between their neighbours. */
export function bridgeZeroLine(spectrum: Float64Array): void {
  const [before, after] = [spectrum[BINS - 3], spectrum[3]];
  for (let step = 1; step < 6; step++) {
    const bin = (BINS - 3 + step) % BINS;
    spectrum[bin] = Math.min(spectrum[bin], before + ((after - before) * step) / 6);
  }
}
