import type { GaugeReading } from '../../pipeline/messages/messages.generated.js';
import { GorelikError } from '../../system/errors.js';
import { numberOf } from './cells.js';
import { namesRain, RAIN_UNITS, rainMeaningOf, type RainUnit, rainUnitOf } from './gauge-headings.js';
import { MOST_MM } from './gauge-readings.js';
import { unitOfHeading, wordsOf } from './headings.js';
import { widened } from './long-table.js';
import { listed, quoted, refuse, type StationContext, type StationOptions } from './options.js';
import { nameOfOnlySensor, ofChosenSensor } from './sensors.js';
import { columnCalled, columnsMatching, type Table } from './table.js';
import { timeColumnsOf, timedRows } from './timed-rows.js';

type Cells = (string | undefined)[];

export interface GaugeTable {
  /** In order of time, one for each moment. */
  readings: GaugeReading[];
  /** How the column was understood, and how the times were. */
  told: string;
  timeFacts: [name: string, value: string][];
  /** What was assumed or left out. */
  notes: string[];
  /** What further rows of the same file must be read with. Without `rainKind`, amounts are only assumed. */
  settled: StationOptions;
}

/** WeeWX's `usUnits`. */
const WEEWX_UNITS: Partial<Record<number, RainUnit>> = { 1: 'in', 16: 'cm', 17: 'mm' };
/** In rain an amount is less than the one before in about one row of three. A total is only where it is set back. */
const COUNTER = { leastSteps: 12, mostFalling: 0.15, leastRises: 3, leastTopMm: 1, neverAnAmountMm: 50 };
/** A counter passes a thousand, which a spreadsheet may mark. */
const THOUSANDS = /[,.'\s](?=\d{3}[,.]\d)|['\s](?=\d{3}$)/g;
/** Markers of a missing value. */
const MISSING = /^(9{3,}(\.9*0*)?|7999|6999|32767|65535)$/;

/**
 * A table's rain gauge, or null if it has none. Unless the user has named the column, a fault in it is only a
 * note, because the thermometer must be read whatever else the file holds.
 */
export function readGaugeTable(table: Table, context: StationContext): GaugeTable | null {
  const { rain } = context.options;
  if (rain === 'none') return null;
  try {
    return readGauge(table, context);
  } catch (error) {
    if (rain !== undefined || !(error instanceof GorelikError)) throw error;
    const notes = [`the rain gauge is not read: ${error.message}`];
    return { readings: [], told: 'not read', timeFacts: [], notes, settled: {} };
  }
}

export function looksLikeCounter(readings: readonly GaugeReading[]): boolean {
  const values = readings.map(({ rainMm }) => rainMm);
  const steps = values.slice(1).flatMap((value, at) => (values[at] > 0 ? value - values[at] : []));
  if (values.length > 1 && values.every((value) => value > COUNTER.neverAnAmountMm)) return true;
  const falls = steps.filter((step) => step < 0).length;
  return (
    steps.length >= COUNTER.leastSteps &&
    falls <= COUNTER.mostFalling * steps.length &&
    steps.filter((step) => step > 0).length >= COUNTER.leastRises * Math.max(1, falls) &&
    values.some((value) => value > COUNTER.leastTopMm)
  );
}

function readGauge(whole: Table, context: StationContext): GaugeTable | null {
  const { options, nameOf } = context;
  const wide = widened(whole, { ...context, options: {} });
  const column = chooseColumn(wide, context);
  if (column === undefined) return null;
  const table = ofGaugesSensor(wide, column, context);
  const heading = table.headings[column];
  const notes: string[] = [];
  const unit = unitReader(table, column, context);
  const { entries, facts, dateOrder } = timedRows(table, timeColumnsOf(table, context), context, (cells) => ({
    rainMm: Math.round(1e4 * valueOf(cells[column]) * unit.mmOf(cells)) / 1e4,
  }));
  const measured = entries.filter(({ rainMm }) => rainMm >= 0 && rainMm <= MOST_MM.counter);
  nameOfOnlySensor(table, measured, context);
  if (unit.note && measured.length > 0) notes.push(unit.note);

  const meaning = rainMeaningOf(heading);
  const all = [...new Map(measured.map((each) => [each.timeUs, each.rainMm]))].map(([timeUs, rainMm]) => ({
    timeUs,
    rainMm,
    isCounter: false,
    periodS: null,
  }));
  const isRadio = columnsMatching(table.headings, /^model$/).length > 0;
  const sources: [StationOptions['rainKind'], string][] = [
    [options.rainKind, nameOf('rainKind')],
    [meaning.kind, 'the heading'],
    [isRadio ? 'counter' : undefined, "rtl_433's layout"],
    [looksLikeCounter(all) ? 'counter' : undefined, 'the values'],
  ];
  const [rainKind, source] = sources.find(([kind]) => kind) ?? [];
  const isCounter = rainKind === 'counter';
  const periodS = meaning.isHourly && !isCounter ? 3600 : null;
  const readings = all
    .filter(({ rainMm }) => isCounter || rainMm <= MOST_MM.amount)
    .map((reading) => ({ ...reading, isCounter, periodS }));
  if (readings.length === 0 && options.rain !== undefined && table.rows.length > 0)
    notes.push(`no row has both a time and an amount in ${quoted(heading)}`);
  const kindInWords = isCounter
    ? 'a counter'
    : `the amounts ${periodS ? 'of the last hour' : 'since the row before'}`;
  return {
    readings,
    told: `${quoted(heading)} in ${unit.told}; ${kindInWords}, ${source ? `from ${source}` : 'assumed'}`,
    timeFacts: facts,
    notes,
    settled: { ...(rainKind && { rainKind }), ...(dateOrder && { dateOrder }) },
  };
}

