import { writeFile } from 'node:fs/promises';
import type { Reading } from '../shared/formats/reading.js';
import { writeWhole } from '../shared/formats/write-whole.js';
import type { DwellProfile } from '../shared/messaging/messages.generated.js';
import type { AmountPeriod } from '../shared/products/amounts.js';
import { type DwellTable, tableOfProfile } from '../shared/products/gate-rows.js';
import type { Description } from '../shared/recordings/description.js';
import { readRecording } from '../shared/recordings/open.js';
import { paceGarbageCollection } from '../shared/runtime/garbage.js';
import { warn } from './options.js';
import { writeAmountsOfProfiles } from './output/amounts.js';
import { chooseFormat, type OutputOptions } from './output/formats.js';
import { progressBar } from './output/progress.js';
import type { Report } from './output/report.js';
import { ROW_FORMATS } from './output/rows.js';
import { refuseToOverwrite, writeTables, writeTexts } from './output/write.js';
import { withReceiverAdvice } from './receiver-warning.js';
import { processInThreads } from './threads/index.js';
import type { Product } from './threads/steps.js';
import { stationOfFlag } from './weather-flag.js';

export interface ProcessOptions extends OutputOptions {
  amounts?: AmountPeriod;
  report?: string;
  threads?: number;
  weather?: string;
}

/** The work of `gorelik process`. */
export async function processFiles(
  files: string[],
  description: Description,
  options: ProcessOptions,
): Promise<void> {
  const { output, report, threads } = options;
  refuseToOverwrite([output, report], options.weather === undefined ? files : [...files, options.weather]);
  const withStation = await stationOfFlag(options.weather);
  paceGarbageCollection();
  const hasResults = !report || !!(options.format ?? output ?? options.amounts);
  const bar = progressBar(!hasResults || !!output || !process.stdout.isTTY);
  let share = 0;
  const readings = withStation(
    readFiles(files, description, (read) => {
      bar.update((share = read));
    }),
  );
  const results = <Wanted extends Product>(product: Wanted) =>
    withReceiverAdvice(processInThreads(readings, product, { threads, shareRead: () => share }));
  const format = chooseFormat(options);
  try {
    if (report !== undefined) await writeReport(report, results('profiles'), hasResults ? options : null);
    else if (!options.amounts && (format === 'csv' || format === 'jsonl'))
      await writeTexts(ROW_FORMATS[format].header, results(format), output);
    else await writeResults(results('profiles'), options);
  } finally {
    bar.stop();
  }
}

async function* readFiles(
  files: string[],
  description: Description,
  showShare: (share: number) => void,
): AsyncGenerator<Reading> {
  for (const [index, file] of files.entries()) {
    const cursor = { position: 0, isGrowing: false, share: 0 };
    for await (const reading of readRecording(file, { description, warn, cursor, reusesBuffer: true })) {
      showShare((index + cursor.share) / files.length);
      yield reading;
    }
  }
}

function writeResults(profiles: AsyncIterable<DwellProfile>, options: ProcessOptions): Promise<void> {
  async function* tables(): AsyncGenerator<DwellTable> {
    for await (const profile of profiles) yield tableOfProfile(profile);
  }
  return options.amounts
    ? writeAmountsOfProfiles(profiles, options.amounts, options)
    : writeTables(tables(), options);
}

async function* addedTo(report: Report, profiles: AsyncIterable<DwellProfile>): AsyncGenerator<DwellProfile> {
  for await (const profile of profiles) {
    report.add(profile);
    yield profile;
  }
}

function writeReport(
  file: string,
  profiles: AsyncGenerator<DwellProfile>,
  results: ProcessOptions | null,
): Promise<void> {
  return writeWhole(file, async (path) => {
    // A path that cannot be written is found before the work.
    await writeFile(path, '');
    const report = new (await import('./output/report.js')).Report();
    try {
      // A pipe that closes must not end the profiles before the report has them all.
      const unending = { [Symbol.asyncIterator]: () => ({ next: () => profiles.next() }) };
      if (results) await writeResults(addedTo(report, unending), results);
      for await (const profile of profiles) report.add(profile);
    } finally {
      await profiles.return(undefined);
    }
    await writeFile(path, report.render());
  });
}
