import { z } from 'zod';
import { GorelikError, messageOf } from '../../shared/errors.js';
import type { StationReading, StationReport } from '../../shared/messaging/messages.generated.js';
import { expecting, nameSchema, parseOrExplain } from '../../shared/messaging/settings.js';
import { TOPICS } from '../../shared/messaging/topics.js';
import type { Subscription } from '../../shared/messaging/transport.js';
import type { ServiceContext } from '../../shared/runtime/service.js';
import { placeOf, stationReadingSchema, unitFault } from '../../shared/stations/readings.js';
import { LATEST_US, parseTime } from '../../shared/time.js';

export const STATION_PATH = '/v1/weather';
/** A day of a station that posts each minute, for an edge that sends its spool late. */
const KEPT = { readings: 1440, radars: 10_000 };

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

/** The recent readings of each radar's station, whichever replica of ingest they were posted to. */
export class PostedStations {
  /** The least recently heard first. */
  private readonly byRadar = new Map<string, StationReading[]>();

  /** In order of time. */
  readingsOf(radar: string): readonly StationReading[] {
    return this.byRadar.get(radar) ?? [];
  }

  /** A reading replaces one of the same moment, so hearing it twice changes nothing. */
  add({ radar, reading }: StationReport): void {
    const readings = this.byRadar.get(radar) ?? [];
    const place = placeOf(readings, reading.timeUs);
    if (place > 0 && readings[place - 1].timeUs === reading.timeUs) readings[place - 1] = reading;
    else readings.splice(place, 0, reading);
    // The furthest from the newest post goes, so that readings from a wrong clock cannot crowd out the rest.
    if (readings.length > KEPT.readings) readings.splice(place > readings.length / 2 ? 0 : -1, 1);
    this.byRadar.delete(radar);
    this.byRadar.set(radar, readings);
    if (this.byRadar.size > KEPT.radars) this.byRadar.delete(this.byRadar.keys().next().value ?? radar);
  }

  /** Hears all that the topic holds, and all that follows. */
  follow(context: ServiceContext): Promise<Subscription> {
    return context.transport.subscribe({
      group: 'ingest',
      topics: [TOPICS.stations.name],
      isBroadcast: true,
      open: () => ({
        read: ({ value, offset }) => {
          try {
            this.add(TOPICS.stations.decode(value));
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
