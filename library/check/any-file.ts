import { resolve } from 'node:path';
import { type EdgeConfig, readEdgeConfig, stationOptionsOf } from '../../services/edge/config.js';
import { GorelikError } from '../../shared/system/errors.js';
import { NotAStationFile } from '../../shared/inputs/stations/find-tables.js';
import { stationFlagOf, stationKeyOf, type StationOptions } from '../../shared/inputs/stations/options.js';
import type { RecordingOptions } from '../inputs.js';
import { reportOnGain, surveyFile, surveyPowers } from './gain-report.js';
import { type Report, reportOn } from './report.js';
import { sampleFile, sampleSource } from './sample.js';
import { reportOnStation } from './station-report.js';

interface Options extends Required<RecordingOptions> {
  stationPath: string | undefined;
  station: StationOptions;
  seconds: number;
  receiverFile: string | undefined;
}

/** Reports on an edge's file, a recording or a station's file, whichever this is. */
export async function reportOnFile(
  file: string,
  { description, warn, stationPath, station, seconds, receiverFile }: Options,
): Promise<Report> {
  const hasStationFlags = Object.keys(station).length > 0;
  const ofStation = (path: string) => reportOnStation(path, { options: station, nameOf: stationFlagOf });
  const ofRecording = async (tell: typeof warn): Promise<Report> =>
    withMore(
      await reportOn(await sampleFile(file, description, tell)),
      surveyFile(file, description, seconds).then((dwells) => reportOnGain(dwells, receiverFile)),
    );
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
  if (stationPath !== undefined) return withMore(await ofRecording(warn), ofStation(stationPath));
  if (hasStationFlags) return ofStation(file);

  const warnings: string[] = [];
  try {
    return await ofRecording((message) => warnings.push(message));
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
  const sample = await sampleSource(config, seconds);
  const powers = sample.antenna?.settings.sectorDeg ? [] : await surveyPowers(sample.readings, seconds);
  const ofSource = await withMore(
    await reportOn(sample),
    Promise.resolve(reportOnGain(powers, config.receiverFile)),
  );
  const report = sensors ? await withMore(ofSource, sensors) : ofSource;
  if (config.weather === undefined) return report;
  const context = { options: stationOptionsOf(config), nameOf: stationKeyOf };
  return withMore(report, reportOnStation(resolve(config.folder, config.weather), context));
}

/** A station's file, or the rest of a recording, that cannot be read is one more problem of its radar. */
async function withMore({ facts, problems }: Report, further: Promise<Report>): Promise<Report> {
  try {
    const more = await further;
    return { facts: [...facts, ...more.facts], problems: [...problems, ...more.problems] };
  } catch (error) {
    if (!(error instanceof GorelikError)) throw error;
    return { facts, problems: [...problems, error.message] };
  }
}
