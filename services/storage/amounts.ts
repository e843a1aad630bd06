import { byPeriod } from '../../shared/results/amounts/amounts.js';
import { talliesOf } from '../../shared/results/amounts/surface-samples.js';
import type { Session } from '../../shared/database/database.js';
import { outlivedAmong } from '../../shared/database/outlived.js';
import { readSamples, STORED_US, tallyDwells } from '../../shared/database/read-amounts.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { formatTime } from '../../shared/system/time.js';
import { lockAmounts, replaceObservations } from './observations.js';

/** Times are rounded, and amounts are stored in single precision. */
const SLACK_S = 0.1;

/** Whether the ten minutes from `timeUs` were summed from dwells that have expired, and fewer have been sent again. */
export async function isOnlyPartlyBack(session: Session, radar: string, timeUs: number): Promise<boolean> {
  const stored = await session.query<{ seconds: number | null; are_fewer: boolean }>(
    `SELECT (SELECT sum(seconds) FROM amounts_by_kind WHERE radar = $1 AND time = $2) AS seconds,
       dwells > (SELECT count(*) FROM dwell_rows WHERE radar = $1 AND time >= $2 AND time < $3) AS are_fewer
     FROM summaries WHERE radar = $1 AND time = $2 AND has_outlived_dwells`,
    [radar, formatTime(timeUs), formatTime(timeUs + STORED_US)],
  );
  if (stored.length === 0) return false;
  const [{ seconds, are_fewer }] = stored;
  // A correction may have dwells of another length, so they are counted only where no time was stored.
  if (seconds === null) return are_fewer;
  const tallies = await tallyDwells(session, { radar, fromUs: timeUs, toUs: timeUs + STORED_US });
  return sum(tallies.map((tally) => tally.seconds)) < seconds - SLACK_S;
}

/** Works out afresh the amounts and observations of the ten minutes from `timeUs`, and of the periods beside them. */
export async function replaceAmounts(session: Session, radar: string, timeUs: number): Promise<void> {
  const starts = [timeUs - STORED_US, timeUs, timeUs + STORED_US];
  await lockAmounts(session, radar);
  const outlived = await outlivedAmong(session, radar, [starts[0], starts[2]]);
  const renewed = starts.filter((startUs) => !outlived.has(startUs));
  const sightings = await readSamples(session, { radar, fromUs: starts[0], toUs: starts[2] + STORED_US });
  await replaceObservations(session, radar, renewed, sightings);
  const periods = byPeriod(talliesOf(sightings), STORED_US);
  const rows = renewed
    .flatMap((startUs) => periods.get(startUs) ?? [])
    .map(({ fromUs, kind, seconds, ratedSeconds, amountMm }) => ({
      radar,
      time: formatTime(fromUs),
      precipitation: kind,
      seconds,
      rated_seconds: ratedSeconds,
      amount_mm: amountMm,
    }));
  await session.query('DELETE FROM amounts_by_kind WHERE radar = $1 AND time = ANY ($2::timestamptz[])', [
    radar,
    renewed.map(formatTime),
  ]);
  await session.query(
    'INSERT INTO amounts_by_kind SELECT * FROM json_populate_recordset(NULL::amounts_by_kind, $1::text::json)',
    [JSON.stringify(rows)],
  );
}
