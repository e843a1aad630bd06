import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { GorelikError } from '../../system/errors.js';
import { writeWhole } from '../../system/write-whole.js';
import type { DwellTable } from '../gates/gate-rows.js';
import { chooseFormat, type OutputOptions } from './formats.js';
import { ROW_FORMATS } from './rows.js';
import { tableFormatter } from './table.js';

/** Writes each dwell as it comes. */
export async function writeTables(
  tables: AsyncIterable<DwellTable>,
  options: OutputOptions,
  warn: (message: string) => void,
): Promise<void> {
  const { output } = options;
  const name = chooseFormat(options);
  if (name === 'netcdf' || name === 'cfradial') {
    if (output === undefined) throw new GorelikError('bad_argument', 'netCDF needs --output FILE');
    const { writeNetcdf } = await import('./netcdf/parts.js');
    const layout = name === 'cfradial' ? (await import('./netcdf/cfradial.js')).CFRADIAL : undefined;
    return writeNetcdf(output, tables, warn, layout);
  }
  const { header, textOf } = name === 'table' ? { header: '', textOf: tableFormatter() } : ROW_FORMATS[name];
  async function* texts() {
    for await (const table of tables) yield textOf(table);
  }
  await writeTexts(header, texts(), output);
}

/** To a file, or to standard output. A closed pipe is a reader that has had enough, and no error. */
export async function writeTexts(
  header: string,
  texts: AsyncIterable<string>,
  output?: string,
): Promise<void> {
  async function* headed() {
    let count = 0;
    for await (const text of texts) yield count++ === 0 ? header + text : text;
  }
  try {
    if (output === undefined) await pipeline(headed(), process.stdout, { end: false });
    else await writeWhole(output, (path) => pipeline(headed(), createWriteStream(path)));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
}
