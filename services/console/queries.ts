import {
  amountBetween,
  amountRows,
  ceilTo,
  PERIOD_US,
  type Tally,
} from '../../shared/results/amounts/amounts.js';
import { scanDelayS } from '../../shared/results/scans/scans.js';
import { dangerOfKind } from '../../shared/results/views/overview/measures.js';
import { columnOf, presentWeatherOf, siteOf } from '../../shared/results/views/profile-views.js';
import type { AlertView, ColumnView, RadarView, RecentView } from '../../shared/results/views/views.js';
import type { Database } from '../../shared/database/database.js';
import { ONE_GATE_MESSAGE } from '../../shared/database/overviews/work-out.js';
import { type DwellRow, microsecondsOf, tableOfRow } from '../../shared/database/read-dwells.js';
import type { SurfaceWeather } from '../../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../../shared/system/time.js';

const AGE_S = { live: 120, late: 600 };
const RECENT_US = 6 * PERIOD_US.hour;
const PLOTTED = [
  'range_m',
  'height_m',
  'signal',
  'phase',
  'reflectivity_dbz',
  'snr_db',
  'speed_mps',
  'width_mps',
  'rain_rate_mmh',
  'precipitation',
  'precipitation_rate_mmh',
  'attenuation_db',
  'temperature_c',
  'wet_bulb_c',
];

/** Of a row of `dwells` or `radars`. */
const SURFACE = `json_build_object(
  'precipitation', surface_kind(surface_precipitation, ground_phase, ground_rain_rate_mmh),
  'rateMmh', surface_rate(surface_precipitation, surface_rate_mmh, ground_phase, ground_rain_rate_mmh),
  'weatherCode', weather_code)`;

const ALERT_ORDER = 'resolved_at IS NULL DESC, started_at DESC, radar, rule';
const lastResultBefore = (time: string): string =>
  `(SELECT time FROM dwell_rows d WHERE d.radar = a.radar AND d.time <= ${time} ORDER BY time DESC LIMIT 1)`;
/** An alert about an edge is dated by the server's clock, so the radar may have no results of that time. */
const DATA_TIME = `CASE WHEN NOT details ? 'cause' THEN started_at
  WHEN details->>'cause' = 'clock' AND resolved_at IS NULL THEN (SELECT time FROM radars r WHERE r.radar = a.radar)
  ELSE ${lastResultBefore(`started_at + coalesce((details->>'clock_error_s')::float8, 0) * interval '1 second'`)} END`;

const timeOrNull = (timeUs: number | null): string | null => (timeUs === null ? null : formatTime(timeUs));

export async function listRadars(database: Database, after: string, limit: number): Promise<RadarView[]> {
  type Row = Pick<
    RadarView,
    | 'radar'
    | 'ground_phase'
    | 'ground_rain_rate_mmh'
    | 'melting_layer_m'
    | 'temperature_c'
    | 'wet_bulb_c'
    | 'open_alerts'
  > &
    Pick<DwellRow, 'time_us' | 'settings'> & {
      first_us: number | null;
      summed_us: number | null;
      previous_us: number | null;
      heard_us: number;
      correction_db: number | null;
      surface: SurfaceWeather;
      observation: RadarView['observation'];
    };
  const rows = await database.transaction((session) =>
    session.query<Row>(
      `SELECT radar, ground_phase, ground_rain_rate_mmh, melting_layer_m, temperature_c, wet_bulb_c, settings, correction_db,
         ${microsecondsOf('time')} AS time_us, ${SURFACE} AS surface,
         ${microsecondsOf('least(time, written_at)')} AS heard_us,
         (SELECT to_json(o) FROM latest_observations o WHERE o.radar = r.radar) AS observation,
         (SELECT ${microsecondsOf('min(time)')} FROM dwells d WHERE d.radar = r.radar) AS first_us,
         (SELECT ${microsecondsOf('min(time)')} FROM summaries s WHERE s.radar = r.radar) AS summed_us,
         (SELECT ${microsecondsOf('max(time)')} FROM dwell_rows d
          WHERE d.radar = r.radar AND d.time < r.time AND d.time >= r.time - interval '90 seconds') AS previous_us,
         (SELECT count(*)::integer FROM alerts a WHERE a.radar = r.radar AND resolved_at IS NULL) AS open_alerts
       FROM radars r WHERE radar > $1 ORDER BY radar LIMIT $2`,
      [after, limit],
    ),
  );
  return rows.map(
    ({ time_us, heard_us, first_us, summed_us, previous_us, settings, surface, correction_db, ...rest }) => {
      const age_s = Math.round(Date.now() / 1000 - heard_us / 1e6);
      const overdueS = age_s - scanDelayS(settings);
      const state = overdueS < AGE_S.live ? 'live' : overdueS < AGE_S.late ? 'late' : 'silent';
      // An instrument's record does not say how long it took, but its pace does.
      const lengthUs = Math.max(
        Math.ceil((1e6 * settings.dwellPulses) / settings.prfHz),
        time_us - (previous_us ?? time_us),
      );
      const hasExpired = summed_us !== null && summed_us + PERIOD_US['10min'] <= (first_us ?? Infinity);
      return {
        ...rest,
        ...siteOf(settings, correction_db),
        ...presentWeatherOf(surface),
        observation: rest.observation && {
          ...rest.observation,
          time: formatTime(1000 * Date.parse(rest.observation.time)),
        },
        state,
        age_s,
        time: formatTime(time_us),
        first_time: timeOrNull(first_us),
        latest: formatTime(time_us + lengthUs),
        earliest: formatTime(hasExpired ? summed_us : (first_us ?? time_us)),
      };
    },
  );
}

