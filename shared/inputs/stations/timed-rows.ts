import { candidatesFor } from './columns.js';
import { NotAStationFile } from './find-tables.js';
import { listed, quoted, refuse, type StationContext } from './options.js';
import { columnCalled, columnsMatching, type Row, sampleOf, type Table } from './table.js';
import { findTimeColumns, listedColumns, timeReader } from './time-columns.js';
import { settleTimes, ZONE_HEADING } from './times.js';

export function timeColumnsOf(table: Table, context: StationContext): number[] {
  const { options, nameOf } = context;
  const { headings, rows } = table;
  if (options.time !== undefined) {
    const list = String(options.time);
    const columns = listedColumns(headings, list);
    return columns.length > 0
      ? columns
      : list.split(',').map((name) => columnCalled(headings, name.trim(), 'time', context));
  }
  const columns = findTimeColumns(headings, sampleOf(table), options.zone === undefined);
  if (columns.length > 0 || rows.length === 0) return columns;
  const reason = `no row has both a date and a clock that can be read (line ${rows[0].lineNumber}: ${quoted(rows[0].line)}); name their columns with ${nameOf('time')}`;
  if (candidatesFor(table, 'temperature').length === 0) throw new NotAStationFile(reason);
  return refuse(reason);
}

/** The rows that have a time in these columns, in order of time, each with what `read` takes from its cells. */
export function timedRows<Values extends object>(
  table: Table,
  time: number[],
  context: StationContext,
  read: (cells: (string | undefined)[], row: Row) => Values,
) {
  const { headings } = table;
  const timeOf = time.length > 0 ? timeReader(headings, time) : () => null;
  const zoneColumn = columnsMatching(headings, ZONE_HEADING).at(0) ?? -1;
  const timed = table.rows.flatMap((row) => {
    const cells = table.cellsOf(row);
    const values = read(cells, row);
    const logged = timeOf(cells);
    return logged
      ? [Object.assign(values, { row, time: logged, zoneCell: cells[zoneColumn] ?? '', timeUs: NaN })]
      : [];
  });
  const { timesUs, zone, dateOrder } = settleTimes(table, time, timed, context);
  timed.forEach((entry, index) => (entry.timeUs = timesUs[index]));
  const entries = timed.filter(({ timeUs }) => timeUs >= 0).sort((a, b) => a.timeUs - b.timeUs);
  const names = listed(time.map((column) => headings[column]));
  const facts: [name: string, value: string][] = [
    ['time', `${names}${dateOrder ? `, in the order ${dateOrder}` : ''}`],
    ['zone', zone],
  ];
  return { entries, facts, dateOrder };
}
