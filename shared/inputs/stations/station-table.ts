import type { StationReading } from '../../pipeline/messages/messages.generated.js';
import { humidityOfDewPointPct } from '../../science/physics/wet-bulb.js';
import { formatTime } from '../../system/time.js';
import { isNumber } from './cells.js';
import { candidatesFor, chooseColumns, type Columns } from './columns.js';
import { findTables } from './find-tables.js';
import { type GaugeTable, readGaugeTable } from './gauge-table.js';
import type { LoggedTime } from './logged-time.js';
import { widened } from './long-table.js';
import { listed, quoted, refuse, type StationContext, type StationOptions } from './options.js';
import { HUMIDITY_PCT, placeOf, TEMPERATURE_C } from './readings.js';
import { roadColumnOf, withRoad } from './road-column.js';
import { type Measured, nameOfOnlySensor, ofChosenSensor, refuseTurns } from './sensors.js';
import type { Table } from './table.js';
import { timeColumnsOf, timedRows } from './timed-rows.js';
import { settleUnits } from './units.js';
import { DAY_US } from './zones.js';

/** Where each row has one quantity, a humidity holds for this long, and may be logged just after its temperature. */
const HUMIDITY_HOLDS_US = { before: 60e6, after: 6 * 3600e6 };
/** Two rows of one moment that differ by more than this are not one sensor's. */
const SAME_MOMENT_C = 1;

export interface StationTable {
  /** In order of time, one for each moment. */
  readings: StationReading[];
  /** Empty without a rain gauge. Its notes are apart from the warnings, since not every reader has a use for it. */
  gauge: Pick<GaugeTable, 'readings' | 'notes'>;
  /** How the file was understood. */
  facts: [name: string, value: string][];
  /** What reading further rows of the same file takes: the lines above them, and what the earlier rows showed. */
  sequel: { head: string; options: StationOptions };
}

type Entry = Measured & { humidityPct: number; dewPointC: number };

/** Reads a weather station's table, however it was saved. What is left out or assumed gets a warning. */
export function readStationTable(text: string, context: StationContext): StationTable {
  const { tables, head } = findTables(text, context);
  const said = new Set<string>();
  const warn = (message: string): void => {
    if (!said.has(message)) context.warn(message);
    said.add(message);
  };
  // Open-Meteo puts a table of days below that of hours.
  const hasAir = (table: Table): boolean =>
    candidatesFor(table, 'temperature').some(({ mayBeAir }) => mayBeAir);
  const wanted = tables.some(hasAir) ? tables.filter(hasAir) : tables.slice(0, 1);
  // What the gauge's times warn of is said with the air's, unless there is no air.
  const ofTimes: string[] = [];
  const gauges = (tables.some(hasAir) ? wanted : tables).flatMap(
    (table) => readGaugeTable(table, { ...context, warn: (message) => ofTimes.push(message) }) ?? [],
  );
  const gauge = {
    readings: [
      ...new Map(gauges.flatMap((each) => each.readings).map((each) => [each.timeUs, each])).values(),
    ].sort((a, b) => a.timeUs - b.timeUs),
    notes: [...new Set(gauges.flatMap(({ notes }) => notes))],
  };
  const gaugeFacts = gauges.map(({ told }): [string, string] => ['gauge', told]);
  const settled = gauges.at(-1)?.settled;
  if (gauges.length > 0 && hasNoAir(wanted[0], context)) {
    if (gauge.readings.length === 0 && gauge.notes.length > 0) refuse(gauge.notes[0]);
    ofTimes.forEach(warn);
    const facts = distinct([...gauges.flatMap(({ timeFacts }) => timeFacts), ...gaugeFacts]);
    return { readings: [], gauge, facts, sequel: { head, options: { ...settled } } };
  }
  for (const { rows } of tables.filter((table) => !wanted.includes(table) && table.rows.length > 0))
    warn(`left out the table from line ${rows[0].lineNumber}, which has no temperature of the air`);
  const parts = wanted.map((table) =>
    readRows(ofChosenSensor(widened(table, context), context), { ...context, warn }),
  );
  const readings = oneForEachMoment(
    parts.flatMap((part) => part.readings),
    context,
  );

  const dry = readings.filter(({ relativeHumidityPct }) => relativeHumidityPct === null).length;
  if (dry > 0 && context.options.humidity !== 'none') {
    const cure = `; if a column has it, name that with ${context.nameOf('humidity')} or ${context.nameOf('dewPoint')}`;
    warn(
      dry < readings.length
        ? `${dry} of ${readings.length} readings have no humidity, so 90% is assumed for them`
        : `there is no humidity, so 90% is assumed${cure}`,
    );
  }
  const facts = distinct([...parts.flatMap((part) => part.facts), ...gaugeFacts]);
  return {
    readings,
    gauge,
    facts,
    sequel: { head, options: { ...settled, ...parts[parts.length - 1].settled } },
  };
}

