import { startPulseOf } from '../../shared/results/scans/scans.js';
import type { Session } from '../../shared/database/database.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { isLive } from '../../shared/inputs/radar/reading.js';
import { formatTime } from '../../shared/system/time.js';

/** The parts of one dwell lie this close in time, even if the radar's clock was set meanwhile. */
const OVERLAP_US = 86_400e6;

export interface StoredDwell {
  stream: string;
  first_pulse: string;
  time_us: number;
  pulses_received: number;
  length_us: number;
  pulse_span: number;
  /** These three are null but for a sector. */
  scan_first_pulse: number | null;
  sector_index: number | null;
  sector_count: number | null;
}

const COLUMNS = `stream, first_pulse::text, ${microsecondsOf('time')} AS time_us, pulses_received,
  1e6::float8 * pulse_span / (settings->>'prfHz')::float8 AS length_us,
  pulse_span, scan_first_pulse::float8, sector_index, sector_count`;

/**
 * The stored dwells that are results for the same moment as this one. In its own stream they share pulses with it.
 * In another, as when a recording is sent again with other settings, they share half of the shorter one's time:
 * a digitizer that restarts with its clock a little behind replaces nothing. A live stream corrects no other,
 * even if its clock was set back. A sector overlaps every sector of another scan, and in its own only itself.
 */
export async function findOverlapped(session: Session, dwell: Dwell): Promise<StoredDwell[]> {
  const { stream, timeUs } = dwell;
  const lengthUs = lengthUsOf(dwell);
  const near = await findNear(session, dwell, dwell);
  return near.filter((old) => {
    if (old.stream !== stream && isLive(stream)) return false;
    if (isOfScan(old, dwell)) return old.sector_index === dwell.sector?.index;
    const startUs = old.time_us - timeUs;
    const sharedUs = Math.min(lengthUs, startUs + old.length_us) - Math.max(0, startUs);
    // Times are rounded to the microsecond.
    return old.stream === stream || sharedUs + 1 >= Math.min(lengthUs, old.length_us) / 2;
  });
}

/** Whether a stored dwell that overlaps this one is of its stream, and rests on more pulses. */
export function isFuller(old: StoredDwell, dwell: Dwell): boolean {
  const { stream, sector, pulseSpan, pulsesReceived } = dwell;
  if (old.stream !== stream) return false;
  if (!sector || isOfScan(old, dwell)) return old.pulses_received > pulsesReceived;
  return (old.pulse_span - pulseSpan || (old.sector_count ?? 0) - sector.count) > 0;
}

const isOfScan = (old: StoredDwell, { stream, timeUs, pulseSpan, sector }: Dwell): boolean =>
  old.scan_first_pulse === sector?.scanFirstPulse &&
  old.sector_count === sector.count &&
  old.stream === stream &&
  old.time_us === timeUs &&
  old.pulse_span === pulseSpan;

const isLaterSector = ({ sector, timeUs, pulseSpan }: Dwell, before: Dwell): boolean =>
  !!sector &&
  sector.scanFirstPulse === before.sector?.scanFirstPulse &&
  sector.count === before.sector.count &&
  sector.index > before.sector.index &&
  timeUs === before.timeUs &&
  pulseSpan === before.pulseSpan;

/** Whether these are one stream's dwells in order, and overlap neither each other nor, even slightly, a stored one. */
export async function areAllNew(session: Session, dwells: Dwell[]): Promise<boolean> {
  const [first] = dwells;
  const isRun = dwells.slice(1).every((dwell, index) => {
    const before = dwells[index];
    return (
      dwell.stream === first.stream &&
      dwell.settings.dwellPulses === first.settings.dwellPulses &&
      !dwell.sector === !first.sector &&
      (isLaterSector(dwell, before) ||
        (startPulseOf(dwell) >= startPulseOf(before) + before.pulseSpan &&
          dwell.timeUs > before.timeUs &&
          endUsOf(dwell) >= endUsOf(before)))
    );
  });
  if (!isRun) return false;
  const near = await findNear(session, first, dwells[dwells.length - 1]);
  return near.every((old) =>
    isOfScan(old, first)
      ? Number(old.sector_index) < Number(first.sector?.index)
      : old.stream !== first.stream && old.time_us + old.length_us <= first.timeUs,
  );
}

const lengthUsOf = ({ pulseSpan, settings }: Dwell): number => (1e6 * pulseSpan) / settings.prfHz;
const endUsOf = (dwell: Dwell): number => dwell.timeUs + Math.ceil(lengthUsOf(dwell));

/** Of their own stream, those that share pulses with the stretch. Of others, those in it and the one before. */
function findNear(session: Session, first: Dwell, last: Dwell): Promise<StoredDwell[]> {
  const { radar, stream, timeUs, settings } = first;
  const times = [timeUs - OVERLAP_US, last.timeUs + OVERLAP_US, timeUs, endUsOf(last)].map((us) =>
    formatTime(us),
  );
  return session.query<StoredDwell>(
    `SELECT ${COLUMNS} FROM dwell_rows
     WHERE radar = $1 AND stream = $2 AND time BETWEEN $6 AND $7 AND first_pulse > $3::bigint - $5::integer
       AND first_pulse < $4::bigint + $5::integer AND coalesce(scan_first_pulse, first_pulse) < $4::bigint
       AND coalesce(scan_first_pulse, first_pulse) + pulse_span > $3::bigint
     UNION ALL
     SELECT ${COLUMNS} FROM dwell_rows
     WHERE radar = $1 AND stream <> $2 AND time >= $6 AND time < $9 AND time >= coalesce(
       (SELECT time FROM dwell_rows WHERE radar = $1 AND time >= $6 AND time < $8 ORDER BY time DESC LIMIT 1), $8)`,
    [radar, stream, startPulseOf(first), startPulseOf(last) + last.pulseSpan, settings.dwellPulses, ...times],
  );
}
