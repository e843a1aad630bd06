import { PRESENT } from '../../shared/results/observations/present.js';
import type { PrecipitationKind } from '../../shared/pipeline/messages/messages.generated.js';
import { dangerOfKind } from '../../shared/results/views/overview/measures.js';
import { dashboard, metricChart, type Panel, sqlChart, table, timeline } from './panels.js';

// The page that Grafana opens on: the weather at every radar.

const COLOURS: Record<PrecipitationKind, string> = {
  none: 'transparent',
  undetermined: 'gray',
  drizzle: 'super-light-green',
  rain: 'green',
  snow: 'light-blue',
  rain_snow: 'purple',
  graupel: 'yellow',
  freezing_drizzle: 'orange',
  freezing_rain: 'red',
  hail: 'dark-red',
};
const STATES = Object.entries(COLOURS).sort(([a], [b]) => dangerOfKind(a) - dangerOfKind(b));
const DANGER = `array_position(ARRAY['${STATES.map(([kind]) => kind).join("', '")}'], precipitation)`;

const IN_SERVICE = `radar = ANY (ARRAY(
  SELECT radar FROM radars EXCEPT SELECT radar FROM radar_lifecycle WHERE retired_at IS NOT NULL))`;
/** A line of ten-minute summaries breaks where one is missing. */
const BROKEN_LINE = { insertNulls: 900_000 };

const ofMinutes = (value: string): string =>
  `SELECT $__timeGroup(time, $__interval, NULL) AS time, radar AS metric, ${value} AS value FROM observations
   WHERE ${IN_SERVICE} AND $__timeFilter(time) AND weather_code IS NOT NULL GROUP BY 1, 2 ORDER BY 1`;

/** The view is quick only for the events that begin in a period, so those that began up to a week before are looked at. */
export const eventsTable = (ofRadars: string): Panel =>
  table(
    'Events',
    `SELECT radar, time AS start, end_time AS "end", kinds, total_mm AS "total, mm", peak_rate_mmh AS "peak, mm/h" FROM events
     WHERE ${ofRadars} AND time BETWEEN $__timeFrom()::timestamptz - interval '7 days' AND $__timeTo()
       AND end_time > $__timeFrom() ORDER BY end_time DESC, radar LIMIT 200`,
  );

export const NETWORK = dashboard('network', 'Radar network', 'now-6h', [
  table(
    'Weather now',
    `SELECT r.radar, CASE WHEN o.weather_code IS NULL THEN 'no data' WHEN o.weather_code = 0 THEN 'dry'
         ELSE concat_ws(' ', intensity, replace(precipitation, '_', ' ')) END AS weather,
       metar AS "METAR", o.weather_code AS "WMO code", precipitation_rate_mmh AS "rate, mm/h", o.temperature_c AS "air, °C",
       road_temperature_c AS "road, °C", round(o.melting_layer_m) AS "melting layer, m",
       round(extract(epoch FROM now() - least(r.time, r.written_at))) AS "age, s",
       (SELECT count(*) FROM alerts a WHERE a.radar = r.radar AND resolved_at IS NULL) AS "open alerts"
     FROM radars r LEFT JOIN latest_observations o
       ON o.radar = r.radar AND least(r.time, r.written_at) > now() - interval '${PRESENT.behindS} seconds'
     WHERE r.${IN_SERVICE} ORDER BY ${DANGER} DESC NULLS LAST, precipitation_rate_mmh DESC NULLS LAST, r.radar`,
  ),
  timeline('The most dangerous weather', STATES, ofMinutes(`max(${DANGER})`)),
  {
    ...sqlChart('Precipitation rate', 'suffix: mm/h', ofMinutes('avg(precipitation_rate_mmh)')),
    interval: '1m',
  },
  metricChart(
    'Amount in the hour before',
    'lengthmm',
    'max by (radar) (increase(gorelik_precipitation_mm_total[1h]))',
    '{{radar}}',
  ),
  eventsTable(IN_SERVICE),
  table(
    'Alerts',
    `SELECT started_at AS started, resolved_at AS resolved, radar, rule, severity, summary FROM alerts
     WHERE resolved_at IS NULL OR $__timeFilter(resolved_at) ORDER BY resolved_at DESC NULLS FIRST, started_at DESC LIMIT 200`,
  ),
  table(
    'Amounts in this period',
    `SELECT radar, known_amount(sum(amount_mm), sum(seconds - rated_seconds), sum(rated_seconds)) AS "total, mm",
     sum(rated_seconds) / 3600 AS "measured, h", sum(seconds - rated_seconds) / 3600 AS "rate unknown, h"
     FROM radars LEFT JOIN (SELECT * FROM amounts_by_kind WHERE $__timeFilter(time)) AS seen USING (radar)
     GROUP BY radar ORDER BY 2 DESC NULLS LAST, radar`,
  ),
  sqlChart(
    'Melting layer',
    'lengthm',
    'SELECT time, radar AS metric, melting_layer_m AS value FROM summaries WHERE $__timeFilter(time) ORDER BY 1',
    BROKEN_LINE,
  ),
]);
