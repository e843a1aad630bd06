import type { DwellProfile, PrecipitationKind } from '../../pipeline/messages/messages.generated.js';
import { formatTime } from '../../system/time.js';
import type { Intensity } from './codes.js';
import { type Minute, minutesOf } from './minutes.js';
import { type Sighting, sightingOf } from './sightings.js';

/** The weather at a radar during one minute. Rates and amounts are water equivalents. */
export interface ObservationRow {
  radar: string;
  /** The start of the minute. */
  time: string;
  precipitation: PrecipitationKind;
  /** WMO table 4680. Null where no low gate could be measured. */
  weather_code: number | null;
  /** METAR's group, such as `-FZRA`. Null where it is dry. */
  metar: string | null;
  intensity: Intensity | null;
  precipitation_rate_mmh: number | null;
  peak_rate_mmh: number | null;
  amount_mm: number | null;
  /** The share of the minute that the amount covers: dry, or with a known rate. */
  measured_share: number;
  /** The share in which something fell at an unknown rate. */
  unrated_share: number;
  melting_layer_m: number | null;
  temperature_c: number | null;
  road_temperature_c: number | null;
  mean_diameter_mm: number | null;
  water_content_gm3: number | null;
  shape_mu: number | null;
}

/** The columns after `radar` and `time`, and the field of the message that each holds. */
const FIELDS: Record<Exclude<keyof ObservationRow, 'radar' | 'time'>, keyof Minute> = {
  precipitation: 'precipitation',
  weather_code: 'weatherCode',
  metar: 'metar',
  intensity: 'intensity',
  precipitation_rate_mmh: 'rateMmh',
  peak_rate_mmh: 'peakRateMmh',
  amount_mm: 'amountMm',
  measured_share: 'measuredShare',
  unrated_share: 'unratedShare',
  melting_layer_m: 'meltingLayerM',
  temperature_c: 'temperatureC',
  road_temperature_c: 'roadTemperatureC',
  mean_diameter_mm: 'meanDiameterMm',
  water_content_gm3: 'waterContentGm3',
  shape_mu: 'shapeMu',
};

export const OBSERVATION_COLUMNS = ['radar', 'time', ...Object.keys(FIELDS)] as (keyof ObservationRow)[];

export function observationRow(radar: string, minute: Minute): ObservationRow {
  const values = Object.entries(FIELDS).map(([column, field]) => [column, minute[field]]);
  return { radar, time: formatTime(minute.timeUs), ...Object.fromEntries(values) } as ObservationRow;
}

/**
 * An observation for each minute that has some part of a dwell, radar after radar. The profiles may come in any
 * order, and one that is repeated counts once.
 */
export async function weatherObservations(
  profiles: AsyncIterable<DwellProfile> | Iterable<DwellProfile>,
): Promise<ObservationRow[]> {
  const radars = new Map<string, Sighting[]>();
  for await (const profile of profiles) {
    const sightings = radars.get(profile.dwell.radar) ?? [];
    radars.set(profile.dwell.radar, sightings);
    sightings.push(sightingOf(profile));
  }
  return [...radars].flatMap(([radar, sightings]) =>
    minutesOf(sightings).map((minute) => observationRow(radar, minute)),
  );
}
