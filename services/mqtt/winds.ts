import { z } from 'zod';
import type { WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { WIND_FIELDS } from '../../shared/results/winds/wind-rows.js';
import { formatTime } from '../../shared/system/time.js';
import { discoveryOf, measurement, sensor } from './discovery.js';
import type { Feed } from './feed.js';
import { statusTopicOf } from './names.js';
import { rounded, latestSchema, showLatest, supersedes } from './present.js';

/** Each is of the lowest layer, whose values also stand at the top of the JSON. */
const ENTITIES = [
  sensor('wind', 'wind_speed_mps', 'Wind speed', measurement('wind_speed', 'm/s', 1)),
  sensor('wind', 'wind_from_deg', 'Wind direction', {
    ...measurement('wind_direction', '°', 0),
    state_class: 'measurement_angle',
  }),
  sensor('wind', 'wind_axis_deg', 'Wind axis', { unit_of_measurement: '°', suggested_display_precision: 0 }),
  sensor('wind', 'height_m', 'Wind height', {
    ...measurement('distance', 'm', 0),
    entity_category: 'diagnostic',
  }),
];

export const windsFeed: Feed<WindProfile, z.infer<typeof latestSchema>> = {
  topic: TOPICS.winds,
  stateSchema: latestSchema,
  next(state, { radar, timeUs, lengthS, withheld, layers: measured, atLeast }, appendedMs) {
    // A cycle of stepped beams may be long, and ages from its end.
    const endUs = timeUs + Math.round(1e6 * lengthS);
    if (!supersedes(endUs, state ?? undefined, appendedMs)) return state;
    const layers = measured.map((layer) =>
      rounded(Object.fromEntries(Object.entries(WIND_FIELDS).map(([name, field]) => [name, layer[field]]))),
    );
    const lowest = Object.fromEntries(ENTITIES.map(({ key }) => [key, layers.at(0)?.[key] ?? null]));
    const leastWinds = atLeast.map(({ heightM, speedMps }) =>
      rounded({ height_m: heightM, wind_speed_mps: speedMps }),
    );
    return {
      timeUs: endUs,
      json: {
        radar,
        time: formatTime(timeUs),
        length_s: lengthS,
        withheld,
        ...lowest,
        layers,
        at_least: leastWinds,
      },
    };
  },
  show: (latest, names, _, nowMs) => ({
    ...discoveryOf(ENTITIES, names),
    ...showLatest(`${names.base}/wind`, latest, nowMs),
  }),
  topicsOf: (names) => [
    ...Object.keys(discoveryOf(ENTITIES, names)),
    `${names.base}/wind`,
    statusTopicOf(`${names.base}/wind`),
  ],
};
