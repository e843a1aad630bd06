import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { floorTo } from '../../results/amounts/amounts.js';
import { MAX_STANDS_US } from '../../results/amounts/surface-samples.js';
import { partsOfPeriod, stepMsFor, sumOf } from '../../results/views/overview/merge.js';
import type { Overview, Part } from '../../results/views/overview/part.js';
import { formatTime } from '../../system/time.js';
import type { Database, Session } from '../database.js';
import type { RadarPeriod } from '../read-amounts.js';
import { microsecondsOf } from '../read-dwells.js';
import { MINUTE_US, PERIOD_US, readRows, STEPS_US } from './table.js';
import { workOutPeriod } from './work-out.js';

/** How much of what storage has yet to sum up one answer works out for itself: a second or two of work. */
const AT_ONCE = { periods: 72, cells: 300_000 };

/** A period in about `count` parts. The work depends on that count, and not on the length of the period. */
export async function readOverview(database: Database, asked: RadarPeriod, count: number): Promise<Overview> {
  const [fromMs, toMs] = [asked.fromUs / 1000, asked.toUs / 1000];
  const wantedUs = 1000 * stepMsFor(toMs - fromMs, count);
  const stepUs = [MINUTE_US, ...STEPS_US].findLast((each) => wantedUs % each === 0);
  // A dwell from before the period may reach into it.
  const fromUs = floorTo(Math.max(0, asked.fromUs - MAX_STANDS_US), Math.max(stepUs ?? 0, PERIOD_US));
  const period = { ...asked, fromUs };

  const { parts, unread } = stepUs
    ? await database.transaction((session) => readStored(session, period, stepUs))
    : { parts: [], unread: periodsOf(period) };
  const pendingUs: number[] = [];
  let cells = 0;
  for (const [done, startUs] of unread.toReversed().entries()) {
    if (stepUs && (done >= AT_ONCE.periods || cells >= AT_ONCE.cells)) {
      pendingUs.push(startUs);
      continue;
    }
    const fresh = await database.transaction((session) => workOutPeriod(session, asked.radar, startUs));
    cells += sumOf(fresh.parts, (part) => part.cells.beam.gates);
    for (const part of fresh.parts) parts.push(part);
    // The embedded database never waits, so nothing else in its process would get a turn.
    await yieldToOthers();
  }
  return { parts: partsOfPeriod(parts, fromMs, toMs, count), pending: runsOf(pendingUs.reverse()) };
}

const periodsOf = ({ fromUs, toUs }: RadarPeriod): number[] =>
  Array.from({ length: Math.ceil((toUs - fromUs) / PERIOD_US) }, (_, index) => fromUs + index * PERIOD_US);

/** The stored parts that are up to date, and in order, the starts of the ten minutes that are not. */
async function readStored(
  session: Session,
  period: RadarPeriod,
  stepUs: number,
): Promise<{ parts: Part[]; unread: number[] }> {
  const marked = await session.query<{ us: number }>(
    `SELECT ${microsecondsOf('time')} AS us FROM (
       SELECT time FROM stale_overviews WHERE radar = $1
       UNION SELECT time - back * interval '10 minutes' FROM stale_summaries, generate_series(0, 1) AS back WHERE radar = $1
     ) AS marked WHERE time >= $2 AND time < $3 ORDER BY time`,
    [period.radar, formatTime(period.fromUs), formatTime(period.toUs)],
  );
  const unread = marked.map(({ us }) => us);
  const rowUs = Math.max(stepUs, PERIOD_US);
  const rows = await readRows(session, period, rowUs);
  // Where the minutes have expired, their ten minutes stay.
  if (stepUs === MINUTE_US)
    for (const [us, minutes] of await readRows(session, period, stepUs)) rows.set(us, minutes);
  for (const fromUs of new Set(unread.map((us) => floorTo(us, rowUs)))) {
    rows.delete(fromUs);
    if (rowUs === PERIOD_US) continue;
    const within = await readRows(session, { ...period, fromUs, toUs: fromUs + rowUs }, PERIOD_US);
    for (const [us, parts] of within) rows.set(us, parts);
  }
  for (const us of unread) rows.delete(us);
  return { parts: [...rows.values()].flat(), unread };
}

function runsOf(startsUs: number[]): Overview['pending'] {
  const runs: Overview['pending'] = [];
  for (const startUs of startsUs) {
    const [from_ms, to_ms] = [startUs / 1000, (startUs + PERIOD_US) / 1000];
    const last = runs.at(-1);
    if (last?.to_ms === from_ms) last.to_ms = to_ms;
    else runs.push({ from_ms, to_ms });
  }
  return runs;
}
