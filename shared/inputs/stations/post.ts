import { z } from 'zod';
import type {
  GaugeReading,
  RoadReading,
  StationReading,
} from '../../pipeline/messages/messages.generated.js';
import { expecting, nameSchema, numberIn, parseOrExplain } from '../../pipeline/messages/settings.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { LATEST_US, parseTime } from '../../system/time.js';
import { LONGEST_PERIOD_S, MM_PER_INCH, MOST_MM } from './gauge-readings.js';
import {
  readingAt,
  ROAD_IN_FORCE_US,
  roadReadingSchema,
  stationReadingSchema,
  unitFault,
} from './readings.js';

/** What a station said at one moment. Its sensors may each speak alone. */
export interface StationPost {
  radar: string;
  timeUs: number;
  air: StationReading | null;
  road: RoadReading | null;
  gauge: GaugeReading | null;
}

const RAIN_KEYS = ['rain_mm', 'rain_in', 'rain_counter_mm', 'rain_counter_in'] as const;
const rain = (mostMm: number, unit: 'mm' | 'inches') =>
  numberIn(0, Math.floor(unit === 'mm' ? mostMm : mostMm / MM_PER_INCH), unit).nullish();

const TIME = expecting('a time with its zone, such as 2026-01-15T12:00:00Z');
const postSchema = z.strictObject({
  radar: nameSchema,
  time: z
    .string(TIME)
    .refine((text) => (parseTime(text) ?? -1) >= 0 && (parseTime(text) ?? 0) < LATEST_US, TIME)
    .optional(),
  temperature_c: stationReadingSchema.shape.temperatureC,
  relative_humidity_pct: stationReadingSchema.shape.relativeHumidityPct,
  road_temperature_c: roadReadingSchema.shape.temperatureC.nullish(),
  rain_mm: rain(MOST_MM.amount, 'mm'),
  rain_in: rain(MOST_MM.amount, 'inches'),
  rain_counter_mm: rain(MOST_MM.counter, 'mm'),
  rain_counter_in: rain(MOST_MM.counter, 'inches'),
  rain_period_s: numberIn(1, LONGEST_PERIOD_S, 's').nullish(),
});
const withoutAirSchema = postSchema.extend({ temperature_c: postSchema.shape.temperature_c.nullish() });

function refuse(reason: string): never {
  throw new GorelikError('bad_block', reason);
}

export function jsonOfBody(body: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch (cause) {
    throw new GorelikError('bad_block', `the body is not JSON: ${messageOf(cause)}`, { cause });
  }
}

export const decodeStationPost = (body: Buffer): StationPost => parseStationPost(jsonOfBody(body));

/** With no time of its own, the post is taken as now. */
export function parseStationPost(content: unknown): StationPost {
  const json = Object(content) as Partial<Record<string, unknown>>;
  const [temperature, humidity] = [json.temperature_c, json.relative_humidity_pct].map((value) =>
    typeof value === 'number' ? value : NaN,
  );
  const fault = unitFault(temperature, humidity);
  if (fault) refuse(fault);
  const isGiven = (key: string): boolean => (json[key] ?? null) !== null;
  const rainKeys = RAIN_KEYS.filter(isGiven);
  const needsAir = rainKeys.length === 0 && !isGiven('road_temperature_c');
  const post = parseOrExplain(needsAir ? postSchema : withoutAirSchema, json, 'bad_block');
  if (rainKeys.length > 1) refuse(`give one of ${rainKeys.join(' and ')}`);
  const rainKey = rainKeys.at(0);
  const isCounter = !!rainKey?.includes('counter');
  if (isGiven('rain_period_s') && (isCounter || !rainKey))
    refuse('rain_period_s belongs to rain_mm or rain_in');

  const timeUs = parseTime(post.time ?? '') ?? Date.now() * 1000;
  const [airC, roadC] = [post.temperature_c ?? null, post.road_temperature_c ?? null];
  return {
    radar: post.radar,
    timeUs,
    air:
      airC === null ? null : { timeUs, temperatureC: airC, relativeHumidityPct: post.relative_humidity_pct },
    road: roadC === null ? null : { timeUs, temperatureC: roadC },
    gauge: rainKey
      ? {
          timeUs,
          rainMm: (post[rainKey] ?? 0) * (rainKey.endsWith('_in') ? MM_PER_INCH : 1),
          isCounter,
          periodS: post.rain_period_s ?? null,
        }
      : null,
  };
}

/**
 * The reading that a post adds to the `earlier` ones, or replaces among them; null for a gauge alone. The road
 * travels with the air, so where one comes alone it is joined to the last of the other.
 */
export function readingOfPost(
  { timeUs, air, road }: StationPost,
  earlier: readonly StationReading[],
): StationReading | null {
  const last = readingAt(earlier, timeUs);
  if (road)
    return {
      ...(air ??
        last ??
        refuse("road_temperature_c needs the air's temperature_c, in this post or the last hour's")),
      road,
    };
  return air && last?.road && timeUs - last.road.timeUs <= ROAD_IN_FORCE_US
    ? { ...air, road: last.road }
    : air;
}
