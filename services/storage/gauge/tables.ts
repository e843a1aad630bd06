import type { Session } from '../../../shared/database/database.js';
import { microsecondsOf } from '../../../shared/database/read-dwells.js';
import { setupOf } from '../../../shared/inputs/radar/correction.js';
import type { DwellProfile, GaugeReport } from '../../../shared/pipeline/messages/messages.generated.js';
import { surfaceOf } from '../../../shared/results/gates/band.js';
import { published } from '../../../shared/results/gates/gate-fields.js';
import { dbzAt1kmOf, noiseDbOf } from '../../../shared/results/gates/powers.js';
import { ICE_KINDS, isRateFromDrops, roughRateMmh } from '../../../shared/results/gauge/match.js';
import { formatTime } from '../../../shared/system/time.js';
import type { RadarSlot } from './slots.js';

// What the comparison with a gauge keeps of dwells and readings.

/** For `dwell_rows`. */
export function gainColumnsOf(profile: DwellProfile): Record<string, unknown> {
  const { dwell } = profile;
  const { precipitation, rateMmh } = surfaceOf(profile);
  const setup = setupOf(dwell.settings);
  if (precipitation === 'none') return { setup, noise_db: published(noiseDbOf(profile)) };
  if (dbzAt1kmOf(dwell) === null) return { setup, rough_rate_mmh: published(roughRateMmh(profile)) };
  return { setup, is_rate_from_drops: rateMmh ? isRateFromDrops(profile) : null };
}

/** The columns of `summaries`, and what gives them for the radar $1 and the ten minutes from $2. */
export const GAIN_SUMMARY = {
  columns: 'setup, is_calibration_stated, correction_db, noise_db, rough_rate_mmh, drops_share',
  select: `SELECT CASE WHEN min(setup) = max(setup) THEN min(setup) END, bool_and(settings->>'dbzAt1km' IS NOT NULL),
      avg(correction_db), avg(noise_db), avg(rough_rate_mmh),
      sum(surface_rate_mmh * is_rate_from_drops::integer) / nullif(sum(surface_rate_mmh), 0)
    FROM dwell_rows WHERE radar = $1 AND time >= $2 AND time < $2::timestamptz + interval '10 minutes'
      AND (sector_index IS NULL OR is_typical_sector)`,
};

/** It does nothing to a radar without a gauge. */
export async function markGaugeStale(session: Session, radar: string, timeUs: number): Promise<void> {
  await session.query('UPDATE gauges SET stale_from = least(stale_from, $2) WHERE radar = $1', [
    radar,
    formatTime(timeUs),
  ]);
}

/**
 * A reading replaces one of its moment, and the same again changes nothing. One that is far from all of the radar's
 * data asks for no comparison, or a logger with a dead clock would have the whole history worked out again and again.
 */
export async function storeGaugeReport(session: Session, { radar, readings }: GaugeReport): Promise<void> {
  const rows = [...new Map(readings.map((reading) => [reading.timeUs, reading])).values()].map(
    ({ timeUs, rainMm, isCounter, periodS }) => ({
      time: formatTime(timeUs),
      rain_mm: rainMm,
      is_counter: isCounter,
      period_s: periodS,
    }),
  );
  await session.query(
    `WITH changed AS (
       INSERT INTO gauge_readings AS old
       SELECT $1, time, rain_mm, is_counter, period_s
       FROM json_populate_recordset(NULL::gauge_readings, $2::text::json) WHERE may_store($1, time)
       ON CONFLICT (radar, time) DO UPDATE
       SET rain_mm = excluded.rain_mm, is_counter = excluded.is_counter, period_s = excluded.period_s
       WHERE old IS DISTINCT FROM excluded
       RETURNING time
     )
     INSERT INTO gauges AS old (radar, stale_from)
     SELECT $1, min(time) FILTER (WHERE EXISTS (
       SELECT FROM summaries s
       WHERE radar = $1 AND s.time BETWEEN changed.time - interval '26 hours' AND changed.time + interval '26 hours'
     )) FROM changed HAVING count(*) > 0
     ON CONFLICT (radar) DO UPDATE SET stale_from = least(old.stale_from, excluded.stale_from)`,
    [radar, JSON.stringify(rows)],
  );
}

export function readRadarSlots(
  session: Session,
  radar: string,
  fromUs: number,
  toUs: number,
): Promise<RadarSlot[]> {
  const secondsOf = (kinds: string): string =>
    `coalesce(sum(seconds) FILTER (WHERE precipitation ${kinds}), 0)`;
  return session.query<RadarSlot>(
    `SELECT ${microsecondsOf('time')} AS "timeUs", setup, is_calibration_stated AS "isStated",
       correction_db AS "correctionDb", rough_rate_mmh AS "roughRateMmh", drops_share AS "dropsShare",
       temperature_c AS "temperatureC", noise_db AS "noiseDb", kinds.*
     FROM summaries s, LATERAL (
       SELECT sum(seconds) AS "seenS", sum(amount_mm) AS "amountMm", ${secondsOf("<> 'none'")} AS "wetS",
         ${secondsOf('= ANY ($4)')} AS "iceS", ${secondsOf("LIKE 'freezing%'")} AS "freezingS",
         ${secondsOf("= 'drizzle'")} AS "drizzleS",
         coalesce(sum(rated_seconds) FILTER (WHERE precipitation <> 'none'), 0) AS "ratedS"
       FROM amounts_by_kind a WHERE (a.radar, a.time) = (s.radar, s.time) HAVING count(*) > 0
     ) AS kinds
     WHERE radar = $1 AND time >= $2 AND time < $3 AND setup IS NOT NULL ORDER BY time`,
    [radar, formatTime(fromUs), formatTime(toUs), ICE_KINDS],
  );
}

/** They go with the summaries. A correction stays while it is in force. */
export async function dropExpiredGauges(session: Session, keepDays: number): Promise<void> {
  const isOld = `time < now() - $1 * interval '1 day' AND (time AT TIME ZONE 'UTC')::date NOT IN (SELECT day FROM days)`;
  for (const table of ['gauge_readings', 'gauge_events'])
    await session.query(`DELETE FROM ${table} WHERE ${isOld}`, [keepDays]);
  await session.query(
    `DELETE FROM gauge_corrections old WHERE EXISTS (
       SELECT FROM gauge_corrections WHERE (radar, setup) = (old.radar, old.setup) AND time > old.time AND ${isOld}
     )`,
    [keepDays],
  );
}
