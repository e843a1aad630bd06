import { GorelikError } from '../shared/errors.js';
import type { StationReading } from '../shared/messaging/messages.generated.js';
import { parseOrExplain } from '../shared/messaging/settings.js';
import { checkedReading, type Reading, type Readings } from '../shared/radar-input/reading.js';
import { stationReadingSchema, unitFault } from '../shared/stations/readings.js';
import { allWithStation } from '../shared/stations/stamp.js';
import { emitWarning } from './inputs.js';
import { iterable } from './iterable.js';

interface WarnOption {
  /** Hears of anything that was skipped or assumed. By default that becomes a warning of the process. */
  warn?: (message: string) => void;
}

/** The readings in a weather station's file, in order of time. */
export async function readWeather(
  path: string,
  { warn = emitWarning }: WarnOption = {},
): Promise<StationReading[]> {
  if (typeof path !== 'string') throw new GorelikError('bad_argument', 'the path must be a string');
  const { readStationFile } = await import('../shared/stations/station-file.js');
  return readStationFile(path, warn);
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
