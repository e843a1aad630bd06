import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Database } from '../../shared/database/database.js';
import { isOnlyPartlyBack, replaceAmounts } from './amounts.js';
import { arrayOf } from './dwell-rows.js';
import { GAIN_SUMMARY, markGaugeStale } from './gauge/tables.js';
import { LevelSums } from './levels.js';
import { observeEarlierDwells } from './observations.js';
import { markOverviews, renewOverviews } from './overviews.js';

export const SUMMARY_US = 600e6;

/** The means by height are $3 to $6. */
const SUMMARISE = `
  INSERT INTO summaries (radar, time, dwells, rain_dwells, snow_dwells, rain_snow_dwells, ground_rain_rate_mmh,
    melting_layer_m, temperature_c, wet_bulb_c, height_m, reflectivity_dbz, speed_mps, width_mps,
    ${GAIN_SUMMARY.columns})
  SELECT $1, $2, whole.*, $3::text::real[], $4::text::real[], $5::text::real[], $6::text::real[], of_gain.* FROM (
    SELECT count(*), count(*) FILTER (WHERE ground_phase = 'rain'), count(*) FILTER (WHERE ground_phase = 'snow'),
      count(*) FILTER (WHERE ground_phase = 'rain_snow'), avg(ground_rain_rate_mmh), avg(melting_layer_m),
      avg(temperature_c), avg(wet_bulb_c)
    FROM dwell_rows WHERE radar = $1 AND time >= $2 AND time < $2::timestamptz + interval '10 minutes'
    HAVING count(*) > 0
  ) AS whole, (${GAIN_SUMMARY.select}) AS of_gain`;

/** Marks those summaries of the newest outdated day whose dwells are still there. Gives a row if there was such a day. */
const MARK_OUTDATED = `
  WITH taken AS (
    DELETE FROM outdated_days WHERE (day, radar) = (SELECT day, radar FROM outdated_days ORDER BY day DESC, radar DESC LIMIT 1)
    RETURNING radar, day::timestamp AT TIME ZONE 'UTC' AS start
  ), marked AS (
    INSERT INTO stale_summaries
    SELECT DISTINCT radar, date_bin('10 minutes', time, 'epoch') FROM dwells
    WHERE radar = (SELECT radar FROM taken) AND time >= (SELECT start FROM taken)
      AND time < (SELECT start FROM taken) + interval '24 hours'
    ON CONFLICT DO NOTHING
  )
  SELECT radar FROM taken`;

/**
 * Works out afresh the summary and the amounts of each period whose dwells have changed, so a repeated dwell is
 * never counted twice. Then, for about `mendForMs`, does the same for the days that a migration has outdated,
 * and for half as long each, fills in old observations and renews the console's overviews.
 */
export async function summariseChanges(
  database: Database,
  signal?: AbortSignal,
  mendForMs = Infinity,
  sums = new LevelSums(),
): Promise<void> {
  await summariseStale(database, sums, signal);
  const endMs = performance.now() + mendForMs;
  while (!signal?.aborted && performance.now() < endMs) {
    if ((await database.transaction((session) => session.query(MARK_OUTDATED))).length === 0) break;
    await summariseStale(database, sums, signal);
  }
  await observeEarlierDwells(database, signal, mendForMs / 2);
  await renewOverviews(database, signal, mendForMs / 2);
}

async function summariseStale(database: Database, sums: LevelSums, signal?: AbortSignal): Promise<void> {
  const stale = await database.transaction((session) =>
    session.query<{ radar: string; time: Date }>('SELECT radar, time FROM stale_summaries ORDER BY time'),
  );
  for (const { radar, time } of stale) {
    if (signal?.aborted) return;
    const key = [radar, time.toISOString()];
    const timeUs = 1000 * time.getTime();
    await database.transaction(async (session) => {
      // This waits for a writer of the same period, and the next writer marks it again.
      const claimed = await session.query(
        'DELETE FROM stale_summaries WHERE radar = $1 AND time = $2 RETURNING 1',
        key,
      );
      if (claimed.length === 0 || (await isOnlyPartlyBack(session, radar, timeUs))) return;
      await session.query('DELETE FROM summaries WHERE radar = $1 AND time = $2', key);
      const means = await sums.meansOf(session, radar, timeUs, timeUs + SUMMARY_US);
      await session.query(SUMMARISE, [...key, ...means.map(arrayOf)]);
      await replaceAmounts(session, radar, timeUs);
      await markGaugeStale(session, radar, timeUs);
      await markOverviews(session, radar, timeUs);
    });
    // The embedded database never waits, so a long backlog would keep every request waiting.
    await yieldToOthers();
  }
}
