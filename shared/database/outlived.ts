import { formatTime } from '../system/time.js';
import type { Session } from './database.js';
import { microsecondsOf } from './read-dwells.js';

// Summaries and amounts are kept for years after their dwells. What is sent again of such a period is seldom all
// that there was, so they cannot simply be worked out afresh.

const HAS_NO_DWELLS = `NOT EXISTS (SELECT FROM dwell_rows d WHERE d.radar = s.radar
  AND d.time >= $2 AND d.time < $3::timestamptz + interval '10 minutes'
  AND d.time >= s.time AND d.time < s.time + interval '10 minutes')`;

/** Before a dwell is stored in the ten minutes from `startUs`, since afterwards nothing would tell. */
export async function markIfOutlived(session: Session, radar: string, startUs: number): Promise<void> {
  await session.query(
    `UPDATE summaries s SET has_outlived_dwells = true WHERE radar = $1 AND time = $2 AND ${HAS_NO_DWELLS}
       AND NOT EXISTS (SELECT FROM stale_summaries WHERE radar = $1 AND time = $2)`,
    [radar, formatTime(startUs), formatTime(startUs)],
  );
}

/** Those of these periods whose summary rests on dwells that are gone. */
export async function outlivedAmong(
  session: Session,
  radar: string,
  startsUs: number[],
): Promise<Set<number>> {
  if (startsUs.length === 0) return new Set();
  const times = startsUs.toSorted((a, b) => a - b).map(formatTime);
  const rows = await session.query<{ us: number }>(
    `SELECT ${microsecondsOf('time')} AS us FROM summaries s
     WHERE radar = $1 AND time = ANY ($4::timestamptz[]) AND (has_outlived_dwells OR ${HAS_NO_DWELLS})`,
    [radar, times[0], times.at(-1), times],
  );
  return new Set(rows.map(({ us }) => us));
}
