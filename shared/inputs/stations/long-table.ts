import { isOwnRoadHeading } from './gauge-headings.js';
import { meaningOf, wordsOf } from './headings.js';
import { listed, quoted, refuse, type StationContext } from './options.js';
import { columnsCalled, columnsMatching, type Table } from './table.js';

// Home Assistant, InfluxDB and others write one value in each row, beside the name of what it is.

const NAME =
  /^(entity id|entity|statistic id|parameter|variable|field|quantity|metric|topic|element|sensor( id| name)?|name)$/;
const VALUE = /^(state|value|mean|reading|wert)$/;
const UNIT = /^units?( of measurement)?$/;
const MAX_NAMES = 1000;

export function longColumnsOf(headings: string[]): { name: number; value: number } | null {
  const names = columnsMatching(headings, NAME);
  // A sensor's name says what is measured only where nothing else does.
  const name = names.find((column) => !/^(sensor|name)/.test(wordsOf(headings[column]))) ?? names.at(0);
  const value = columnsMatching(headings, VALUE).at(0);
  const isWide = headings.some((heading) => meaningOf(heading, 'temperature')?.mayBeAir);
  return name === undefined || value === undefined || isWide ? null : { name, value };
}

/** The same rows with a column for each name, if the table is of that kind. */
export function widened(table: Table, context: StationContext): Table {
  const columns = longColumnsOf(table.headings);
  if (!columns) return table;
  const { headings, units, rows, cellsOf } = table;
  const unit = columnsMatching(headings, UNIT).at(0) ?? -1;
  const unitsByName = new Map<string, string>();
  for (const row of rows) {
    const cells = cellsOf(row);
    const name = cells[columns.name];
    if (name) unitsByName.set(name, cells[unit] ?? units[columns.value]);
    if (unitsByName.size > MAX_NAMES) refuse(`it has the values of over ${MAX_NAMES} sensors; export fewer`);
  }
  const all = [...unitsByName.keys()];
  const sensor = String(context.options.sensor ?? '');
  const fitting = all.filter((name) => sensor && ` ${wordsOf(name)} `.includes(` ${wordsOf(sensor)} `));
  // To name a thermometer is to name the hygrometer in it too.
  const devices = fitting.flatMap((name) => meaningOf(name, 'temperature')?.sensor ?? []);
  const isKin = (name: string): boolean =>
    (['humidity', 'dewPoint'] as const).some((each) =>
      devices.includes(meaningOf(name, each)?.sensor ?? '?'),
    );
  const { road } = context.options;
  const roads =
    road === undefined ? all.filter(isOwnRoadHeading) : columnsCalled(all, String(road)).map((at) => all[at]);
  const names =
    fitting.length > 0 ? all.filter((name) => [...fitting, ...roads].includes(name) || isKin(name)) : all;
  const hasOtherSensors = rows.some((row) => cellsOf(row).includes(sensor));
  if (sensor && fitting.length === 0 && !hasOtherSensors && rows.length > 0)
    refuse(`${context.nameOf('sensor')} names ${quoted(sensor)}, but the sensors are ${listed(all)}`);
  const places = new Map(names.map((name, index) => [name, headings.length + index]));
  return {
    ...table,
    isLong: true,
    isOfOneSensor: fitting.length > 0,
    headings: [...headings.map((heading, at) => (at === columns.name ? '' : heading)), ...names],
    units: [...units, ...names.map((name) => unitsByName.get(name) ?? '')],
    cellsOf(row) {
      const cells = cellsOf(row);
      const place = places.get(cells[columns.name] ?? '');
      if (place !== undefined) cells[place] = cells[columns.value];
      cells[columns.name] = undefined;
      return cells;
    },
  };
}
