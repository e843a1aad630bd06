import { processInThreads } from '../library/threads/index.js';
import type { Product } from '../library/threads/steps.js';
import { writeProfiles, writeReportAnd } from '../library/writers.js';
import type { AmountPeriod } from '../shared/amounts/amounts.js';
import { readRecording } from '../shared/file-readers/open.js';
import { chooseFormat, type OutputOptions } from '../shared/file-writers/formats.js';
import { writeTexts } from '../shared/file-writers/results.js';
import { ROW_FORMATS } from '../shared/file-writers/rows.js';
import type { DwellProfile } from '../shared/messaging/messages.generated.js';
import type { Description } from '../shared/radar-input/description.js';
import type { Reading } from '../shared/radar-input/reading.js';
import { spareTheCompiler } from '../shared/runtime/compiler.js';
import { paceGarbageCollection } from '../shared/runtime/garbage.js';
import { warn } from './options.js';
import { refuseToOverwrite } from './overwrite.js';
import { progressBar } from './progress.js';
import { withReceiverAdvice } from './receiver-warning.js';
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
  spareTheCompiler();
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
  const write = (profiles: AsyncIterable<DwellProfile>) => writeProfiles(profiles, options, warn);
  try {
    if (report !== undefined) await writeReportAnd(report, results('profiles'), hasResults ? write : null);
    else if (!options.amounts && (format === 'csv' || format === 'jsonl'))
      await writeTexts(ROW_FORMATS[format].header, results(format), output);
    else await write(results('profiles'));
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
