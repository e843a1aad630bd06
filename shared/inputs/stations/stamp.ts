import type { StationReading } from '../../pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../../pipeline/messages/validate.js';
import type { Reading, Readings } from '../radar/reading.js';
import { pulseCountOf } from '../radar/samples.js';
import { formatTime } from '../../system/time.js';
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

/** The same for a whole recording. It warns if the station's readings miss any of it. */
export async function* allWithStation(
  recording: Readings,
  readings: readonly StationReading[],
  warn: (message: string) => void,
): AsyncGenerator<Reading, void> {
  const missed = { firstUs: Infinity, lastUs: -Infinity };
  for await (const bare of recording) {
    const reading = withStation(bare, readings);
    if (!hasStation(reading)) {
      const timeUs = 'samples' in reading ? timeOfPulse(reading, reading.firstPulse) : reading.timeUs;
      [missed.firstUs, missed.lastUs] = [Math.min(missed.firstUs, timeUs), Math.max(missed.lastUs, timeUs)];
    }
    yield reading;
  }
  if (missed.firstUs > missed.lastUs || readings.length === 0) return;
  const span = (fromUs: number, toUs: number): string =>
    `from ${[fromUs, toUs].map((timeUs) => formatTime(timeUs - (timeUs % 1e6))).join(' to ')}`;
  const logged = span(readings[0].timeUs, readings[readings.length - 1].timeUs);
  warn(
    `the station has no fresh reading for some or all of the data ${span(missed.firstUs, missed.lastUs)}, which the radar judges alone; its readings run ${logged}`,
  );
}
