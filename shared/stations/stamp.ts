import type { Reading } from '../formats/reading.js';
import { pulseCountOf } from '../formats/samples.js';
import type { StationReading } from '../messaging/messages.generated.js';
import { timeOfPulse } from '../messaging/validate.js';
import { MAX_BLOCK_READINGS, readingAt } from './readings.js';

/**
 * Gives a block or a record the station's readings that its dwells need, so that they travel together and a
 * replay finds the same. `readings` are in order of time. One that has readings already keeps them.
 */
export function withStation<Kind extends Reading>(reading: Kind, readings: readonly StationReading[]): Kind {
  if (readings.length === 0 || hasStation(reading)) return reading;
  if (!('samples' in reading)) {
    const station = readingAt(readings, reading.timeUs);
    return station ? { ...reading, station } : reading;
  }
  const { firstPulse, settings } = reading;
  const endPulse = firstPulse + pulseCountOf(reading);
  const needed = new Set<StationReading>();
  for (let pulse = firstPulse - (firstPulse % settings.dwellPulses); pulse < endPulse;) {
    const station = readingAt(readings, timeOfPulse(reading, pulse));
    if (station) needed.add(station);
    pulse += settings.dwellPulses;
  }
  const every = Math.ceil(needed.size / MAX_BLOCK_READINGS);
  const stationReadings = [...needed].filter((_, index) => index % every === 0);
  return needed.size > 0 ? { ...reading, stationReadings } : reading;
}

export function hasStation(reading: Reading): boolean {
  return 'samples' in reading ? !!reading.stationReadings?.length : !!reading.station;
}
