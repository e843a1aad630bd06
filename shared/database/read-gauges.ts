import type { GainCorrection } from '../pipeline/messages/messages.generated.js';
import type { GaugeView } from '../results/views/gauge-view.js';
import { formatTime } from '../system/time.js';
import type { Database, Session } from './database.js';
import { microsecondsOf } from './read-dwells.js';

/** More than a year's, and few enough for one message. */
const MOST_CORRECTIONS = 2000;

/** The last that were decided, in order of time. */
export async function readCorrections(session: Session, radar: string): Promise<GainCorrection[]> {
  const newestFirst = await session.query<GainCorrection>(
    `SELECT ${microsecondsOf('time')} AS "fromUs", setup, correction_db AS "correctionDb"
     FROM gauge_corrections WHERE radar = $1 ORDER BY time DESC, setup LIMIT ${MOST_CORRECTIONS}`,
    [radar],
  );
  return newestFirst.reverse();
}

const timeOf = (column: string): string =>
  `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`;

/** A calibration that the radar lacks is taken as 0, so there the bias says nothing and `dbz_at_1km` says all. */
const VIEWS = `
  SELECT radar, fault, r.correction_db, needed_db, needed_sd_db,
    (settings->>'dbzAt1km')::float8 AS stated_dbz_at_1km,
    (SELECT ${timeOf('max(time)')} FROM gauge_readings WHERE radar = g.radar) AS last_reading,
    coalesce((SELECT json_agg(e ORDER BY time) FROM (
      SELECT ${timeOf('time')} AS time, ${timeOf('ended_at')} AS "end", verdict, gauge_mm, radar_mm, own_db, own_sd_db,
        needed_db, needed_sd_db, (facts->>'setup')::integer IS NOT DISTINCT FROM g.setup AS is_of_present_setup
      FROM gauge_events WHERE radar = g.radar AND time < $2 ORDER BY gauge_events.time DESC LIMIT $3
    ) AS e), '[]') AS events
  FROM gauges g LEFT JOIN radars r USING (radar) WHERE radar = coalesce($1, radar) ORDER BY radar`;

/** Each radar that has a gauge, or one, with its last events before a time. */
export async function readGauges(
  database: Database,
  { radar, toUs, limit }: { radar?: string | undefined; toUs?: number | undefined; limit: number },
): Promise<GaugeView[]> {
  return database.transaction(async (session) => {
    const views: GaugeView[] = [];
    const parameters = [radar ?? null, toUs === undefined ? 'infinity' : formatTime(toUs), limit];
    for (const row of await session.query<Omit<GaugeView, 'corrections' | 'bias_db'>>(VIEWS, parameters)) {
      const corrections = await readCorrections(session, row.radar);
      const sinceUs = 1000 * Date.parse(row.events.at(0)?.time ?? '');
      const isUnknown = row.needed_db === null || row.stated_dbz_at_1km === null;
      views.push({
        ...row,
        bias_db: isUnknown ? null : 0 - Number(row.needed_db),
        corrections: corrections
          .filter(
            ({ fromUs }, at) => fromUs < (toUs ?? Infinity) && !(corrections[at + 1]?.fromUs <= sinceUs),
          )
          .map(({ fromUs, correctionDb }) => ({ time: formatTime(fromUs), correction_db: correctionDb })),
      });
    }
    return views;
  });
}
