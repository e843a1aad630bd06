import { checkStationOptions, type StationOptions } from '../../shared/inputs/stations/options.js';
import { numberIn, parseOrExplain } from '../../shared/pipeline/messages/settings.js';
import { checkedOptions, type RecordingOptions } from '../inputs.js';
import type { Report } from './report.js';

export interface CheckOptions extends RecordingOptions {
  /** How to read a station's file: the one at `path` beside a recording, or else the file that is checked. */
  weather?: StationOptions & { path?: string | undefined };
  /** How long to listen to an edge's source, or to look through a recording for a change of gain. */
  seconds?: number;
  /** The path of the radar's calibration, to compare with the powers that it has noted. */
  receiverFile?: string | undefined;
}

/** Shows what a recording, a station's file or the source in an edge's YAML file looks like, and what is wrong with it. */
export async function check(path: string, options: CheckOptions = {}): Promise<Report> {
  const { weather = {}, seconds = 10, receiverFile } = options;
  const checked = {
    ...checkedOptions([path, weather.path ?? path], options, ['weather', 'seconds', 'receiverFile']),
    receiverFile,
    stationPath: weather.path,
    station: checkStationOptions(
      (key) => weather[key],
      (key) => `weather.${key}`,
      'bad_argument',
    ),
    seconds: parseOrExplain(numberIn(0.1, 3600, 's'), seconds, 'bad_argument', undefined, 'seconds'),
  };
  // An edge's sources bring its logger and metrics, which other users of the library need not load.
  return (await import('./any-file.js')).reportOnFile(path, checked);
}
