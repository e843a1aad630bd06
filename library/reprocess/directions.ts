import type { Database } from '../../shared/database/database.js';
import type { RadarPeriod } from '../../shared/database/read-amounts.js';
import { type Description, flagOf } from '../../shared/inputs/radar/description.js';
import { GorelikError } from '../../shared/system/errors.js';
import { formatTime } from '../../shared/system/time.js';

/** An antenna with fewer azimuths may only have been moved, or described wrongly for a while. */
const MOVING_AZIMUTHS = 4;

/** Refuses to give one angle to all the beams of an antenna that moves, since theirs could not be had back. */
export async function checkDirectionsKept(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
  corrections: Description,
): Promise<void> {
  const fields = (['azimuthDeg', 'elevationDeg'] as const).filter((field) => field in corrections);
  if (fields.length === 0) return;
  const [counts] = await database.transaction((session) =>
    session.query<Record<(typeof fields)[number], number>>(
      `SELECT count(DISTINCT azimuth_deg)::integer AS "azimuthDeg", count(DISTINCT elevation_deg)::integer AS "elevationDeg"
       FROM dwells WHERE radar = $1 AND time >= $2 AND time < $3`,
      [radar, formatTime(fromUs), formatTime(toUs)],
    ),
  );
  const varied = fields.find((field) => counts[field] > 1);
  if (varied && counts.azimuthDeg >= MOVING_AZIMUTHS)
    throw new GorelikError(
      'bad_argument',
      `the antenna moved in that period, and ${flagOf(varied)} would give its ${counts[varied]} angles one value; correct the recording, or its ${flagOf('azimuthOffsetDeg')}, and send it again`,
    );
}
