import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Database, Session } from '../../shared/database/database.js';
import { outlivedAmong } from '../../shared/database/outlived.js';
import { readSamples, STORED_US } from '../../shared/database/read-amounts.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import type { RadarWeather } from '../../shared/pipeline/runtime/weather-metrics.js';
import { floorTo, PERIOD_US } from '../../shared/results/amounts/amounts.js';
import { minutesOf } from '../../shared/results/observations/minutes.js';
import { PRESENT, type RunningTotal, withMinute } from '../../shared/results/observations/present.js';
import { OBSERVATION_COLUMNS, observationRow } from '../../shared/results/observations/rows.js';
import type { Sighting } from '../../shared/results/observations/sightings.js';
import { formatTime } from '../../shared/system/time.js';

const isPresent = (time: string): string =>
  `${time} BETWEEN now() - interval '${PRESENT.behindS} seconds' AND now() + interval '${PRESENT.aheadS} seconds'`;

/** Most rows are as they were, and are then left alone. */
const WRITE = `
  WITH fresh AS (SELECT * FROM json_populate_recordset(NULL::observations, $3::text::json)),
  gone AS (
    DELETE FROM observations o USING unnest($2::timestamptz[]) AS start
    WHERE radar = $1 AND time >= start AND time < start + interval '10 minutes' AND time NOT IN (SELECT time FROM fresh)
  )
  INSERT INTO observations AS old SELECT * FROM fresh ON CONFLICT (radar, time) DO UPDATE
  SET ${OBSERVATION_COLUMNS.slice(2)
    .map((column) => `${column} = excluded.${column}`)
    .join(', ')}
  WHERE old IS DISTINCT FROM excluded
  RETURNING ${microsecondsOf('time')} AS "timeUs", amount_mm AS "amountMm", ${microsecondsOf('now()')} / 1000 AS "atMs"`;

const READ_TOTAL = `
  SELECT ${microsecondsOf('newest_minute')} AS "newestUs", recent, sum_mm AS "sumMm", counter_mm AS "totalMm"
  FROM precipitation_counters WHERE radar = $1`;

const WRITE_TOTAL = `
  INSERT INTO precipitation_counters VALUES ($1, $2, $3::text::jsonb, $4, $5) ON CONFLICT (radar) DO UPDATE
  SET newest_minute = excluded.newest_minute, recent = excluded.recent, sum_mm = excluded.sum_mm, counter_mm = excluded.counter_mm`;

interface Written {
  timeUs: number;
  amountMm: number | null;
  atMs: number;
}

/** Two replicas may hold neighbouring periods. */
export async function lockAmounts(session: Session, radar: string): Promise<void> {
  await session.query('SELECT pg_advisory_xact_lock(hashtext($1), 1)', [radar]);
}

/** Works out afresh the minutes of the ten from each of `startsUs`. The caller holds the lock on the radar's amounts. */
export async function replaceObservations(
  session: Session,
  radar: string,
  startsUs: number[],
  sightings: Sighting[],
): Promise<void> {
  const rows = minutesOf(sightings)
    .filter(({ timeUs }) => startsUs.includes(floorTo(timeUs, STORED_US)))
    .map((minute) => observationRow(radar, minute));
  const written = await session.query<Written>(WRITE, [
    radar,
    startsUs.map(formatTime),
    JSON.stringify(rows),
  ]);
  if (written.length > 0) await count(session, radar, written);
}

async function count(session: Session, radar: string, written: Written[]): Promise<void> {
  const before = (await session.query<RunningTotal>(READ_TOTAL, [radar])).at(0) ?? null;
  const total = written
    .toSorted((a, b) => a.timeUs - b.timeUs)
    .reduce((sofar, minute) => withMinute(sofar, minute, minute.atMs), before);
  if (!total || total === before) return;
  const { newestUs, recent, sumMm, totalMm } = total;
  await session.query(WRITE_TOTAL, [radar, formatTime(newestUs), JSON.stringify(recent), sumMm, totalMm]);
}

const TAKE_UNOBSERVED = `
  DELETE FROM unobserved_hours WHERE (time, radar) = (SELECT time, radar FROM unobserved_hours ORDER BY time DESC, radar DESC LIMIT 1)
  RETURNING radar, ${microsecondsOf('time')} AS "fromUs"`;

/** For about `forMs`, works out the minutes of dwells that an earlier version stored, the newest first. */
export async function observeEarlierDwells(
  database: Database,
  signal: AbortSignal | undefined,
  forMs: number,
): Promise<void> {
  const endMs = performance.now() + forMs;
  while (!signal?.aborted && performance.now() < endMs && (await database.transaction(observeOneHour)))
    await yieldToOthers();
}

/** False if there was none left. */
async function observeOneHour(session: Session): Promise<boolean> {
  const taken = (await session.query<{ radar: string; fromUs: number }>(TAKE_UNOBSERVED)).at(0);
  if (!taken) return false;
  const { radar, fromUs } = taken;
  await lockAmounts(session, radar);
  const starts = Array.from({ length: PERIOD_US.hour / STORED_US }, (_, index) => fromUs + index * STORED_US);
  const outlived = await outlivedAmong(session, radar, starts);
  const sightings = await readSamples(session, { radar, fromUs, toUs: fromUs + PERIOD_US.hour });
  await replaceObservations(
    session,
    radar,
    starts.filter((us) => !outlived.has(us)),
    sightings,
  );
  return true;
}

/** Of the radars in service, the last to be heard first. Every replica finds the same. */
export function readWeatherNow(database: Database): Promise<RadarWeather[]> {
  const isCalibrated = "settings->>'dbzAt1km' IS NOT NULL OR r.correction_db IS NOT NULL";
  const heard = 'least(o.time, r.written_at)';
  return database.transaction((session) =>
    session.query<RadarWeather>(
      `SELECT radar, coalesce(nullif(counter_mm, 0), CASE WHEN ${isCalibrated} THEN 0 END) AS "counterMm",
         CASE WHEN ${isPresent('o.time')} THEN to_json(o) END AS observation,
         (${microsecondsOf(heard)} - ${microsecondsOf('now()')}) / 1000 + ${1000 * PRESENT.behindS} AS "standsMs"
       FROM radars r LEFT JOIN latest_observations o USING (radar) LEFT JOIN precipitation_counters USING (radar)
         LEFT JOIN radar_lifecycle USING (radar)
       WHERE retired_at IS NULL ORDER BY least(r.time, r.written_at) DESC`,
    ),
  );
}
