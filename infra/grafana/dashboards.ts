import { FALLING_KINDS } from '../../shared/results/amounts/amounts.js';
import { GAIN } from './gain.js';
import { eventsTable, NETWORK } from './network.js';
import {
  dashboard,
  metricChart,
  onRightAxis,
  OF_RADAR,
  radarVariable,
  type Property,
  sqlChart,
  STACKED_BARS,
  timeHeight,
} from './panels.js';
import { WIND } from './wind.js';

const TIME = '$__timeGroup(time, $__interval)';
const GRID_TIME = '$__timeGroup(time, $__interval, NULL)';
const COARSE_GRID_TIME = "$__timeGroup(time, '1h', NULL)";

const STEP = "$__interval_ms * interval '1 millisecond'";
const ofDwells = (value: string, condition: string): string =>
  `(SELECT ${value} FROM present_weather WHERE radar = \${radar:sqlstring} AND ${condition})`;

/**
 * Each interval shows the last dwell before its end, so a long period reads few rows. That dwell stands for half as
 * long again as the step to its nearer neighbour, so a radar that is slower than the intervals leaves no stripes.
 */
const CHOSEN_DWELLS = `
  SELECT ${GRID_TIME} AS bucket, at
  FROM generate_series(date_bin(${STEP}, $__timeFrom()::timestamptz, 'epoch'), $__timeTo()::timestamptz, ${STEP}) AS grid(time),
  LATERAL ${ofDwells('max(time) AS at', `time < grid.time + ${STEP} AND time > grid.time - interval '10 minutes'`)} AS last
  WHERE at >= grid.time OR grid.time < at + 1.5 * least(
    at - ${ofDwells('max(time)', "time < at AND time > at - interval '301 seconds'")},
    ${ofDwells('min(time)', "time > at AND time < at + interval '301 seconds'")} - at)`;

const ofGates = (value: string, columns: string): string =>
  `WITH chosen AS MATERIALIZED (${CHOSEN_DWELLS})
   SELECT bucket AS time, (floor(g.height_m / 100 + 0.5) * 100)::integer::text AS metric, avg(${value}) AS value
   FROM chosen, LATERAL (
     SELECT height_m, ${columns} FROM dwells WHERE radar = \${radar:sqlstring} AND time = at AND speaks_for_site LIMIT 1
   ) AS d, unnest(d.height_m, d.${columns}) AS g(height_m, value) GROUP BY 1, 2 ORDER BY 1, min(g.height_m)`;

const byKind = (valueOf: (filter: string) => string): string =>
  FALLING_KINDS.map((kind) => `${valueOf(`FILTER (WHERE precipitation = '${kind}')`)} AS ${kind}`).join(', ');

const AS_POINTS: Property[] = [
  { id: 'custom.drawStyle', value: 'points' },
  { id: 'custom.stacking', value: { mode: 'none' } },
];

const amountsChart = (period: string, seconds: number, timeFrom: string) => ({
  ...sqlChart(
    `Amount in each ${period}`,
    'lengthmm',
    `SELECT $__timeGroup(time, '${seconds}s', NULL) AS time, ${byKind((filter) => `nullif(sum(amount_mm) ${filter}, 0)`)},
     sum(rated_seconds) / ${seconds} AS "share measured" FROM amounts_by_kind WHERE ${OF_RADAR} GROUP BY 1 ORDER BY 1`,
    STACKED_BARS,
    [
      onRightAxis(
        'share measured',
        'percentunit',
        ...AS_POINTS,
        { id: 'min', value: 0 },
        { id: 'max', value: 1 },
      ),
    ],
  ),
  timeFrom,
});

const rate = (metric: string, by: string): string =>
  `sum by (${by}) (rate(gorelik_${metric}[$__rate_interval]))`;
const shareOf = (label: string): string =>
  `${rate(`${label}_gates_total`, label)} / scalar(sum(rate(gorelik_${label}_gates_total[$__rate_interval])))`;

