import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Database, Session } from '../../../shared/database/database.js';
import { lockRadar } from '../../../shared/database/delete-radar.js';
import { microsecondsOf } from '../../../shared/database/read-dwells.js';
import { setupOf } from '../../../shared/inputs/radar/correction.js';
import { LONGEST_PERIOD_S } from '../../../shared/inputs/stations/gauge-readings.js';
import { gaugeSpans } from '../../../shared/inputs/stations/gauge-spans.js';
import type { GaugeReading, RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { isFault } from '../../../shared/results/gauge/verdicts.js';
import { formatTime } from '../../../shared/system/time.js';
import { EVENT_US, type RainEvent, rainEvents } from './events.js';
import { GaugeJudge } from './judge.js';
import { SLOT_US } from './slots.js';
import { readRadarSlots } from './tables.js';

const DAY_US = 86_400e6;
/** A reading, or a slot that joins two events, reaches this far back. */
const REACH_US = 1e6 * LONGEST_PERIOD_S + EVENT_US.pause;
/** The work of one transaction. */
const STRETCH_US = 14 * DAY_US;
/** Older events say nothing more of the gain, and the first after them are judged without their past. */
const MEMORY_US = { read: 366 * DAY_US, rewritten: 90 * DAY_US };
/** A gauge is silent once its readings are this late, and gone after a month. */
const GAUGE_LATE_US = { silent: 3 * 3600e6, gone: 30 * DAY_US };

const timeOf = (us: number): string => formatTime(Math.max(0, Math.round(us)));
const tenths = (db: number | undefined): number | null =>
  db === undefined ? null : Math.round(10 * db) / 10 + 0;

/**
 * Sets each radar against its gauge from where either has changed. A live radar's data are always changing, so
 * unless `isUrgent` it is left until a quarter of an hour has gathered.
 */
export async function compareWithGauges(
  database: Database,
  signal?: AbortSignal,
  isUrgent = false,
): Promise<void> {
  const due = await database.transaction((session) =>
    session.query<{ radar: string }>(
      `SELECT radar FROM gauges WHERE stale_from < now() - interval '15 minutes' OR $1 AND stale_from IS NOT NULL`,
      [isUrgent],
    ),
  );
  for (const { radar } of due)
    while (!signal?.aborted && (await database.transaction((session) => compareStretch(session, radar))))
      await yieldToOthers();
}

/** Says whether more is left. */
async function compareStretch(session: Session, radar: string): Promise<boolean> {
  await lockRadar(session, radar);
  const rows = await session.query<{
    staleUs: number;
    newestUs: number | null;
    settings: RadarSettings | null;
  }>(
    `SELECT ${microsecondsOf('stale_from')} AS "staleUs", ${microsecondsOf('least(time, written_at)')} AS "newestUs", settings
     FROM gauges LEFT JOIN radars USING (radar) WHERE radar = $1 AND stale_from IS NOT NULL FOR UPDATE OF gauges`,
    [radar],
  );
  if (rows.length === 0) return false;
  const [{ staleUs, newestUs, settings }] = rows;
  const toUs = staleUs + STRETCH_US;
  const [{ fromUs, nextUs }] = await session.query<{ fromUs: number; nextUs: number | null }>(
    `SELECT (SELECT ${microsecondsOf('least(min(time), $2)')} FROM gauge_events WHERE radar = $1 AND ended_at >= $2::timestamptz - interval '2 hours') AS "fromUs",
       (SELECT ${microsecondsOf('min(time)')} FROM summaries WHERE radar = $1 AND time >= $3) AS "nextUs"`,
    [radar, timeOf(staleUs - REACH_US), timeOf(toUs)],
  );
  const events = await findEvents(session, radar, { fromUs, toUs, newestUs: newestUs ?? 0 });
  const { judges, judged } = await judgeAndStore(session, radar, events, { fromUs, toUs });

  const setup = settings && setupOf(settings);
  const needed = judges.get(setup ?? NaN)?.neededAt(newestUs ?? 0);
  const last = judged.findLast(({ verdict }) => verdict === 'compared' || isFault(verdict));
  await session.query(
    `UPDATE gauges SET stale_from = $2, compared_at = now(), setup = $3, judged_to = $4, needed_db = $5,
       needed_sd_db = $6, fault = $7 WHERE radar = $1`,
    [
      radar,
      nextUs && timeOf(nextUs),
      setup,
      last ? timeOf(last.event.toUs) : null,
      tenths(needed?.db),
      tenths(needed?.sdDb),
      last && isFault(last.verdict) && (newestUs ?? 0) - last.event.toUs < GAUGE_LATE_US.gone
        ? last.verdict
        : null,
    ],
  );
  return nextUs !== null;
}

async function findEvents(
  session: Session,
  radar: string,
  { fromUs, toUs, newestUs }: { fromUs: number; toUs: number; newestUs: number },
): Promise<RainEvent[]> {
  const readings = await session.query<GaugeReading>(
    `SELECT ${microsecondsOf('time')} AS "timeUs", rain_mm AS "rainMm", is_counter AS "isCounter", period_s AS "periodS"
     FROM gauge_readings WHERE radar = $1 AND time >= $2 AND time < $3 ORDER BY time`,
    [radar, timeOf(fromUs - REACH_US), timeOf(toUs + REACH_US)],
  );
  // One that is dated ahead has not been heard from since.
  const [{ firstUs, lastUs }] = await session.query<{ firstUs: number | null; lastUs: number | null }>(
    `SELECT (SELECT ${microsecondsOf('min(time)')} FROM gauge_readings WHERE radar = $1) AS "firstUs",
       (SELECT ${microsecondsOf('max(time)')} FROM gauge_readings WHERE radar = $1 AND time < $2) AS "lastUs"`,
    [radar, timeOf(Math.min(toUs, newestUs) + REACH_US)],
  );
  if (firstUs === null || lastUs === null) return [];
  const spans = gaugeSpans(readings);
  const last = spans.at(-1);
  const isAwaited =
    newestUs - lastUs < Math.max(GAUGE_LATE_US.silent, last ? 2 * (last.toUs - last.fromUs) : 0);
  const slots = await readRadarSlots(
    session,
    radar,
    Math.max(fromUs - EVENT_US.pause, Math.min(firstUs, spans.at(0)?.fromUs ?? Infinity) - SLOT_US),
    Math.min(toUs, lastUs + (isAwaited ? 0 : GAUGE_LATE_US.gone)),
  );
  // The slots before the start are there for their noise.
  return rainEvents(
    slots.filter(({ timeUs, wetS }) => timeUs >= fromUs || wetS === 0),
    spans.filter((span) => span.toUs > fromUs),
  ).filter((event) => event.toUs > fromUs);
}

/** Puts the events of a stretch in place of those that it had. Their verdicts bear on all later ones. */
async function judgeAndStore(
  session: Session,
  radar: string,
  found: RainEvent[],
  { fromUs, toUs }: { fromUs: number; toUs: number },
) {
  const stored = await session.query<{ facts: RainEvent }>(
    'SELECT facts FROM gauge_events WHERE radar = $1 AND time >= $2',
    [radar, timeOf(fromUs - MEMORY_US.read)],
  );
  const startUs = Math.min(fromUs, found.at(0)?.fromUs ?? Infinity);
  const others = stored
    .map(({ facts }) => facts)
    .filter((event) => event.fromUs < startUs || event.fromUs >= toUs);
  const judges = new Map<number, GaugeJudge>();
  const judged = [...others, ...found]
    .sort((a, b) => a.fromUs - b.fromUs)
    .map((event) => {
      const judge = judges.get(event.setup) ?? new GaugeJudge();
      judges.set(event.setup, judge);
      return judge.judge(event);
    });
  const rows = judged
    .filter(({ event }) => event.fromUs >= fromUs - MEMORY_US.rewritten)
    .map(({ event, verdict, own, needed }) => ({
      radar,
      time: timeOf(event.fromUs),
      ended_at: timeOf(event.toUs),
      verdict,
      gauge_mm: Number(event.gaugeMm.toFixed(2)),
      radar_mm: event.publishedMm && Number(event.publishedMm.toFixed(2)),
      own_db: tenths(own?.db),
      own_sd_db: tenths(own?.sdDb),
      needed_db: tenths(needed?.db),
      needed_sd_db: tenths(needed?.sdDb),
      facts: event,
    }));
  await session.query(
    'DELETE FROM gauge_events WHERE radar = $1 AND time >= $2 AND time < $3 AND time <> ALL ($4::timestamptz[])',
    [radar, timeOf(startUs), timeOf(toUs), found.map((event) => timeOf(event.fromUs))],
  );
  const updates = Object.keys(rows.at(0) ?? { radar }).map((column) => `${column} = excluded.${column}`);
  await session.query(
    `INSERT INTO gauge_events AS old SELECT * FROM json_populate_recordset(NULL::gauge_events, $1::text::json)
     ON CONFLICT (radar, time) DO UPDATE SET ${updates.join(', ')} WHERE old IS DISTINCT FROM excluded`,
    [JSON.stringify(rows)],
  );
  return { judges, judged };
}
