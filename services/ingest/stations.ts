import { z } from 'zod';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import type { StationReading, StationReport } from '../../shared/pipeline/messages/messages.generated.js';
import { expecting, nameSchema, parseOrExplain } from '../../shared/pipeline/messages/settings.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Subscription } from '../../shared/pipeline/transport.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { placeOf, stationReadingSchema, unitFault } from '../../shared/inputs/stations/readings.js';
import { LATEST_US, parseTime } from '../../shared/system/time.js';

export const STATION_PATH = '/v1/weather';
/** A day of a station that posts each minute, for an edge that sends its spool late. */
const KEPT = { readings: 1440, radars: 10_000 };
/** A station's clock may be this far off without being wrong. */
const AHEAD_US = 120e6;

const TIME = expecting('a time with its zone, such as 2026-01-15T12:00:00Z');
const postSchema = z.strictObject({
  radar: nameSchema,
  time: z
    .string(TIME)
    .refine((text) => (parseTime(text) ?? -1) >= 0 && (parseTime(text) ?? 0) < LATEST_US, TIME)
    .optional(),
  temperature_c: stationReadingSchema.shape.temperatureC,
  relative_humidity_pct: stationReadingSchema.shape.relativeHumidityPct,
});

/** The body of a station's post. With no time of its own, the reading is taken as now. */
export function decodeStationPost(body: Buffer): StationReport {
  let json: Partial<Record<string, unknown>>;
  try {
    json = Object(JSON.parse(new TextDecoder().decode(body))) as typeof json;
  } catch (cause) {
    throw new GorelikError('bad_block', `the body is not JSON: ${messageOf(cause)}`, { cause });
  }
  const [temperature, humidity] = [json.temperature_c, json.relative_humidity_pct].map((value) =>
    typeof value === 'number' ? value : NaN,
  );
  const fault = unitFault(temperature, humidity);
  if (fault) throw new GorelikError('bad_block', fault);
  const post = parseOrExplain(postSchema, json, 'bad_block');
  const reading = {
    timeUs: parseTime(post.time ?? '') ?? Date.now() * 1000,
    temperatureC: post.temperature_c,
    relativeHumidityPct: post.relative_humidity_pct,
  };
  return { radar: post.radar, reading };
}

interface Kept {
  /** In order of time. */
  readings: StationReading[];
  /** Their times in the order in which they came, and whether each lay in the future then. */
  isAheadAt: Map<number, boolean>;
}

/** The recent readings of each radar's station, whichever replica of ingest they were posted to. */
export class PostedStations {
  /** The least recently heard first. */
  private readonly byRadar = new Map<string, Kept>();

  /** In order of time. */
  readingsOf(radar: string): readonly StationReading[] {
    return this.byRadar.get(radar)?.readings ?? [];
  }

  /**
   * A reading replaces one of the same moment, so hearing it twice changes nothing. One of the present drops those
   * that were dated in the future, which would otherwise count once their time came.
   */
  add({ radar, reading }: StationReport, postedMs = Date.now()): void {
    const kept: Kept = this.byRadar.get(radar) ?? { readings: [], isAheadAt: new Map() };
    const { readings, isAheadAt } = kept;
    const drop = (timeUs: number): void => {
      if (isAheadAt.delete(timeUs)) readings.splice(placeOf(readings, timeUs) - 1, 1);
    };
    const aheadUs = reading.timeUs - 1000 * postedMs;
    if (Math.abs(aheadUs) <= AHEAD_US)
      for (const { timeUs } of readings.slice(placeOf(readings, reading.timeUs)))
        if (isAheadAt.get(timeUs)) drop(timeUs);
    drop(reading.timeUs);
    readings.splice(placeOf(readings, reading.timeUs), 0, reading);
    isAheadAt.set(reading.timeUs, aheadUs > AHEAD_US);
    if (readings.length > KEPT.readings) drop(isAheadAt.keys().next().value ?? NaN);
    this.byRadar.delete(radar);
    this.byRadar.set(radar, kept);
    if (this.byRadar.size > KEPT.radars) this.byRadar.delete(this.byRadar.keys().next().value ?? radar);
  }

  /** Hears all that the topic holds, and all that follows. */
  follow(context: ServiceContext): Promise<Subscription> {
    return context.transport.subscribe({
      group: 'ingest',
      topics: [TOPICS.stations.name],
      isBroadcast: true,
      open: () => ({
        read: ({ value, offset, appendedMs }) => {
          try {
            this.add(TOPICS.stations.decode(value), appendedMs);
          } catch (error) {
            context.logger.warn({ offset, cause: messageOf(error) }, "left out a station's reading");
          }
          return Promise.resolve();
        },
        isDue: () => false,
        tick: () => Promise.resolve(),
        checkpoint: () => null,
      }),
      crashed: (error) => {
        context.crashed('ingest', error);
      },
    });
  }
}
