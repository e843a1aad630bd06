import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { floorTo } from '../../shared/results/amounts/amounts.js';
import { joinParts } from '../../shared/results/views/overview/merge.js';
import type { Database, Session } from '../../shared/database/database.js';
import { lockRadar } from '../../shared/database/delete-radar.js';
import { MINUTE_US, PERIOD_US, readRows, STEPS_US, writeRow } from '../../shared/database/overviews/table.js';
import { workOutPeriod } from '../../shared/database/overviews/work-out.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { formatTime } from '../../shared/system/time.js';

/** The newest first. Ten minutes that a live radar is still changing wait, so that each is worked out once. */
const DUE = `SELECT radar, ${microsecondsOf('time')} AS us FROM stale_overviews
  WHERE time NOT BETWEEN now() - interval '21 minutes' AND now() ORDER BY time DESC LIMIT 200`;

/** The last dwell of the ten minutes before stands until the first of these, so they are marked too. */
export async function markOverviews(session: Session, radar: string, timeUs: number): Promise<void> {
  await session.query(
    `INSERT INTO stale_overviews SELECT radar, time FROM summaries WHERE radar = $1 AND time = $2 UNION SELECT $1, $3
     ORDER BY 2 ON CONFLICT (radar, time) DO UPDATE SET radar = excluded.radar`,
    [radar, formatTime(timeUs - PERIOD_US), formatTime(timeUs)],
  );
}

/** Works out afresh, for about `forMs`, what the console draws of each period whose dwells have changed. */
export async function renewOverviews(
  database: Database,
  signal?: AbortSignal,
  forMs = Infinity,
): Promise<void> {
  const endMs = performance.now() + forMs;
  for (;;) {
    const due = await database.transaction((session) => session.query<{ radar: string; us: number }>(DUE));
    if (due.length === 0) return;
    for (const { radar, us } of due) {
      if (signal?.aborted || performance.now() > endMs) return;
      await database.transaction((session) => renew(session, radar, us));
      // The embedded database never waits, so a long backlog would keep every request waiting.
      await yieldToOthers();
    }
  }
}

async function renew(session: Session, radar: string, timeUs: number): Promise<void> {
  // Two replicas may hold periods of one day, and a deletion may be under way.
  await lockRadar(session, radar);
  const claimed = await session.query<{ is_deleted: boolean }>(
    `DELETE FROM stale_overviews WHERE radar = $1 AND time = $2
     RETURNING EXISTS (SELECT FROM radar_lifecycle WHERE radar = $1 AND is_purging) AS is_deleted`,
    [radar, formatTime(timeUs)],
  );
  if (claimed.length === 0 || claimed[0].is_deleted) return;
  const { parts, isOfDwells } = await workOutPeriod(session, radar, timeUs);
  const minutes = isOfDwells ? joinParts(parts, MINUTE_US / 1000) : [];
  await writeRow(session, radar, timeUs, MINUTE_US, minutes);
  await writeRow(
    session,
    radar,
    timeUs,
    PERIOD_US,
    joinParts(isOfDwells ? minutes : parts, PERIOD_US / 1000),
  );
  for (const [finer, stepUs] of STEPS_US.slice(1).entries()) {
    const fromUs = floorTo(timeUs, stepUs);
    const rows = await readRows(session, { radar, fromUs, toUs: fromUs + stepUs }, STEPS_US[finer]);
    await writeRow(session, radar, fromUs, stepUs, joinParts([...rows.values()].flat(), stepUs / 1000));
  }
}
