import { pipeline } from 'node:stream/promises';
import { CsvError, type Info, parse } from 'csv-parse';
import { GorelikError } from '../../../system/errors.js';
import { type ByteRange, readBytes, readChunks } from '../../../system/byte-range.js';
import { encodingOf } from '../../../system/text.js';
import { LIMITS } from '../../../system/limits.js';
import { describeSamples, gatesOfColumns } from '../bare-samples.js';
import { NotARecording } from '../not-a-recording.js';
import { BLOCK_BYTES } from '../pulse-runs.js';
import type { ReadContext, Recording } from '../recording.js';
import { cellsOf, type Dialect, sniffDialect } from './dialect.js';
import { faultOf, findLayout, hasSamples, type Row } from './layout.js';

const SAMPLE_BYTES = 2 * 1024 * 1024;
const SAMPLE_ROWS = 2000;
/** With more faulty rows than both of these, the table is not what it was taken for. */
const MAX_FAULTS = { count: 20, share: 0.02 };
/** The shortest dwell. */
const MIN_ROWS_AMONG_OTHERS = 64;

/** Reads a table with a row for each pulse and a column for each gate. The cursor counts pulses. */
export async function* readCsv(file: ByteRange, context: ReadContext): Recording {
  const { description, warn, cursor, isAmongOthers } = context;
  if (isAmongOthers && (description.prfHz ?? description.detector ?? description.receiver) == null)
    throw new NotARecording('it is a table, and neither --detector nor --prf-hz says that it holds pulses');
  const head = await readBytes(file, 0, SAMPLE_BYTES);
  const sample = new TextDecoder(encodingOf(head)).decode(head);
  const dialect = sniffDialect(
    head.length < file.length
      ? sample.slice(0, Math.max(sample.lastIndexOf('\n'), sample.lastIndexOf('\r')))
      : sample,
    description,
  );
  const firstRows: Row[] = [];
  let sampled = 0;
  for await (const row of readRows(file, dialect))
    if (firstRows.push(row) >= SAMPLE_ROWS || (sampled += row.cells.length) > SAMPLE_BYTES / 8) break;
  if (isAmongOthers && firstRows.length < MIN_ROWS_AMONG_OTHERS && sampled <= SAMPLE_BYTES / 8)
    throw new NotARecording('it has too few rows to be pulses');
  if (isAmongOthers && isLog(firstRows))
    throw new NotARecording('its rows are seconds apart, as those of a log are');
  const layout = await findLayout(firstRows, () => readRows(file, dialect), context);
  const { firstLine, samples: sampleColumns } = layout;
  const columns = sampleColumns.length;
  const header = await describeSamples(
    file,
    'f64le',
    { gateCount: gatesOfColumns(columns, description, LIMITS.gates) },
    context,
  );

  const from = cursor.position;
  let values: number[] = [];
  let pulse = -1;
  const block = (last: boolean) => {
    const samples = Buffer.from(Float64Array.from(values).buffer);
    const firstPulse = (cursor.position = pulse + 1) - values.length / columns;
    values = [];
    return { ...header, firstPulse, last, samples };
  };
  const faults = { count: 0, first: '' };
  const countFault = ({ line }: Row, reason: string): void => {
    faults.first ||= `line ${line} ${reason}`;
    if (++faults.count > Math.max(MAX_FAULTS.count, MAX_FAULTS.share * pulse))
      throw new GorelikError(
        'bad_recording',
        `${faults.first}, and ${faults.count - 1} more up to line ${line} are faulty too`,
      );
  };
  let { counter } = layout;
  let count = NaN;
  let strays: { row: Row; reason: string }[] = [];
  for await (const row of readRows(file, dialect, cursor)) {
    if (row.line < firstLine) continue;
    const reason = faultOf(row, layout);
    // What follows the last pulse is a footer, or a row that was cut off.
    if (reason && strays.length <= Math.max(MAX_FAULTS.count, MAX_FAULTS.share * pulse))
      strays.push({ row, reason });
    if (reason) continue;
    for (const stray of strays) countFault(stray.row, stray.reason);

    const before = count;
    count = counter ? (row.values[counter.column] ?? NaN) / counter.step : NaN;
    // With no counter, a faulty row that has numbers was a pulse, and one that has none was a remark.
    const unread = strays.filter((stray) => columns === 1 || hasSamples(stray.row, layout)).length;
    let steps = Number.isNaN(count - before) ? 1 + unread : Math.round(count - before);
    strays = [];
    // A clock with a fixed number of digits grows coarse, and then repeats itself.
    if (steps === 0) [counter, steps] = [null, 1];
    if (!(steps >= 1 && steps < 2 ** 32)) {
      if (steps < 0) countFault(row, 'does not follow the time or index of the row before');
      // One pulse is taken for lost, so that no window spans the break.
      steps = 2;
    }
    if (values.length > 0 && (steps > 1 || 8 * values.length >= BLOCK_BYTES)) yield block(false);
    pulse += steps;
    if (pulse >= from) for (const column of sampleColumns) values.push(row.values.at(column) ?? NaN);
  }
  if (faults.count > 0)
    warn(`went on past ${faults.count} faulty row${faults.count > 1 ? 's' : ''}: ${faults.first}`);
  if (strays.length > 0)
    warn(`ignored the end of the file, from line ${strays[0].row.line}, which ${strays[0].reason}`);
  if (values.length > 0) yield block(true);
}

/** Whether the rows bear a time of day that is never the same twice, to the second. */
function isLog(rows: Row[]): boolean {
  const clocks = rows.map(({ cells }) => /\d:\d\d(:\d\d)?/.exec(cells.join(' '))?.[0]);
  return (
    clocks.filter((clock, index) => clock !== undefined && clock !== clocks[index - 1]).length >
    rows.length / 2
  );
}

/** All but the empty rows. Bytes of a legacy code page can only be in titles, so they do no harm. */
async function* readRows(
  file: ByteRange,
  { options, toNumber }: Dialect,
  progress: { share?: number } = {},
): AsyncGenerator<Row> {
  const decoder = new TextDecoder(encodingOf(await readBytes(file, 0, 4)));
  async function* texts() {
    let bytes = 0;
    for await (const chunk of readChunks(file)) {
      progress.share = (bytes += chunk.length) / file.length;
      yield decoder.decode(chunk, { stream: true });
    }
  }
  const parser = parse({ ...options, info: true });
  pipeline(texts(), parser).catch(() => undefined);
  try {
    for await (const { record, info } of parser as AsyncIterable<{ record: string[]; info: Info }>) {
      const cells = cellsOf(record, options);
      const width = options.delimiter === ' ' ? cells.length : record.length;
      if (cells.length > 0) yield { line: info.lines, cells, width, values: cells.map(toNumber) };
    }
  } catch (cause) {
    throw cause instanceof CsvError
      ? new GorelikError('bad_recording', cause.message.slice(0, 200), { cause })
      : cause;
  }
}
