import { quantile } from '../../science/dsp/statistics.js';
import { wordsOf } from './headings.js';
import { listed, quoted, refuse, type StationContext } from './options.js';
import { columnsCalled, columnsMatching, type Row, type Table } from './table.js';

// One file may have the rows of several sensors, which must never pass for one.

const SENSOR_HEADING =
  /^((stations?|sensor|device|model|channel|ch|node|site|location|logger|entity|probe|serial|room)( ?(id|name|no|nr|number|code|abbr))?|id|name|stid|stn|fmisid|wmo|icao|mac|address|topic|dev ?eui)$/;
/** These may as well count the rows. */
const VAGUE_HEADING = /^(id|name)$/;
/** The air does not go up and down by this much, row after row, within this time. */
const ZIGZAG = { stepC: 1.5, overOwnStep: 4, withinUs: 3600e6, rows: 6, turningShare: 0.6 };
const LOOKED_AT_ROWS = 400;

export interface Measured {
  row: Row;
  timeUs: number;
  temperatureC: number;
}

/** One name may be typed in several ways. */
const plainName = (name = ''): string => name.normalize('NFKC').trim().toLowerCase().replace(/\.$/, '');

/** Keeps the rows of the sensor that the user named: by a cell, by several with strokes between, or as `heading=cell`. */
export function ofChosenSensor(table: Table, { options, nameOf }: StationContext): Table {
  if (options.sensor === undefined || table.isOfOneSensor || table.rows.length === 0) return table;
  const { headings, cellsOf } = table;
  const sensor = String(options.sensor);
  const named = columnsMatching(headings, SENSOR_HEADING);
  for (const usual of [named, [...headings.keys()]]) {
    for (const terms of new Set([[sensor], sensor.split('/')])) {
      const tests = terms.map((term) => {
        const [, heading = '', value = term] = /^(.+?)=(.*)$/.exec(term) ?? [];
        return { columns: heading ? columnsCalled(headings, heading) : usual, value };
      });
      const rows = table.rows.filter((row) => {
        const cells = cellsOf(row);
        return tests.every(({ columns, value }) =>
          columns.some((column) => plainName(cells[column]) === plainName(value)),
        );
      });
      if (rows.length > 0) return { ...table, rows };
    }
  }
  const others = [...bySensor(table, table.rows, named).keys()].filter(Boolean);
  return refuse(
    `${nameOf('sensor')} names ${quoted(sensor)}, which is in no row${others.length > 0 ? `; the sensors are ${listed(others)}` : ''}`,
  );
}

function bySensor({ cellsOf }: Table, rows: Row[], columns: number[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  const spellings = new Map<string, string>();
  for (const row of rows) {
    const cells = columns.length > 0 ? cellsOf(row) : [];
    const typed = columns
      .map((column) => cells[column])
      .filter(Boolean)
      .join('/');
    const name = spellings.get(plainName(typed)) ?? typed;
    spellings.set(plainName(typed), name);
    if (!groups.get(name)?.push(row)) groups.set(name, [row]);
  }
  return groups;
}

/** Refuses rows that are named as those of several sensors. Gives the name of the one. */
export function nameOfOnlySensor(
  table: Table,
  measured: Omit<Measured, 'temperatureC'>[],
  context: StationContext,
): string {
  const rows = measured.map(({ row }) => row);
  const columns = columnsMatching(table.headings, SENSOR_HEADING).filter(
    (column) =>
      !VAGUE_HEADING.test(wordsOf(table.headings[column])) ||
      bySensor(table, rows, [column]).size <= 0.75 * rows.length,
  );
  const groups = bySensor(table, rows, columns);
  groups.delete('');
  if (groups.size < 2) return [...groups.keys()].join();
  // A radio sensor takes a new id with each battery, so the user may name one whose ids follow each other.
  const timesUs = new Map(measured.map(({ row, timeUs }) => [row, timeUs]));
  const spans = [...groups.values()]
    .map((own) => Float64Array.from(own, (row) => timesUs.get(row) ?? NaN).sort())
    .sort((a, b) => a[0] - b[0]);
  const overlap = spans.some((span, at) => at > 0 && span[0] <= spans[at - 1][spans[at - 1].length - 1]);
  if (context.options.sensor !== undefined && !overlap) return String(context.options.sensor);
  const telling = columns.find((column) => bySensor(table, rows, [column]).size === groups.size);
  return refuseSensors(
    [...(telling === undefined ? groups : bySensor(table, rows, [telling])).keys()],
    context,
  );
}

function refuseSensors(names: string[], { nameOf }: StationContext): never {
  return refuse(
    `it has the rows of ${names.length} sensors, ${listed(names)}; choose with ${nameOf('sensor')}`,
  );
}

/** Refuses rows, in order of time, whose temperatures show that sensors take turns, though no heading says so. */
export function refuseTurns(table: Table, inOrder: Measured[], context: StationContext): void {
  const some = inOrder.slice(-LOOKED_AT_ROWS);
  if (some.length < ZIGZAG.rows) return;
  const stepsOf = (series: Measured[], lag = 1): number[] =>
    series
      .slice(lag)
      .flatMap((each, at) =>
        each.timeUs - series[at].timeUs <= lag * ZIGZAG.withinUs
          ? Math.abs(each.temperatureC - series[at].temperatureC)
          : [],
      );
  // One sensor may report several times for each time that the other does.
  const stepC = quantile(stepsOf(some), 0.8);
  const rises = some
    .slice(1)
    .map((each, at) => each.temperatureC - some[at].temperatureC)
    .filter((riseC) => Math.abs(riseC) > stepC / 2);
  const turns = rises.filter((riseC, at) => riseC * rises[at - 1] < 0).length;
  if (!(stepC > ZIGZAG.stepC) || turns < Math.max(ZIGZAG.rows - 2, ZIGZAG.turningShare * rises.length))
    return;
  const isSmooth = (steps: number[]): boolean =>
    steps.length > some.length / 2 && ZIGZAG.overOwnStep * quantile(steps, 0.8) < stepC;
  const cells = some.map(({ row }) => table.cellsOf(row));
  for (const [column, heading] of table.headings.entries()) {
    const names = [...new Set(cells.map((each) => each[column] ?? ''))];
    if (names.length < 2 || names.length > some.length / 3 || /temp|hum|dew/i.test(heading)) continue;
    const own = names.flatMap((name) => stepsOf(some.filter((_, at) => cells[at][column] === name)));
    if (isSmooth(own) && names.some((name) => !/^[\d.,-]*$/.test(name) || /^\d+$/.test(name)))
      refuseSensors(
        names.map((name) => `${heading}=${name}`),
        context,
      );
  }
  if ([2, 3].some((lag) => isSmooth(stepsOf(some, lag))))
    refuse(
      `the temperature jumps to and fro by ${stepC.toFixed(1)} °C from row to row, as if sensors took turns; choose one with ${context.nameOf('sensor')} HEADING=CELL`,
    );
}
