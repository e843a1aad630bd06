import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { floorTo } from '../results/amounts/amounts.js';
import { EVENT_GAP_MINUTES, type EventRow, isWet, weatherEvents } from '../results/observations/events.js';
import { MINUTE_US, minutesOf } from '../results/observations/minutes.js';
import { OBSERVATION_COLUMNS, type ObservationRow, observationRow } from '../results/observations/rows.js';
import { formatTime, LATEST_US } from '../system/time.js';
import type { Database } from './database.js';
import { outlivedAmong } from './outlived.js';
import { periodsBehind, type RadarPeriod, readSamples, runsOf, STORED_US } from './read-amounts.js';
import { microsecondsOf } from './read-dwells.js';

/** An embedded database does nothing else while it reads a page. */
const PAGE = { rows: 1440, behindUs: 6 * 3600e6 };
const GAP_US = EVENT_GAP_MINUTES * MINUTE_US;

const usOf = (time: string): number => 1000 * Date.parse(time);

/**
 * The observations of the minutes that a period touches, in order. Where the table is behind its dwells, as it is
 * for the last seconds and after an upgrade, they are worked out from those.
 */
export async function* storedObservations(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
): AsyncGenerator<ObservationRow, void> {
  for (let startUs = floorTo(fromUs, MINUTE_US); startUs < toUs;) {
    const page = await readPage(database, { radar, fromUs: startUs, toUs });
    yield* page.rows;
    startUs = page.endUs;
    await yieldToOthers();
  }
}

function readPage(database: Database, { radar, fromUs, toUs }: RadarPeriod) {
  return database.transaction(async (session) => {
    // First, since a period that storage renews between the queries would seem never to have been behind.
    const unobserved = await session.query<{ us: number }>(
      `SELECT ${microsecondsOf('time')} + ${STORED_US} * generate_series(0, 5)::float8 AS us FROM unobserved_hours
       WHERE radar = $1 AND time > $2::timestamptz - interval '1 hour' ORDER BY time LIMIT ${(2 * PAGE.behindUs) / STORED_US}`,
      [radar, formatTime(fromUs)],
    );
    const marked = [...(await periodsBehind(session, radar, true)), ...unobserved.map(({ us }) => us)].filter(
      (us) => us + STORED_US > fromUs,
    );
    const stored = await session.query<Omit<ObservationRow, 'time'> & { time: number }>(
      `SELECT radar, ${microsecondsOf('time')} AS time, ${OBSERVATION_COLUMNS.slice(2).join(', ')}
       FROM observations o WHERE radar = $1 AND time >= $2 AND time < $3 ORDER BY o.time LIMIT ${PAGE.rows}`,
      [radar, formatTime(fromUs), formatTime(toUs)],
    );
    const endUs = Math.min(
      stored.length === PAGE.rows ? stored[PAGE.rows - 1].time + MINUTE_US : toUs,
      marked.reduce((first, us) => Math.min(first, us), Infinity) + PAGE.behindUs,
    );
    const starts = marked.filter((us) => us < endUs);
    const outlived = await outlivedAmong(session, radar, starts);
    const behind = starts.filter((us) => !outlived.has(us));
    const rows = stored
      .filter(({ time }) => time < endUs && !behind.includes(floorTo(time, STORED_US)))
      .map((row) => ({ ...row, time: formatTime(row.time) }));
    for (const run of runsOf(behind)) {
      const part = { radar, fromUs: Math.max(fromUs, run[0]), toUs: Math.min(endUs, run[1]) };
      const minutes = minutesOf(await readSamples(session, part), part.fromUs, part.toUs);
      rows.push(...minutes.map((minute) => observationRow(radar, minute)));
    }
    return { rows: rows.sort((a, b) => usOf(a.time) - usOf(b.time)), endUs };
  });
}

/** The whole of every event that a period touches, in order, and as fresh as the dwells. */
export async function* storedEvents(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
): AsyncGenerator<EventRow, void> {
  for (let marginUs = 4 * GAP_US; ; marginUs *= 4) {
    const wide = {
      radar,
      fromUs: Math.max(0, fromUs - marginUs),
      toUs: Math.min(LATEST_US, toUs + marginUs),
    };
    // Most minutes are dry and in no event, and need not be kept.
    const rows: ObservationRow[] = [];
    let wetUs = -Infinity;
    for await (const row of storedObservations(database, wide)) {
      if (isWet(row)) wetUs = usOf(row.time);
      if (usOf(row.time) - wetUs <= GAP_US) rows.push(row);
    }
    const events = weatherEvents(rows).filter(
      ({ time, end_time }) => usOf(time) < toUs && usOf(end_time) > fromUs,
    );
    const isWhole = ({ time, end_time }: EventRow): boolean =>
      usOf(time) - GAP_US >= fromUs - marginUs && usOf(end_time) + GAP_US <= toUs + marginUs;
    if (events.every(isWhole)) return yield* events;
  }
}

/** The same from the view, the newest first, which is quick for any period but as far behind as the table. */
export async function readNewestEvents(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
  limit: number,
): Promise<EventRow[]> {
  type Times = { time: number; end_time: number; peak_time: number | null };
  const rows = await database.transaction((session) =>
    session.query<Omit<EventRow, keyof Times> & Times>(
      `SELECT radar, ${microsecondsOf('time')} AS time, ${microsecondsOf('end_time')} AS end_time, kinds, wet_minutes,
         total_mm, peak_rate_mmh, ${microsecondsOf('peak_time')} AS peak_time, measured_share
       FROM events e WHERE radar = $1 AND time < $3 AND end_time > $2
         AND time >= coalesce((SELECT time FROM events WHERE radar = $1 AND time <= $2 ORDER BY time DESC LIMIT 1), $2)
       ORDER BY e.time DESC LIMIT $4`,
      [radar, formatTime(fromUs), formatTime(toUs), limit],
    ),
  );
  return rows.map((row) => ({
    ...row,
    time: formatTime(row.time),
    end_time: formatTime(row.end_time),
    peak_time: row.peak_time === null ? null : formatTime(row.peak_time),
  }));
}
