import { z } from 'zod';
import type { Observation } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { FALLING_KINDS } from '../../shared/results/amounts/amounts.js';
import type { Minute } from '../../shared/results/observations/minutes.js';
import { totalSchema, withMinute } from '../../shared/results/observations/present.js';
import { observationRow } from '../../shared/results/observations/rows.js';
import { ALERT_ENTITY } from './alerts.js';
import { discoveryOf, type Entity, measurement, sensor } from './discovery.js';
import type { Feed } from './feed.js';
import { statusTopicOf } from './names.js';
import { type Latest, latestSchema, rounded, showLatest, supersedes } from './present.js';

const of = sensor.bind(null, 'observation');
const DIAGNOSTIC = { entity_category: 'diagnostic' };

const ENTITIES: Entity[] = [
  of('precipitation', 'Precipitation', {
    device_class: 'enum',
    options: [...new Set(['none', ...FALLING_KINDS, 'undetermined'])],
    icon: 'mdi:weather-pouring',
  }),
  {
    ...of('is_falling', 'Falling', { device_class: 'moisture', payload_on: 'True', payload_off: 'False' }),
    platform: 'binary_sensor',
  },
  of('weather_code', 'WMO weather code', DIAGNOSTIC),
  of('metar', 'METAR weather', DIAGNOSTIC),
  // It is announced from here, so that an automation can be written before the first alert.
  ALERT_ENTITY,
];
/** Many radars never give these, so each joins the device with its first value. */
const LATER_ENTITIES: Entity[] = [
  of('precipitation_rate_mmh', 'Rate', measurement('precipitation_intensity', 'mm/h', 1)),
  of('total_mm', 'Total', { ...measurement('precipitation', 'mm', 1), state_class: 'total_increasing' }),
  of('temperature_c', 'Temperature', measurement('temperature', '°C', 1)),
  of('road_temperature_c', 'Road temperature', measurement('temperature', '°C', 1)),
  of('melting_layer_m', 'Melting layer', measurement('distance', 'm', 0)),
  of('mean_diameter_mm', 'Drop diameter', measurement('distance', 'mm', 2)),
];

const stateSchema = z.object({
  latest: latestSchema,
  /** The later entities that have had a value. */
  known: z.array(z.string()),
  total: totalSchema,
});
type State = z.infer<typeof stateSchema>;

export const observationsFeed: Feed<Observation, State> = {
  topic: TOPICS.observations,
  stateSchema,
  next(state, observation, appendedMs) {
    const { timeUs } = observation;
    const latest = supersedes(timeUs, state?.latest, appendedMs)
      ? { timeUs, json: jsonOf(observation) }
      : state?.latest;
    const total = withMinute(state?.total ?? null, observation, appendedMs);
    if (!latest || !total) return null;
    const known = LATER_ENTITIES.map(({ key }) => key).filter(
      (key) => (latest.json[key] ?? null) !== null || state?.known.includes(key),
    );
    return { latest, known, total };
  },
  show({ latest, known, total: { totalMm } }, names, _, nowMs) {
    // An uncalibrated radar measures its dry minutes, and would claim a total of 0 through any storm.
    const json: Latest['json'] = {
      ...latest.json,
      total_mm: totalMm > 0 ? Number(totalMm.toFixed(4)) : null,
    };
    const given = LATER_ENTITIES.filter(({ key }) => known.includes(key) || (json[key] ?? null) !== null);
    return {
      ...discoveryOf([...ENTITIES, ...given], names),
      ...showLatest(`${names.base}/observation`, { ...latest, json }, nowMs),
    };
  },
  topicsOf: (names) => [
    ...Object.keys(discoveryOf([...ENTITIES, ...LATER_ENTITIES], names)),
    `${names.base}/observation`,
    statusTopicOf(`${names.base}/observation`),
  ],
};

function jsonOf(observation: Observation): Latest['json'] {
  const { radar, precipitation, weatherCode } = observation;
  return rounded({
    ...observationRow(radar, observation as Minute),
    // Without a code, nothing could be measured.
    is_falling: weatherCode === null ? null : precipitation !== 'none',
    latitude_deg: observation.latitudeDeg,
    longitude_deg: observation.longitudeDeg,
    altitude_m: observation.altitudeM,
  });
}
