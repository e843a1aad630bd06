import type { Database } from '../../../shared/database/database.js';
import type { RadarPeriod } from '../../../shared/database/read-amounts.js';
import { microsecondsOf } from '../../../shared/database/read-dwells.js';
import { formatTime } from '../../../shared/system/time.js';
import { type GainTrack, startTrack, trackAt, withMeasurement } from './gain-track.js';
import { SLOT_US } from './slots.js';

interface Compared {
  setup: number;
  timeUs: number;
  ownDb: number;
  ownSdDb: number;
  neededDb: number;
  neededSdDb: number;
}

/** A correction that is this near is left alone, so that doing it again changes nothing. */
const NEAR_DB = 0.3;
/** An event this many standard deviations from the later ones lies before a leap of the gain. */
const LEAP_SDS = 3;

/**
 * The corrections that the gauge gives in hindsight, by the start of each ten minutes that has another. It is
 * null if no rain has been compared under the settings of that period.
 */
export async function correctionsInHindsight(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
): Promise<Map<number, number> | null> {
  const [events, slots] = await database.transaction(
    async (session) =>
      [
        await session.query<Compared>(
          `SELECT (facts->>'setup')::integer AS setup, ${microsecondsOf('time + (ended_at - time) / 2')} AS "timeUs",
         own_db AS "ownDb", own_sd_db AS "ownSdDb", needed_db AS "neededDb", needed_sd_db AS "neededSdDb"
       FROM gauge_events WHERE radar = $1 AND verdict = 'compared' ORDER BY time`,
          [radar],
        ),
        await session.query<{ timeUs: number; setup: number; correctionDb: number | null }>(
          `SELECT ${microsecondsOf('time')} AS "timeUs", setup, correction_db AS "correctionDb" FROM summaries
       WHERE radar = $1 AND time > $2 AND time < $3`,
          [radar, formatTime(fromUs - SLOT_US), formatTime(toUs)],
        ),
      ] as const,
  );
  const setups = new Set(events.map(({ setup }) => setup));
  const curves = new Map(
    [...setups].map((setup) => [setup, smoothed(events.filter((event) => event.setup === setup))]),
  );
  if (!slots.some(({ setup }) => curves.has(setup))) return null;
  return new Map(
    slots.flatMap(({ timeUs, setup, correctionDb }) => {
      const curve = curves.get(setup);
      const db = curve ? Math.round(10 * valueAt(curve, timeUs)) / 10 : NaN;
      return !curve || Math.abs(db - (correctionDb ?? NaN)) < NEAR_DB ? [] : [[timeUs, db] as const];
    }),
  );
}

/** Each event has the estimate from those up to it. The same filter, run backward, gives that from those after it. */
function smoothed(events: Compared[]): { timeUs: number; db: number }[] {
  let later: GainTrack | null = null;
  return events
    .toReversed()
    .map(({ timeUs, ownDb, ownSdDb, neededDb, neededSdDb }) => {
      const track = later && trackAt(later, -timeUs);
      if (!track || Math.abs(ownDb - track.db) > LEAP_SDS * Math.sqrt(track.variance.db + ownSdDb ** 2)) {
        later = startTrack(-timeUs, ownDb, ownSdDb);
        return { timeUs, db: neededDb };
      }
      later = withMeasurement(track, -timeUs, ownDb, ownSdDb);
      return {
        timeUs,
        db: neededDb + ((track.db - neededDb) * neededSdDb ** 2) / (neededSdDb ** 2 + track.variance.db),
      };
    })
    .reverse();
}

function valueAt(curve: { timeUs: number; db: number }[], timeUs: number): number {
  const next = curve.findIndex((point) => point.timeUs > timeUs);
  if (next <= 0) return curve[next === 0 ? 0 : curve.length - 1].db;
  const [a, b] = [curve[next - 1], curve[next]];
  return a.db + ((b.db - a.db) * (timeUs - a.timeUs)) / (b.timeUs - a.timeUs);
}
