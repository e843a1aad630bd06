import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { AMOUNT_PERIODS } from '../shared/results/amounts/amounts.js';
import { GorelikError } from '../shared/system/errors.js';
import { FORMAT_NAMES, type FormatName, type OutputOptions } from '../shared/results/writers/formats.js';
import { writeTables } from '../shared/results/writers/results.js';
import { writeWhole } from '../shared/system/write-whole.js';
import { type DwellTable, tableOfProfile } from '../shared/results/gates/gate-rows.js';
import type { DwellProfile } from '../shared/pipeline/messages/messages.generated.js';
import { chosenRows, ROW_WRITERS, type RowsOptions } from './flat-rows.js';
import { emitWarning } from './inputs.js';
import { iterable } from './iterable.js';

type Profiles = AsyncIterable<DwellProfile> | Iterable<DwellProfile>;

export interface WriteOptions extends RowsOptions {
  /** By default the file's ending decides: `.csv`, `.nc`, `.txt` for a table, and else JSON Lines. */
  format?: FormatName;
  /** Hears of dwells that netCDF had to reorder, leave out or put in a further file. */
  warn?: (message: string) => void;
}

/** Writes what `gorelik process --output` does. The file appears only once it is whole. */
export async function writeResults(
  profiles: Profiles,
  file: string,
  options: WriteOptions = {},
): Promise<void> {
  const { warn = emitWarning, ...form } = options;
  checkChoice('format', form.format, FORMAT_NAMES);
  checkChoice('amounts', form.amounts, AMOUNT_PERIODS);
  if (form.amountsOutput !== undefined && !form.amounts)
    throw new GorelikError('bad_argument', 'amountsOutput needs amounts, the period');
  const paths = new Map([[resolve(checkedPath(file)), 'gates']]);
  for (const { name, output } of chosenRows(form).beside) {
    const path = resolve(checkedPath(output, `${name}Output`));
    const other = paths.get(path);
    if (other) throw new GorelikError('bad_argument', `the ${other} and the ${name} must go to two files`);
    paths.set(path, name);
  }
  await writeProfiles(checked(profiles), { ...form, output: checkedPath(file) }, warn);
}

/** Writes the page of `gorelik process --report`. */
export async function writeReport(profiles: Profiles, file: string): Promise<void> {
  await writeReportAnd(checkedPath(file), checked(profiles), null);
}

export function writeProfiles(
  profiles: AsyncIterable<DwellProfile>,
  options: OutputOptions & RowsOptions,
  warn: (message: string) => void,
): Promise<void> {
  const { inPlace, beside } = chosenRows(options);
  async function* tables(some: AsyncIterable<DwellProfile>): AsyncGenerator<DwellTable> {
    for await (const profile of some) yield tableOfProfile(profile);
  }
  const writeBeside = (some: AsyncIterable<DwellProfile>, count: number): Promise<void> => {
    if (count === 0)
      return inPlace
        ? ROW_WRITERS[inPlace](some, options, options, warn)
        : writeTables(tables(some), options, warn);
    const { name, output } = beside[count - 1];
    const all = passingThrough(some, (copies) => writeBeside(copies, count - 1));
    return ROW_WRITERS[name](all, { output }, options, warn);
  };
  return writeBeside(profiles, beside.length);
}

/**
 * The same profiles, which `write` gets too, so that one pass serves both. They end once it is done, and fail
 * if it does. If it has had enough, as when a pipe closes, they go on.
 */
async function* passingThrough(
  profiles: AsyncIterable<DwellProfile>,
  write: (profiles: AsyncIterable<DwellProfile>) => Promise<void>,
): AsyncGenerator<DwellProfile> {
  const copies = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('error', () => undefined);
  const writing = write(copies).finally(() => copies.destroy());
  const ended = writing.catch(() => undefined);
  let wake = (): void => undefined;
  for (const event of ['drain', 'close'])
    copies.on(event, () => {
      wake();
    });
  try {
    for await (const profile of profiles) {
      if (copies.destroyed) await writing;
      else if (!copies.write(profile)) await new Promise<void>((resolve) => (wake = resolve));
      yield profile;
    }
    copies.end();
    await writing;
  } finally {
    // A writer that is cut short discards its file.
    copies.destroy(new Error('the profiles broke off'));
    await ended;
  }
}

/** `alsoWrite` gets the profiles too, so that one pass serves both. */
export function writeReportAnd(
  file: string,
  profiles: AsyncGenerator<DwellProfile>,
  alsoWrite: ((profiles: AsyncIterable<DwellProfile>) => Promise<void>) | null,
): Promise<void> {
  return writeWhole(file, async (path) => {
    // A path that cannot be written is found before the work.
    await writeFile(path, '');
    const report = new (await import('./report.js')).Report();
    for await (const profile of alsoWrite ? passingThrough(profiles, alsoWrite) : profiles)
      await report.add(profile);
    await writeFile(path, await report.render());
  });
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value))
    throw new GorelikError('bad_argument', `${name} must be one of ${choices.join(', ')}`);
}

function checkedPath(file: unknown, name = 'the second argument'): string {
  if (typeof file === 'string' && file !== '') return file;
  throw new GorelikError('bad_argument', `${name} must be the path of the file to write`);
}

async function* checked(profiles: Profiles): AsyncGenerator<DwellProfile> {
  for await (const profile of iterable(profiles, 'profiles')) {
    if (!('weather' in Object(profile)))
      throw new GorelikError('bad_argument', 'each item must be a profile, as processReadings yields');
    yield profile;
  }
}
