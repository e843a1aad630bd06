import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Database, Session } from '../../shared/database/database.js';
import { outlivedAmong } from '../../shared/database/outlived.js';
import { readSamples, STORED_US } from '../../shared/database/read-amounts.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import type { RadarWeather } from '../../shared/pipeline/runtime/weather-metrics.js';
import { floorTo, PERIOD_US } from '../../shared/results/amounts/amounts.js';
import { minutesOf } from '../../shared/results/observations/minutes.js';
import { OBSERVATION_COLUMNS, observationRow } from '../../shared/results/observations/rows.js';
import type { Sighting } from '../../shared/results/observations/sightings.js';
import { formatTime } from '../../shared/system/time.js';

/** Older minutes are a backfill, and later ones come from a wrong clock. Neither is the weather now. */
const PRESENT = { behindS: 600, aheadS: 300 };
const isPresent = (time: string): string =>
  `${time} BETWEEN now() - interval '${PRESENT.behindS} seconds' AND now() + interval '${PRESENT.aheadS} seconds'`;

const PRESENT_MM = `SELECT coalesce(sum(amount_mm), 0) AS mm FROM observations WHERE radar = $1 AND ${isPresent('time')}`;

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
  WHERE old IS DISTINCT FROM excluded`;

/** A counter must not fall, so what a revision takes away is made up from what falls next. */
const COUNT = `
  INSERT INTO precipitation_counters AS old VALUES ($1, $2::float8, greatest($2::float8, 0)) ON CONFLICT (radar) DO UPDATE
  SET sum_mm = old.sum_mm + $2::float8, counter_mm = greatest(old.counter_mm, old.sum_mm + $2::float8)`;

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
  // now() stands still within a transaction, so both sums are of the same minutes.
  const presentMm = async (): Promise<number> =>
    (await session.query<{ mm: number }>(PRESENT_MM, [radar]))[0].mm;
  const beforeMm = await presentMm();
  await session.query(WRITE, [radar, startsUs.map(formatTime), JSON.stringify(rows)]);
  const addedMm = (await presentMm()) - beforeMm;
  if (addedMm !== 0) await session.query(COUNT, [radar, addedMm]);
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
  const heard = 'least(o.time, r.written_at)';
  return database.transaction((session) =>
    session.query<RadarWeather>(
      `SELECT radar, coalesce(counter_mm, CASE WHEN settings->>'dbzAt1km' IS NOT NULL THEN 0 END) AS "counterMm",
         CASE WHEN ${isPresent('o.time')} THEN to_json(o) END AS observation,
         (${microsecondsOf(heard)} - ${microsecondsOf('now()')}) / 1000 + ${1000 * PRESENT.behindS} AS "standsMs"
       FROM radars r LEFT JOIN latest_observations o USING (radar) LEFT JOIN precipitation_counters USING (radar)
         LEFT JOIN radar_lifecycle USING (radar)
       WHERE retired_at IS NULL ORDER BY least(r.time, r.written_at) DESC`,
    ),
  );
}
