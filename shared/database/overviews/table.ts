import type { Part } from '../../results/views/overview/part.js';
import { formatTime } from '../../system/time.js';
import type { Session } from '../database.js';
import type { RadarPeriod } from '../read-amounts.js';
import { microsecondsOf } from '../read-dwells.js';
import { packParts, unpackParts } from './packed-parts.js';

// The table `overviews`. A row holds the part of one step, or for the minutes, all those of ten minutes.

export const MINUTE_US = 60e6;
/** What storage works out from dwells at one time. */
export const PERIOD_US = 600e6;
/** Each is summed up from the one before. */
export const STEPS_US = [PERIOD_US, 3600e6, 21_600e6, 86_400e6];

/** By the start of each row's time. */
export async function readRows(
  session: Session,
  { radar, fromUs, toUs }: RadarPeriod,
  stepUs: number,
): Promise<Map<number, Part[]>> {
  const rows = await session.query<{ us: number; parts: Uint8Array }>(
    `SELECT ${microsecondsOf('time')} AS us, parts FROM overviews
     WHERE radar = $1 AND step_s = $2 AND time >= $3 AND time < $4`,
    [radar, stepUs / 1e6, formatTime(fromUs), formatTime(toUs)],
  );
  return new Map(rows.map(({ us, parts }) => [us, unpackParts(parts)]));
}

/** With no parts there is no row. */
export async function writeRow(
  session: Session,
  radar: string,
  timeUs: number,
  stepUs: number,
  parts: Part[],
): Promise<void> {
  const key = [radar, stepUs / 1e6, formatTime(timeUs)];
  if (parts.length === 0)
    await session.query('DELETE FROM overviews WHERE radar = $1 AND step_s = $2 AND time = $3', key);
  else
    await session.query(
      `INSERT INTO overviews (radar, step_s, time, parts) VALUES ($1, $2, $3, $4)
       ON CONFLICT (radar, step_s, time) DO UPDATE SET parts = excluded.parts`,
      [...key, packParts(parts)],
    );
}