/** The last hours of every radar that has any, as storage has summed them up. */
export async function listRecent(database: Database): Promise<RecentView[]> {
  const toUs = ceilTo(1000 * Date.now(), PERIOD_US['10min']);
  const fromUs = toUs - RECENT_US;
  const rows = await database.transaction((session) =>
    session.query<{ radar: string; tallies: Omit<Tally, 'toUs'>[] }>(
      `SELECT radar, json_agg(json_build_object('fromUs', ${microsecondsOf('time')}::bigint, 'kind', precipitation,
         'seconds', seconds, 'ratedSeconds', rated_seconds, 'amountMm', amount_mm)) AS tallies
       FROM amounts_by_kind WHERE time >= $1 AND time < $2 GROUP BY radar ORDER BY radar`,
      [formatTime(fromUs), formatTime(toUs)],
    ),
  );
  return rows.map(({ radar, tallies: starting }) => {
    const tallies = starting.map((tally) => ({ ...tally, toUs: tally.fromUs + PERIOD_US['10min'] }));
    const { time, total_mm, measured_share } = amountBetween(tallies, fromUs, toUs);
    const periods = [...amountRows(radar, tallies, '10min', [fromUs, toUs])];
    const byDanger = tallies.toSorted((a, b) => dangerOfKind(b.kind) - dangerOfKind(a.kind));
    return {
      radar,
      time,
      precipitation: periods.map((row) => row.precipitation),
      most_dangerous: periods.map(
        // A trace names no period.
        ({ precipitation }, index) =>
          precipitation === 'none'
            ? precipitation
            : (byDanger.find((tally) => tally.fromUs === fromUs + index * PERIOD_US['10min'])?.kind ?? null),
      ),
      total_mm,
      measured_share,
    };
  });
}

/** The first dwell of each of `count` equal parts of the period. The work does not grow with the period. */
export async function readColumns(
  database: Database,
  radar: string,
  fromUs: number,
  toUs: number,
  count: number,
): Promise<ColumnView[]> {
  const rows = await database.transaction((session) =>
    session.query<DwellRow & { surface: SurfaceWeather }>(
      `SELECT d.*, ${ONE_GATE_MESSAGE} AS message FROM generate_series(0, $4::integer - 1) AS part, LATERAL (
         SELECT radar, time, stream, first_pulse, pulse_span, settings, melting_layer_m, ${PLOTTED.join(', ')}, ${microsecondsOf('time')} AS time_us,
           ${SURFACE} AS surface FROM dwells
         WHERE radar = $1 AND time >= $2 AND time < $3 AND speaks_for_site
           AND time >= $2::timestamptz + part * $5::float8 * interval '1 microsecond'
           AND time < $2::timestamptz + (part + 1) * $5::float8 * interval '1 microsecond'
         ORDER BY time LIMIT 1
       ) d ORDER BY part`,
      [radar, formatTime(fromUs), formatTime(toUs), count, Math.ceil((toUs - fromUs) / count)],
    ),
  );
  return rows.map((row) => columnOf(tableOfRow(row), row.surface));
}

export async function listAlerts(
  database: Database,
  filter: {
    radar?: string | undefined;
    state?: 'open' | 'resolved' | undefined;
    offset: number;
    limit: number;
  },
): Promise<AlertView[]> {
  const rows = await database.transaction((session) =>
    session.query<
      Omit<AlertView, 'started' | 'resolved' | 'data_time'> & {
        started_us: number;
        resolved_us: number | null;
        data_us: number | null;
      }
    >(
      `SELECT radar, rule, severity, summary, ${microsecondsOf('started_at')} AS started_us, ${microsecondsOf('resolved_at')} AS resolved_us,
         details->>'cause' AS cause, ${microsecondsOf(DATA_TIME)} AS data_us
       FROM (
         SELECT * FROM alerts WHERE radar = coalesce($1, radar) AND coalesce((resolved_at IS NULL) = ($2::text = 'open'), true)
         ORDER BY ${ALERT_ORDER} OFFSET $3 LIMIT $4
       ) a ORDER BY ${ALERT_ORDER}`,
      [filter.radar ?? null, filter.state ?? null, filter.offset, filter.limit],
    ),
  );
  return rows.map(({ started_us, resolved_us, data_us, ...rest }) => ({
    ...rest,
    started: formatTime(started_us),
    resolved: timeOrNull(resolved_us),
    data_time: timeOrNull(data_us),
  }));
}
