import { writeFile } from 'node:fs/promises';
import { GorelikError } from '../../system/errors.js';
import { writeWhole } from '../../system/write-whole.js';
import { chooseFormat, type OutputOptions } from './formats.js';
import { writeTexts } from './results.js';
import { csvCellOf } from './rows.js';

/** How results other than gates are written. Each item, such as a message, gives any number of rows. */
export interface FlatForm<Item, Row> {
  /** Of the flag that asks for them. */
  name: string;
  columns: readonly (keyof Row & string)[];
  /** Text, numbers, booleans and null. */
  rowsOf: (item: Item) => Row[];
  /** Lines for people. `before` is the last item that had rows, so that a heading need not be repeated. */
  tableOf: (item: Item, before: Item | undefined) => string[];
  writeNetcdf: (path: string, items: AsyncIterable<Item>) => Promise<void>;
}

/** The items are asked for once the output is known to be writable, since they can take long. */
export async function writeFlat<Item, Row>(
  form: FlatForm<Item, Row>,
  items: AsyncIterable<Item>,
  options: OutputOptions,
): Promise<void> {
  const { output } = options;
  const format = chooseFormat(options);
  if (format === 'cfradial')
    throw new GorelikError(
      'bad_argument',
      `--${form.name} cannot be written as ${format}; use netcdf or csv`,
    );
  if (format !== 'netcdf') return writeTexts('', flatTexts(form, items, format), output);
  if (output === undefined) throw new GorelikError('bad_argument', 'netCDF needs --output FILE');
  return writeWhole(output, async (path) => {
    await writeFile(path, '');
    await form.writeNetcdf(path, items);
  });
}

/** CSV has its heading even with no rows, but not before the first item or the end shows that all is well. */
export async function* flatTexts<Item, Row>(
  { columns, rowsOf, tableOf }: FlatForm<Item, Row>,
  items: AsyncIterable<Item>,
  format: 'table' | 'csv' | 'jsonl',
): AsyncGenerator<string> {
  const cellOf = (value: unknown): unknown => (typeof value === 'string' ? csvCellOf(value) : value);
  const lineOf = (row: Row): string =>
    `${format === 'csv' ? columns.map((name) => cellOf(row[name])).join() : JSON.stringify(row)}\n`;
  let heading = format === 'csv' ? `${columns.join()}\n` : '';
  let before: Item | undefined;
  for await (const item of items) {
    const rows = rowsOf(item);
    if (rows.length === 0) continue;
    yield heading + (format === 'table' ? tableOf(item, before) : rows.map(lineOf)).join('');
    [heading, before] = ['', item];
  }
  if (heading) yield heading;
}
