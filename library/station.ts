import { GorelikError } from '../shared/system/errors.js';
import type { StationReading } from '../shared/pipeline/messages/messages.generated.js';
import { parseOrExplain } from '../shared/pipeline/messages/settings.js';
import { suggestion } from '../shared/system/suggestion.js';
import { checkedReading, type Reading, type Readings } from '../shared/inputs/radar/reading.js';
import {
  checkStationOptions,
  STATION_FIELDS,
  STATION_KEYS,
  type StationOptions,
} from '../shared/inputs/stations/options.js';
import { stationReadingSchema, unitFault } from '../shared/inputs/stations/readings.js';
import { allWithStation } from '../shared/inputs/stations/stamp.js';
import { emitWarning } from './inputs.js';
import { iterable } from './iterable.js';

interface WarnOption {
  /** Hears of anything that was skipped or assumed. By default that becomes a warning of the process. */
  warn?: (message: string) => void;
}

export type WeatherOptions = StationOptions & WarnOption;

/** The readings in a weather station's file, in order of time. */
export async function readWeather(
  path: string,
  { warn = emitWarning, ...stated }: WeatherOptions = {},
): Promise<StationReading[]> {
  for (const key of Object.keys(stated))
    if (!(key in STATION_KEYS)) warn(`ignored the unknown option ${key}${suggestion(key, STATION_FIELDS)}`);
  const nameOf = (key: string): string => `the option ${key}`;
  const options = checkStationOptions((key) => stated[key], nameOf, 'bad_argument');
  if (typeof path !== 'string') throw new GorelikError('bad_argument', 'the path must be a string');
  const { readStationFile } = await import('../shared/inputs/stations/station-file.js');
  const { readings } = await readStationFile(path, { options, nameOf, warn });
  if (readings.length === 0) warn(`${path}: it has a rain gauge, and no temperature of the air`);
  return readings;
}

/** The same blocks or records, each with the station's readings for its time. */
export async function* withWeather(
  readings: Readings,
  station: Iterable<StationReading>,
  { warn = emitWarning }: WarnOption = {},
): AsyncGenerator<Reading, void> {
  const inOrder = Array.from(iterable(station, "station's readings"), (reading) => {
    const { temperatureC = NaN, relativeHumidityPct } = Object(reading) as Partial<StationReading>;
    const fault = unitFault(temperatureC, relativeHumidityPct ?? NaN);
    if (fault) throw new GorelikError('bad_argument', fault);
    return parseOrExplain(stationReadingSchema, reading, 'bad_argument', undefined, "a station's reading");
  }).sort((a, b) => a.timeUs - b.timeUs);
  async function* checked(): AsyncGenerator<Reading> {
    for await (const reading of iterable(readings, 'readings')) yield checkedReading(reading);
  }
  yield* allWithStation(checked(), inOrder, warn);
}
