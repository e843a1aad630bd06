import { createWriteStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { GorelikError } from '../../shared/errors.js';
import { writeWhole } from '../../shared/formats/write-whole.js';
import type { DwellTable } from '../../shared/products/gate-rows.js';
import { warn } from '../options.js';
import { chooseFormat, type OutputOptions } from './formats.js';
import { ROW_FORMATS } from './rows.js';
import { tableFormatter } from './table.js';

/** Writes each dwell as it comes. */
export async function writeTables(tables: AsyncIterable<DwellTable>, options: OutputOptions): Promise<void> {
  const { output } = options;
  const name = chooseFormat(options);
  if (name === 'netcdf' || name === 'cfradial') {
    if (output === undefined) throw new GorelikError('bad_argument', 'netCDF needs --output FILE');
    const { writeNetcdf } = await import('./netcdf-parts.js');
    const layout = name === 'cfradial' ? (await import('./cfradial.js')).CFRADIAL : undefined;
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

export function refuseToOverwrite(outputs: (string | undefined)[], inputs: string[]): void {
  const identity = (path: string): string | null => {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.dev}/${stats.ino}` : null;
  };
  const paths = outputs.filter((output) => output !== undefined);
  if (new Set(paths.map((path) => resolve(path))).size < paths.length)
    throw new GorelikError('bad_argument', '--output and --report must be two files');
  for (const output of paths) {
    const existing = identity(output);
    if (
      existing &&
      (/\.sigmf(-meta|-data)?$/i.test(output) || inputs.some((input) => identity(input) === existing))
    )
      throw new GorelikError('bad_argument', `writing ${output} would overwrite a recording`);
  }
}
