import type { Session } from '../../shared/database/database.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import type { Dwell } from '../../shared/messaging/messages.generated.js';
import { LIVE_STREAM_PREFIX } from '../../shared/radar-input/reading.js';
import { formatTime } from '../../shared/time.js';

/** The parts of one dwell lie this close in time, even if the radar's clock was set meanwhile. */
const OVERLAP_US = 86_400e6;

export interface StoredDwell {
  stream: string;
  first_pulse: string;
  time_us: number;
  pulses_received: number;
  length_us: number;
}

const COLUMNS = `stream, first_pulse::text, ${microsecondsOf('time')} AS time_us, pulses_received,
  1e6::float8 * pulse_span / (settings->>'prfHz')::float8 AS length_us`;

/**
 * The stored dwells that are results for the same moment as this one. In its own stream they share pulses with it.
 * In another, as when a recording is sent again with other settings, they share half of the shorter one's time:
 * a digitizer that restarts with its clock a little behind replaces nothing. A live stream corrects no other,
 * even if its clock was set back.
 */
export async function findOverlapped(session: Session, dwell: Dwell): Promise<StoredDwell[]> {
  const { radar, stream, firstPulse, pulseSpan, timeUs, settings } = dwell;
  const lengthUs = (1e6 * pulseSpan) / settings.prfHz;
  const times = [-OVERLAP_US, OVERLAP_US, 0, Math.ceil(lengthUs)].map((us) => formatTime(timeUs + us));
  const near = await session.query<StoredDwell>(
    `SELECT ${COLUMNS} FROM dwells
     WHERE radar = $1 AND stream = $2 AND time BETWEEN $6 AND $7 AND first_pulse > $3::bigint - $5::integer
       AND first_pulse < $3::bigint + $4::integer AND first_pulse + pulse_span > $3::bigint
     UNION ALL
     SELECT ${COLUMNS} FROM dwells
     WHERE radar = $1 AND stream <> $2 AND time >= $6 AND time < $9 AND time >= coalesce(
       (SELECT time FROM dwells WHERE radar = $1 AND time >= $6 AND time < $8 ORDER BY time DESC LIMIT 1), $8)`,
    [radar, stream, firstPulse, pulseSpan, settings.dwellPulses, ...times],
  );
  return near.filter((old) => {
    if (old.stream !== stream && stream.startsWith(LIVE_STREAM_PREFIX)) return false;
    const startUs = old.time_us - timeUs;
    const sharedUs = Math.min(lengthUs, startUs + old.length_us) - Math.max(0, startUs);
    // Times are rounded to the microsecond.
    return old.stream === stream || sharedUs + 1 >= Math.min(lengthUs, old.length_us) / 2;
  });
}
