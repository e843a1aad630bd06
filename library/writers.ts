import { writeFile } from 'node:fs/promises';
import { AMOUNT_PERIODS, type AmountPeriod } from '../shared/amounts/amounts.js';
import { GorelikError } from '../shared/errors.js';
import { writeAmountsOfProfiles } from '../shared/file-writers/amounts.js';
import { FORMAT_NAMES, type FormatName, type OutputOptions } from '../shared/file-writers/formats.js';
import { writeTables } from '../shared/file-writers/results.js';
import { writeWhole } from '../shared/files/write-whole.js';
import { type DwellTable, tableOfProfile } from '../shared/gate-values/gate-rows.js';
import type { DwellProfile } from '../shared/messaging/messages.generated.js';
import { emitWarning } from './inputs.js';
import { iterable } from './iterable.js';

type Profiles = AsyncIterable<DwellProfile> | Iterable<DwellProfile>;

export interface WriteOptions {
  /** By default the file's ending decides: `.csv`, `.nc`, `.txt` for a table, and else JSON Lines. */
  format?: FormatName;
  /** Writes the precipitation of each such period in place of the gates. */
  amounts?: AmountPeriod;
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
  await writeProfiles(checked(profiles), { ...form, output: checkedPath(file) }, warn);
}

/** Writes the page of `gorelik process --report`. */
export async function writeReport(profiles: Profiles, file: string): Promise<void> {
  await writeReportAnd(checkedPath(file), checked(profiles), null);
}

export function writeProfiles(
  profiles: AsyncIterable<DwellProfile>,
  options: OutputOptions & { amounts?: AmountPeriod },
  warn: (message: string) => void,
): Promise<void> {
  async function* tables(): AsyncGenerator<DwellTable> {
    for await (const profile of profiles) yield tableOfProfile(profile);
  }
  return options.amounts
    ? writeAmountsOfProfiles(profiles, options.amounts, options)
    : writeTables(tables(), options, warn);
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
    // A pipe that closes must not end the profiles before the report has them all.
    const unending = { [Symbol.asyncIterator]: () => ({ next: () => profiles.next() }) };
    async function* reported(): AsyncGenerator<DwellProfile> {
      for await (const profile of unending) {
        report.add(profile);
        yield profile;
      }
    }
    try {
      await alsoWrite?.(reported());
      for await (const profile of profiles) report.add(profile);
    } finally {
      await profiles.return(undefined);
    }
    await writeFile(path, report.render());
  });
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value))
    throw new GorelikError('bad_argument', `${name} must be one of ${choices.join(', ')}`);
}

function checkedPath(file: unknown): string {
  if (typeof file === 'string' && file !== '') return file;
  throw new GorelikError('bad_argument', 'the second argument must be the path of the file to write');
}

async function* checked(profiles: Profiles): AsyncGenerator<DwellProfile> {
  for await (const profile of iterable(profiles, 'profiles')) {
    if (!('weather' in Object(profile)))
      throw new GorelikError('bad_argument', 'each item must be a profile, as processReadings yields');
    yield profile;
  }
}