/** A trace, `T`, is less than a gauge can count. */
function valueOf(cell = ''): number {
  if (MISSING.test(cell)) return NaN;
  const plain = cell.replace(/\s?(mm|cm|in(ch(es)?)?|")$/i, '').replace(THOUSANDS, '');
  return /^t(race)?$/i.test(plain) ? 0 : numberOf(plain);
}

function chooseColumn(table: Table, context: StationContext): number | undefined {
  const { headings, units, rows, cellsOf } = table;
  const { rain } = context.options;
  if (rain !== undefined) return columnCalled(headings, String(rain), 'rain', context);
  // Open-Meteo's rain is a model's.
  if (columnsMatching(headings, /^temperature 2m\b/).length > 0) return undefined;
  const named = [...headings.keys()].filter(
    (column) => namesRain(headings[column]) && !/\/ ?h/.test(units[column]),
  );
  const rankOf = (column: number): number => rainMeaningOf(headings[column]).rank;
  const filled = named.filter((column) => rows.some((row) => valueOf(cellsOf(row)[column]) >= 0));
  const best = filled.filter((column) => rankOf(column) === Math.min(...filled.map(rankOf)));
  // One gauge may be given in two units.
  const gauges = new Set(best.map((column) => wordsOf(headings[column]).replace(/ ?(mm|in|inch\w*)\b/g, '')));
  const spellings = new Set(best.map((column) => `${headings[column]} ${units[column]}`));
  if (gauges.size > 1 || spellings.size < best.length)
    refuse(
      `${listed(best.map((column) => headings[column]))} could each be it; choose with ${context.nameOf('rain')}`,
    );
  return best.at(0);
}

/** A radio's log has the gauge as a sensor of its own, beside the thermometer that the user has chosen. */
function ofGaugesSensor(table: Table, column: number, context: StationContext): Table {
  if (table.isLong) return table;
  const chosen = ofChosenSensor(table, context);
  return chosen.rows.some((row) => valueOf(table.cellsOf(row)[column]) >= 0) ? chosen : table;
}

function unitReader(
  { headings, units, rows, cellsOf }: Table,
  column: number,
  { options, nameOf }: StationContext,
): { mmOf: (cells: Cells) => number; told: string; note?: string } {
  const stated = String(options.rainUnit ?? '');
  if (stated in RAIN_UNITS)
    return { mmOf: () => RAIN_UNITS[stated as RainUnit], told: `${stated}, from ${nameOf('rainUnit')}` };
  if (stated) return { mmOf: () => Number(stated), told: `tips of ${stated} mm` };
  const heading = headings[column];
  const ofColumn = rainUnitOf(units[column]) ?? rainUnitOf(heading);
  if (!ofColumn && rainMeaningOf(heading).countsTips)
    refuse(`${quoted(heading)} counts tips; give the millimetres of one with ${nameOf('rainUnit')}`);
  const system = columnsMatching(headings, /^us ?units$/).at(0) ?? -1;
  const ofRow = (cells: Cells): RainUnit | undefined =>
    (/[a-z]$/.test(cells[column] ?? '') ? rainUnitOf(cells[column] ?? '') : undefined) ??
    WEEWX_UNITS[Number(cells[system])];
  const isAmerican =
    options.unit === 'F' || [...headings, ...units].some((text) => unitOfHeading(text) === 'F');
  const unit = ofColumn ?? (isAmerican ? 'in' : 'mm');
  const mmOf = (cells: Cells): number => RAIN_UNITS[ofRow(cells) ?? unit];
  const first = rows.find((row) => valueOf(cellsOf(row)[column]) >= 0);
  const inRows = first && ofRow(cellsOf(first));
  if (inRows) return { mmOf, told: `${inRows}, from the rows` };
  if (ofColumn)
    return { mmOf, told: `${unit}, from the ${rainUnitOf(units[column]) ? 'row of units' : 'heading'}` };
  const note = `${quoted(heading)} has no unit, and is taken as ${unit}; if it is not, give ${nameOf('rainUnit')} ${isAmerican ? 'mm' : 'in'}`;
  return { mmOf, told: `${unit}, assumed`, note };
}
