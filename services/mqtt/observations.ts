import { z } from 'zod';
import type { Observation } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { FALLING_KINDS } from '../../shared/results/amounts/amounts.js';
import type { Minute } from '../../shared/results/observations/minutes.js';
import { observationRow } from '../../shared/results/observations/rows.js';
import { ALERT_ENTITY } from './alerts.js';
import { discoveryOf, type Entity, measurement, sensor } from './discovery.js';
import type { Feed } from './feed.js';
import { statusTopicOf } from './names.js';
import { isAhead, type Latest, latestSchema, rounded, showLatest, supersedes } from './present.js';

/** A minute this far before the newest can still change the total. */
const REVISABLE_US = 1800e6;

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
  /** The newest minute that was counted, which after an outage is later than the latest. */
  countedUs: z.number(),
  /** What each revisable minute has added to the total. Dry ones are left out. */
  added: z.array(z.tuple([z.number(), z.number()])),
  totalMm: z.number(),
});
type State = z.infer<typeof stateSchema>;

export const observationsFeed: Feed<Observation, State> = {
  topic: TOPICS.observations,
  stateSchema,
  next(state, observation, appendedMs) {
    const { timeUs } = observation;
    if (isAhead(timeUs, appendedMs)) return state;
    const latest = supersedes(timeUs, state?.latest, appendedMs)
      ? { timeUs, json: jsonOf(observation) }
      : state?.latest;
    if (!latest) return null;
    const counted = count(state ?? { countedUs: timeUs, added: [], totalMm: 0 }, observation, appendedMs);
    const known = LATER_ENTITIES.map(({ key }) => key).filter(
      (key) => (latest.json[key] ?? null) !== null || state?.known.includes(key),
    );
    return { latest, known, ...counted };
  },
  show({ latest, known, totalMm }, names, _, nowMs) {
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

type Total = Pick<State, 'countedUs' | 'added' | 'totalMm'>;

/** The total never falls, which Home Assistant would take for a new meter. So a revision counts only what it adds. */
function count(
  { countedUs, added, totalMm }: Total,
  { timeUs, amountMm }: Observation,
  appendedMs: number,
): Total {
  const newestUs = isAhead(countedUs, appendedMs) ? timeUs : Math.max(countedUs, timeUs);
  const isRevisable = (minuteUs: number): boolean =>
    minuteUs > newestUs - REVISABLE_US && minuteUs <= newestUs;
  const minutes = new Map(added.filter(([minuteUs]) => isRevisable(minuteUs)));
  const moreMm = (amountMm ?? 0) - (minutes.get(timeUs) ?? 0);
  if (!(moreMm > 0 && isRevisable(timeUs))) return { countedUs: newestUs, added: [...minutes], totalMm };
  return { countedUs: newestUs, added: [...minutes.set(timeUs, amountMm ?? 0)], totalMm: totalMm + moreMm };
}