const distinct = (facts: StationTable['facts']) => [
  ...new Map(facts.map((fact) => [fact.join(), fact])).values(),
];

function hasNoAir(table: Table, context: StationContext): boolean {
  const { temperature } = context.options;
  if (temperature !== undefined) return temperature === 'none';
  const wide = widened(table, context);
  return !candidatesFor(wide, 'temperature').some(({ mayBeAir }) => mayBeAir || wide.isOfOneSensor);
}

function readRows(table: Table, context: StationContext) {
  const { headings } = table;
  const time = timeColumnsOf(table, context);
  const road = roadColumnOf(table, context);
  const columns = chooseColumns(table, [...time, road.column ?? -1], context);
  const units = settleUnits(table, columns, context);
  const thermometers = candidatesFor(table, 'temperature').filter(
    ({ mayBeAir }) => mayBeAir && !table.isLong,
  );
  const expected = new Set(table.rows);
  const { entries, facts, dateOrder } = timedRows(table, time, context, (cells, row) => {
    // Rows of other quantities, and notes without digits, are no fault.
    if (
      (table.isLong && cells.length > 0 && cells[columns.temperature] === undefined) ||
      !/\d/.test(row.line)
    )
      expected.delete(row);
    return {
      temperatureC: units.celsiusOf(cells, columns.temperature),
      humidityPct: units.humidityPctOf(cells),
      dewPointC: units.celsiusOf(cells, columns.dewPoint),
      roadC: units.celsiusOf(cells, road.column),
      hasThermometer: [columns.temperature, ...thermometers.map(({ column }) => column)].some((at) =>
        isNumber(cells[at]),
      ),
    };
  });
  const sensor = nameOfOnlySensor(
    table,
    entries.filter((entry) => entry.hasThermometer),
    context,
  );
  const measured = entries.filter(({ temperatureC }) => isWithin(temperatureC, TEMPERATURE_C));

  const names = (some: number[]): string => listed(some.map((column) => headings[column]));
  for (const { row } of measured) expected.delete(row);
  const unused = expected.values().next().value;
  if (unused) {
    const first = `line ${unused.lineNumber}: ${quoted(unused.line)}`;
    if (measured.length === 0)
      refuse(
        `no row has both a time and a temperature in ${names([...time, columns.temperature])} (${first}); name other columns with ${context.nameOf('time')} or ${context.nameOf('temperature')}`,
      );
    context.warn(
      `left out ${expected.size} of ${expected.size + measured.length} rows, with no time or no temperature (${first})`,
    );
  }
  refuseLostClock(measured, names(time), context);
  refuseTurns(table, measured, context);

  facts.push(
    ['temperature', `${names([columns.temperature])} in ${units.told}`],
    ['humidity', moistureInWords(columns, names)],
  );
  if (road.told) facts.push(['road', road.told]);
  if (sensor) facts.push(['sensor', quoted(sensor)]);
  const settled: StationOptions = {
    ...(table.isLong && { temperature: headings[columns.temperature] }),
    ...(dateOrder && { dateOrder }),
    ...(units.inferred && { unit: units.inferred }),
  };
  if (table.isLong)
    for (const key of ['humidityPct', 'dewPointC'] as const) carryOver(entries, measured, key);
  return { readings: withRoad(measured.map(readingOf), entries), facts, settled };
}

