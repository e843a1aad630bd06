import { resolve } from 'node:path';
import { type EdgeConfig, readEdgeConfig, stationOptionsOf } from '../../services/edge/config.js';
import { GorelikError } from '../../shared/system/errors.js';
import { NotAStationFile } from '../../shared/inputs/stations/find-tables.js';
import { stationFlagOf, stationKeyOf, type StationOptions } from '../../shared/inputs/stations/options.js';
import type { RecordingOptions } from '../inputs.js';
import { type Report, reportOn } from './report.js';
import { sampleFile, sampleSource } from './sample.js';
import { reportOnStation } from './station-report.js';

interface Options extends Required<RecordingOptions> {
  stationPath: string | undefined;
  station: StationOptions;
  seconds: number;
}

/** Reports on an edge's file, a recording or a station's file, whichever this is. */
export async function reportOnFile(
  file: string,
  { description, warn, stationPath, station, seconds }: Options,
): Promise<Report> {
  const hasStationFlags = Object.keys(station).length > 0;
  const ofStation = (path: string) => reportOnStation(path, { options: station, nameOf: stationFlagOf });
  if (/\.ya?ml$/i.test(file)) {
    if (
      hasStationFlags ||
      Object.values({ ...description, stationPath }).some((value) => value !== undefined)
    )
      throw new GorelikError(
        'bad_argument',
        `flags describe a recording; put the settings of a source in ${file}`,
      );
    return reportOnEdge(await readEdgeConfig(file, warn), seconds);
  }
  if (stationPath !== undefined)
    return withStation(await reportOn(await sampleFile(file, description, warn)), ofStation(stationPath));
  if (hasStationFlags) return ofStation(file);

  const warnings: string[] = [];
  try {
    return await reportOn(await sampleFile(file, description, (message) => warnings.push(message)));
  } catch (error) {
    // No table is a recording without these.
    const isDescribed = (description.detector ?? description.prfHz ?? description.sampleFormat) !== undefined;
    if (isDescribed || !(error instanceof GorelikError)) throw error;
    warnings.length = 0;
    return await ofStation(file).catch((refusal: unknown) => {
      if (refusal instanceof NotAStationFile && refusal.hasTimes)
        throw new GorelikError(
          error.code,
          `${refusal.message}. If it is a recording, give --detector and the rest`,
        );
      const isOfStation =
        refusal instanceof GorelikError &&
        refusal.code === 'bad_recording' &&
        !(refusal instanceof NotAStationFile);
      throw isOfStation ? refusal : error;
    });
  } finally {
    warnings.forEach(warn);
  }
}

async function reportOnEdge(config: EdgeConfig, seconds: number): Promise<Report> {
  const { mqtt, folder } = config;
  const sensors =
    mqtt && import('./mqtt-report.js').then(({ reportOnMqtt }) => reportOnMqtt(mqtt, folder, seconds));
  // Its failure is told below, unless the source's comes first.
  sensors?.catch(() => undefined);
  const ofSource = await reportOn(await sampleSource(config, seconds));
  const report = sensors ? await withStation(ofSource, sensors) : ofSource;
  if (config.weather === undefined) return report;
  const context = { options: stationOptionsOf(config), nameOf: stationKeyOf };
  return withStation(report, reportOnStation(resolve(config.folder, config.weather), context));
}

/** A station's file that cannot be read is one more problem of its radar. */
async function withStation({ facts, problems }: Report, station: Promise<Report>): Promise<Report> {
  try {
    const more = await station;
    return { facts: [...facts, ...more.facts], problems: [...problems, ...more.problems] };
  } catch (error) {
    if (!(error instanceof GorelikError)) throw error;
    return { facts, problems: [...problems, error.message] };
  }
}
