import { EVENT_COLUMNS, type EventRow } from '../observations/events.js';
import { OBSERVATION_COLUMNS, type ObservationRow } from '../observations/rows.js';
import type { FlatForm } from './flat.js';
import type { Place } from './netcdf/series.js';

/** A title, which is as wide as its column, and a row's cell. A title that ends in a space is of text, set to the left. */
type Column<Row> = [title: string, cellOf: (row: Row) => string | null | undefined];

const minuteOf = (time: string): string => `${time.slice(0, 16)}Z`;
const fixed = (value: number | null, digits: number): string | undefined =>
  value !== null && value > 0 && value < 0.5 * 10 ** -digits ? 'trace' : value?.toFixed(digits);
const percent = (share: number): string => `${Math.floor(100 * share + 0.01)}%`;

const OF_OBSERVATIONS: Column<ObservationRow>[] = [
  ['minute'.padEnd(17), (row) => minuteOf(row.time)],
  ['weather'.padEnd(16), (row) => (row.weather_code === null ? 'not measured' : row.precipitation)],
  ['code', (row) => row.weather_code?.toString().padStart(2, '0')],
  ['METAR ', (row) => row.metar ?? ''],
  ['  mm/h', (row) => fixed(row.precipitation_rate_mmh, 2)],
  ['  peak', (row) => fixed(row.peak_rate_mmh, 2)],
  ['    mm', (row) => fixed(row.amount_mm, 3)],
  ['seen', (row) => percent(row.measured_share + row.unrated_share)],
  ['drops mm', (row) => row.mean_diameter_mm?.toFixed(2)],
  ['melting m', (row) => row.melting_layer_m?.toFixed(0)],
  ['air °C', (row) => row.temperature_c?.toFixed(1)],
];

const OF_EVENTS: Column<EventRow>[] = [
  ['from'.padEnd(17), (row) => minuteOf(row.time)],
  ['to'.padEnd(17), (row) => minuteOf(row.end_time)],
  ['wet min', (row) => String(row.wet_minutes)],
  ['total mm', (row) => fixed(row.total_mm, 2)],
  ['peak mm/h', (row) => fixed(row.peak_rate_mmh, 2)],
  ['   at', (row) => row.peak_time?.slice(11, 16)],
  ['measured', (row) => percent(row.measured_share)],
  ['kinds ', (row) => row.kinds.replaceAll(' ', ', ')],
];

function tableOf<Row extends { radar: string }>(columns: Column<Row>[]): FlatForm<Row, Row>['tableOf'] {
  const lineOf = (cellOf: (column: Column<Row>) => string): string => {
    const cells = columns.map((column) =>
      cellOf(column)[column[0].endsWith(' ') ? 'padEnd' : 'padStart'](column[0].length),
    );
    return `${cells.join('  ').trimEnd()}\n`;
  };
  return (row, before) => [
    ...(row.radar === before?.radar ? [] : [`radar ${row.radar}\n`, lineOf(([title]) => title)]),
    lineOf(([, cellOf]) => cellOf(row) ?? '-'),
  ];
}

async function all<Row>(rows: AsyncIterable<Row>): Promise<Row[]> {
  const list: Row[] = [];
  for await (const row of rows) list.push(row);
  return list;
}

/** `siteOf` is asked once the last row has come. */
export const observationsForm = (
  siteOf?: () => Place | undefined,
): FlatForm<ObservationRow, ObservationRow> => ({
  name: 'observations',
  columns: OBSERVATION_COLUMNS,
  rowsOf: (row) => [row],
  tableOf: tableOf(OF_OBSERVATIONS),
  writeNetcdf: async (path, rows) =>
    (await import('./netcdf/observations.js')).writeObservationsNetcdf(path, await all(rows), siteOf?.()),
});

export const eventsForm = (siteOf?: () => Place | undefined): FlatForm<EventRow, EventRow> => ({
  name: 'events',
  columns: EVENT_COLUMNS,
  rowsOf: (row) => [row],
  tableOf: tableOf(OF_EVENTS),
  writeNetcdf: async (path, rows) =>
    (await import('./netcdf/observations.js')).writeEventsNetcdf(path, await all(rows), siteOf?.()),
});
