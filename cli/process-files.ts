import { withAntennaAdvice } from '../library/antenna/advice.js';
import { chosenRows, type RowsOptions } from '../library/flat-rows.js';
import { processInThreads } from '../library/threads/index.js';
import type { Product } from '../library/threads/steps.js';
import { writeProfiles, writeReportAnd } from '../library/writers.js';
import { GorelikError } from '../shared/system/errors.js';
import { namesOfFiles, readRecordings, recordingsAmong } from '../shared/inputs/recordings/many.js';
import { chooseFormat, type OutputOptions } from '../shared/results/writers/formats.js';
import { writeTexts } from '../shared/results/writers/results.js';
import { ROW_FORMATS } from '../shared/results/writers/rows.js';
import type { DwellProfile } from '../shared/pipeline/messages/messages.generated.js';
import type { Description } from '../shared/inputs/radar/description.js';
import { paceGarbageCollection } from '../shared/system/garbage.js';
import { warn } from './options.js';
import { refuseToOverwrite } from './overwrite.js';
import { withProgress } from './progress.js';
import { withReceiverAdvice } from '../library/receiver-advice.js';
import { stationOfFlag, type Weather } from './weather-flag.js';

export interface ProcessOptions extends OutputOptions, RowsOptions {
  report?: string;
  threads?: number;
}

/** The work of `gorelik process`. */
export async function processFiles(
  files: string[],
  description: Description,
  weather: Weather,
  options: ProcessOptions,
): Promise<void> {
  const { output, amountsOutput, report, threads } = options;
  if (amountsOutput !== undefined && !options.amounts)
    throw new GorelikError('bad_argument', '--amounts-output needs --amounts, the period');
  const { inPlace, beside } = chosenRows(options);
  const areGatesAlone = !inPlace && beside.length === 0;
  const outputs = [output, ...beside.map((rows) => rows.output), report].filter((path) => path !== undefined);
  const stations = weather.path === undefined ? [] : [weather.path];
  refuseToOverwrite(outputs, [
    ...files,
    ...stations,
    ...(await recordingsAmong(outputs, files, description)),
  ]);
  const withStation = await stationOfFlag(weather);
  paceGarbageCollection();
  const hasResults = !report || !!(options.format ?? output) || !areGatesAlone;
  const unread: string[] = [];
  await withProgress(!hasResults || !!output || !process.stdout.isTTY, async (onProgress) => {
    let share = 0;
    const readings = withStation(
      readRecordings(files, {
        description,
        warn,
        reusesBuffer: true,
        ignored: [...outputs, ...stations],
        onShare(read) {
          onProgress((share = read));
        },
        onFailure: (file) => unread.push(file),
      }),
    );
    const results = <Wanted extends Product>(product: Wanted) =>
      withReceiverAdvice(
        processInThreads(withAntennaAdvice(readings, warn), product, { threads, shareRead: () => share }),
        warn,
      );
    const format = chooseFormat(options);
    const write = (profiles: AsyncIterable<DwellProfile>) => writeProfiles(profiles, options, warn);
    if (report !== undefined) await writeReportAnd(report, results('profiles'), hasResults ? write : null);
    else if (areGatesAlone && (format === 'csv' || format === 'jsonl'))
      await writeTexts(ROW_FORMATS[format].header, results(format), output);
    else await write(results('profiles'));
  });
  if (unread.length > 0)
    throw new GorelikError('bad_recording', `the results lack all or part of ${namesOfFiles(unread)}`);
}
