import type { Session } from '../../shared/database/database.js';
import type { WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { peakOf, WIND_FIELD_NAMES, WIND_FIELDS } from '../../shared/results/winds/wind-rows.js';
import { formatTime } from '../../shared/system/time.js';

/** Neighbours may overlap a little, as a clock is set. More than this share of the shorter is the same time twice. */
const SAME_SHARE = 0.25;

/** Takes the place of the winds that were stored of its time. One that was withheld leaves none. */
export async function replaceWinds(session: Session, wind: WindProfile): Promise<void> {
  const { radar, lengthS, layers } = wind;
  const time = formatTime(wind.timeUs);
  const afterS = 'extract(epoch FROM time - $2::timestamptz)::float8';
  await session.query(
    `DELETE FROM wind_profiles WHERE radar = $1
       AND time > $2::timestamptz - interval '1 hour' AND time <= $2::timestamptz + $3::float8 * interval '1 second'
       AND (time = $2::timestamptz OR least(${afterS} + length_s, $3) - greatest(${afterS}, 0) > ${SAME_SHARE} * least(length_s, $3))`,
    [radar, time, lengthS],
  );
  if (layers.length === 0) return;
  const columns = WIND_FIELD_NAMES.map(
    (name) => [name, layers.map((layer) => layer[WIND_FIELDS[name]])] as const,
  );
  const row = { radar, time, length_s: lengthS, peak_mps: peakOf(wind), ...Object.fromEntries(columns) };
  await session.query(
    'INSERT INTO wind_profiles SELECT * FROM jsonb_populate_record(NULL::wind_profiles, $1::text::jsonb)',
    [JSON.stringify(row)],
  );
}