export const DASHBOARDS = {
  network: NETWORK,
  radar: dashboard(
    'radar',
    "One radar's weather",
    'now-30m',
    [
      {
        ...sqlChart(
          'Weather at the radar',
          'suffix: mm/h',
          `SELECT ${TIME} AS time, ${byKind((filter) => `sum(precipitation_rate_mmh) ${filter} / count(precipitation_rate_mmh)`)},
         mode() WITHIN GROUP (ORDER BY weather_code) AS "WMO code" FROM observations WHERE ${OF_RADAR} GROUP BY 1 ORDER BY 1`,
          STACKED_BARS,
          [onRightAxis('WMO code', 'none', ...AS_POINTS)],
        ),
        interval: '1m',
      },
      eventsTable('radar = ${radar:sqlstring}'),
      amountsChart('ten minutes', 600, '6h'),
      amountsChart('hour', 3600, '2d'),
      amountsChart('day', 86_400, '30d'),
      timeHeight('Reflectivity, dBZ', [0, 45], ofGates('g.value', 'reflectivity_dbz')),
      timeHeight('Speed, m/s', [0, 10], ofGates('g.value', 'speed_mps')),
      timeHeight('Width, m/s', [0, 2.5], ofGates('g.value', 'width_mps')),
      timeHeight(
        'Phase: 0 rain, 1 both, 2 snow',
        [0, 2],
        ofGates("CASE g.value WHEN 'rain' THEN 0 WHEN 'rain_snow' THEN 1 WHEN 'snow' THEN 2 END", 'phase'),
      ),
      sqlChart(
        'Rain rate below 500 m',
        'suffix: mm/h',
        `SELECT ${TIME} AS time, avg(ground_rain_rate_mmh) AS "rain rate" FROM dwells WHERE ${OF_RADAR} AND speaks_for_site GROUP BY 1 ORDER BY 1`,
      ),
      sqlChart(
        'Temperature and melting layer',
        'lengthm',
        `SELECT ${TIME} AS time, avg(temperature_c) AS air, avg(wet_bulb_c) AS "wet bulb", avg(melting_layer_m) AS "melting layer"
         FROM dwells WHERE ${OF_RADAR} AND speaks_for_site GROUP BY 1 ORDER BY 1`,
        {},
        [onRightAxis('air|wet bulb', 'celsius')],
      ),
      timeHeight('Precipitation rate, mm/h', [0, 10], ofGates('g.value', 'precipitation_rate_mmh')),
      timeHeight('Attenuation, dB', [0, 10], ofGates('g.value', 'attenuation_db')),
      timeHeight('SNR, dB', [0, 60], ofGates('g.value', 'snr_db')),
      {
        ...timeHeight(
          'A month of reflectivity, dBZ',
          [0, 45],
          `SELECT ${COARSE_GRID_TIME} AS time, g.height_m::integer::text AS metric, max(g.dbz) AS value
           FROM summaries s, unnest(s.height_m, s.reflectivity_dbz) AS g(height_m, dbz) WHERE ${OF_RADAR} GROUP BY 1, 2 ORDER BY 1, min(g.height_m)`,
        ),
        timeFrom: '30d',
      },
    ],
    [radarVariable()],
  ),
  wind: WIND,
  gain: GAIN,
  pipeline: dashboard('pipeline', 'Pipeline health', 'now-1h', [
    metricChart(
      'Age of the newest result',
      's',
      'time() - max by (radar) (gorelik_newest_dwell_timestamp_seconds)',
      '{{radar}}',
    ),
    metricChart('Consumer lag', 'short', 'sum by (service) (gorelik_consumer_lag_messages)', '{{service}}'),
    metricChart('Ingested', 'Bps', 'sum(rate(gorelik_ingest_bytes_total[$__rate_interval]))', 'all radars'),
    metricChart('Answers of ingest', 'reqps', rate('ingest_requests_total', 'status'), '{{status}}'),
    metricChart('Messages processed', 'ops', rate('messages_consumed_total', 'service'), '{{service}}'),
    metricChart(
      'Time for a message, 99th percentile',
      's',
      `histogram_quantile(0.99, ${rate('stage_duration_seconds_bucket', 'service, le')})`,
      '{{service}}',
    ),
    metricChart('Pulses', 'ops', rate('pulses_total', 'outcome'), '{{outcome}}'),
    metricChart(
      'Misfit of receivers',
      'short',
      'max by (radar) (gorelik_receiver_misfit_ratio)',
      '{{radar}}',
    ),
    metricChart('Gates by signal class', 'percentunit', shareOf('signal'), '{{signal}}'),
    metricChart('Gates by phase', 'percentunit', shareOf('phase'), '{{phase}}'),
    metricChart('Dead letters', 'ops', rate('dead_letters_total', 'service'), '{{service}}'),
    metricChart(
      'Posts to receivers',
      'ops',
      rate('alert_deliveries_total', 'receiver, outcome'),
      '{{receiver}} {{outcome}}',
    ),
    metricChart(
      "Edges' spools",
      'percentunit',
      'gorelik_edge_spool_bytes / gorelik_edge_spool_limit_bytes',
      '{{instance}}',
    ),
    metricChart('Memory', 'bytes', 'process_resident_memory_bytes{job="gorelik"}', '{{role}} {{instance}}'),
    metricChart(
      'Cores in use',
      'short',
      'sum by (role) (rate(process_cpu_seconds_total{job="gorelik"}[$__rate_interval]))',
      '{{role}}',
    ),
  ]),
};
