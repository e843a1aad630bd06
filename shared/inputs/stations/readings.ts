import { z } from 'zod';
import type { Dwell, StationReading } from '../../pipeline/messages/messages.generated.js';
import { integerIn, numberIn } from '../../pipeline/messages/settings.js';
import { wetBulbC } from '../../science/physics/wet-bulb.js';
import { LATEST_US } from '../../system/time.js';

/** A reading stands for the air from a little before it was taken until an hourly station's next is due. */
export const IN_FORCE_US = { before: 600e6, after: 3900e6 };
/** A block's readings must fit the header of a request to ingest. */
export const MAX_BLOCK_READINGS = 32;
/** Air in which something falls is about this moist. */
const USUAL_HUMIDITY_PCT = 90;

export const TEMPERATURE_C = { lowest: -90, highest: 60 };
/** Wet sensors read a little over 100. No air at the ground is drier than the lowest, which a fraction would be. */
export const HUMIDITY_PCT = { lowest: 1.1, highest: 110 };

/** A road cools by degrees within an hour, so its reading is trusted for less long than the air's. */
export const ROAD_IN_FORCE_US = 1800e6;
/** Asphalt in the sun is far hotter than any air. */
export const ROAD_C = { lowest: -70, highest: 90 };

export const roadReadingSchema = z.strictObject({
  timeUs: integerIn(0, LATEST_US),
  temperatureC: numberIn(ROAD_C.lowest, ROAD_C.highest, 'degrees Celsius'),
});

export const stationReadingSchema = z.strictObject({
  timeUs: integerIn(0, LATEST_US),
  temperatureC: numberIn(TEMPERATURE_C.lowest, TEMPERATURE_C.highest, 'degrees Celsius'),
  relativeHumidityPct: numberIn(HUMIDITY_PCT.lowest, HUMIDITY_PCT.highest, 'per cent')
    .nullable()
    .default(null),
  road: roadReadingSchema.nullable().exactOptional(),
});

/** Where a reading of this time belongs among readings that are in order: after all that are no later. */
export function placeOf(readings: readonly { timeUs: number }[], timeUs: number): number {
  let [low, high] = [0, readings.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (readings[middle].timeUs <= timeUs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Of readings in order of time: the last before that moment, or failing that the next, unless it is stale. */
export function readingAt(readings: readonly StationReading[], timeUs: number): StationReading | null {
  const place = placeOf(readings, timeUs);
  const candidates = readings.slice(Math.max(0, place - 1), place + 1);
  return candidates.find((reading) => isInForce(reading, timeUs)) ?? null;
}

function isInForce(reading: StationReading, timeUs: number): boolean {
  return timeUs >= reading.timeUs - IN_FORCE_US.before && timeUs <= reading.timeUs + IN_FORCE_US.after;
}

/** A dwell's reading, unless it is stale. */
export function stationOf({ station, timeUs }: Dwell): StationReading | null {
  return station && isInForce(station, timeUs) ? station : null;
}

/** The road's surface at a dwell's start. Null without a sensor, or where its reading is stale. */
export function roadTemperatureOf(dwell: Dwell): number | null {
  const road = dwell.station?.road;
  if (!road) return null;
  const ageUs = dwell.timeUs - road.timeUs;
  return ageUs >= -IN_FORCE_US.before && ageUs <= ROAD_IN_FORCE_US ? road.temperatureC : null;
}

/** At the radar. NaN without a reading. */
export function wetBulbOfDwellC(dwell: Dwell): number {
  const station = stationOf(dwell);
  if (!station) return NaN;
  const humidityPct = station.relativeHumidityPct ?? USUAL_HUMIDITY_PCT;
  return wetBulbC(station.temperatureC, humidityPct, dwell.settings.altitudeM ?? 0);
}

/** Names the usual mistakes of unit, or null where the values show none. */
export function unitFault(temperatureC: number, humidityPct: number): string | null {
  if (temperatureC > 180 && temperatureC < 340)
    return `a temperature of ${temperatureC} looks like kelvins; give degrees Celsius, which is 273.15 less`;
  if (temperatureC > TEMPERATURE_C.highest && temperatureC < 130)
    return `a temperature of ${temperatureC} looks like degrees Fahrenheit; give degrees Celsius`;
  if (humidityPct > 0 && humidityPct < HUMIDITY_PCT.lowest)
    return `a humidity of ${humidityPct} looks like a fraction; give per cent, from 0 to 100`;
  return null;
}