function refuseLostClock(
  inOrder: (Entry & { time: LoggedTime })[],
  columns: string,
  context: StationContext,
): void {
  const cure = `name the columns of the date and the clock with ${context.nameOf('time')}`;
  const moments = new Set(inOrder.map(({ timeUs }) => timeUs)).size;
  if (moments > 1 && inOrder.some(({ time }) => time.clockUs % DAY_US !== 0)) return;
  if (new Set(inOrder.map(({ row }) => row.line)).size > moments)
    refuse(
      `${moments > 1 ? 'the rows of each day fall on its midnight' : `all ${inOrder.length} rows fall on ${formatTime(inOrder[0].timeUs)}`} by ${columns}; ${cure}`,
    );
  if (moments > 1) context.warn(`every reading is at midnight by ${columns}; if they are not, ${cure}`);
}

/** Gives each temperature the value that stood at its time. */
function carryOver(entries: Entry[], measured: Entry[], key: 'humidityPct' | 'dewPointC'): void {
  const known = entries.filter((entry) => !Number.isNaN(entry[key]));
  for (const entry of measured) {
    const last = known[placeOf(known, entry.timeUs + HUMIDITY_HOLDS_US.before) - 1] as Entry | undefined;
    if (last && entry.timeUs - last.timeUs <= HUMIDITY_HOLDS_US.after) entry[key] = last[key];
  }
}

function readingOf({ timeUs, temperatureC, humidityPct, dewPointC }: Entry): StationReading {
  const ofDewPoint = isWithin(dewPointC, TEMPERATURE_C)
    ? humidityOfDewPointPct(temperatureC, dewPointC)
    : NaN;
  const relativeHumidityPct = [humidityPct, Math.round(10 * ofDewPoint) / 10].find((each) =>
    isWithin(each, HUMIDITY_PCT),
  );
  return { timeUs, temperatureC, relativeHumidityPct: relativeHumidityPct ?? null };
}

/** The last of each moment, in order of time. */
function oneForEachMoment(readings: StationReading[], { nameOf, warn }: StationContext): StationReading[] {
  const byTime = new Map<number, StationReading>();
  const disputed = new Set<number>();
  for (const reading of readings) {
    const earlierC = byTime.get(reading.timeUs)?.temperatureC ?? NaN;
    if (Math.abs(earlierC - reading.temperatureC) > SAME_MOMENT_C) disputed.add(reading.timeUs);
    byTime.set(reading.timeUs, reading);
  }
  if (disputed.size > 0) {
    const what = `${disputed.size} of ${byTime.size} moments have rows that disagree, first ${formatTime([...disputed][0])}`;
    if (disputed.size > byTime.size / 4)
      refuse(`${what}; if they are of several sensors, choose with ${nameOf('sensor')}`);
    warn(`${what}, and the last row of each is taken; if the clock was put back, give ${nameOf('zone')}`);
  }
  return [...byTime.values()].sort((a, b) => a.timeUs - b.timeUs);
}

function moistureInWords({ humidity, dewPoint }: Columns, names: (columns: number[]) => string): string {
  const sources = [
    humidity !== undefined && names([humidity]),
    dewPoint !== undefined && `from the dew point in ${names([dewPoint])}`,
  ];
  return sources.filter(Boolean).join(', or else ') || 'none, so 90% is assumed';
}

function isWithin(value: number, { lowest, highest }: typeof TEMPERATURE_C): boolean {
  return value >= lowest && value <= highest;
}
