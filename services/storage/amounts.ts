import { byPeriod } from '../../shared/amounts/amounts.js';
import type { Session } from '../../shared/database/database.js';
import { STORED_US, tallyDwells } from '../../shared/database/read-amounts.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { formatTime } from '../../shared/time.js';

/** Works out afresh the amounts of the ten minutes from `timeUs`, and of the periods beside them. */
export async function replaceAmounts(session: Session, radar: string, timeUs: number): Promise<void> {
  const starts = [timeUs - STORED_US, timeUs, timeUs + STORED_US];
  // Two replicas may hold neighbouring periods.
  await session.query('SELECT pg_advisory_xact_lock(hashtext($1), 1)', [radar]);
  // A summary that has outlived its dwells has amounts that cannot be worked out again.
  const outliving = await session.query<{ us: number }>(
    `SELECT ${microsecondsOf('time')} AS us FROM summaries s WHERE radar = $1 AND time IN ($2, $3) AND NOT EXISTS (
       SELECT FROM dwells d WHERE d.radar = $1 AND d.time >= $2 AND d.time < $3 + interval '10 minutes'
         AND d.time >= s.time AND d.time < s.time + interval '10 minutes')`,
    [radar, formatTime(starts[0]), formatTime(starts[2])],
  );
  const renewed = starts.filter((startUs) => !outliving.some(({ us }) => us === startUs));
  const periods = byPeriod(
    await tallyDwells(session, { radar, fromUs: starts[0], toUs: starts[2] + STORED_US }),
    STORED_US,
  );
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
