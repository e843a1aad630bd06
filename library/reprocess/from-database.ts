import { compareWithGauges } from '../../services/storage/gauge/compare.js';
import { correctionsInHindsight } from '../../services/storage/gauge/hindsight.js';
import { SUMMARY_US, summariseChanges } from '../../services/storage/summaries.js';
import type { Database } from '../../shared/database/database.js';
import type { RadarPeriod } from '../../shared/database/read-amounts.js';
import { microsecondsOf } from '../../shared/database/read-dwells.js';
import { storedTables } from '../../shared/database/stored-tables.js';
import { type Description, flagOf } from '../../shared/inputs/radar/description.js';
import type { Dwell } from '../../shared/pipeline/messages/messages.generated.js';
import { floorTo } from '../../shared/results/amounts/amounts.js';
import { GorelikError } from '../../shared/system/errors.js';
import { formatTime } from '../../shared/system/time.js';
import { corrected, MARGIN_US, RECEIVER_FIELDS, rework } from './rework.js';

type Warn = (message: string) => void;

/** A rate does not follow the gain exactly, and a module's first rates were a rough guess, so it takes a few. */
const MOST_ROUNDS = 4;

/** Works a period out again from the spectra that the database keeps. */
export async function reprocessFromDatabase(
  database: Database,
  period: RadarPeriod,
  { corrections, warn }: { corrections: Description; warn: Warn },
): Promise<number> {
  const ofReceiver = RECEIVER_FIELDS.find((field) => field in corrections);
  if (ofReceiver)
    throw new GorelikError(
      'bad_argument',
      `${flagOf(ofReceiver)} changes the spectra themselves, so it needs the pulses in Kafka; without those, send the recording again`,
    );
  await checkSpectra(database, period, warn);
  return reworkStored(database, period, (dwell) => corrected(dwell, corrections));
}

/** The same with the corrections that the radar's gauge gives in hindsight. Dwells that have them are left alone. */
export async function reprocessByGauge(database: Database, period: RadarPeriod, warn: Warn): Promise<number> {
  await checkSpectra(database, period, warn);
  await summariseChanges(database);
  await compareWithGauges(database, undefined, true);
  let most = 0;
  for (let round = 0, count = 1; round < MOST_ROUNDS && count > 0; round++) {
    const corrections = await correctionsInHindsight(database, period);
    if (!corrections)
      throw new GorelikError(
        'not_found',
        `no rain of ${JSON.stringify(period.radar)} has been compared with a gauge under the settings of that period; see gorelik radar gauge`,
      );
    if (corrections.size === 0) break;
    count = await reworkStored(database, period, (dwell) => {
      const correctionDb = corrections.get(floorTo(dwell.timeUs, SUMMARY_US));
      return correctionDb === undefined || correctionDb === dwell.correctionDb
        ? null
        : { ...dwell, correctionDb };
    });
    most = Math.max(most, count);
  }
  return most;
}

/** `change` gives null for a dwell that stays as it is. */
function reworkStored(
  database: Database,
  period: RadarPeriod,
  change: (dwell: Dwell) => Dwell | null,
): Promise<number> {
  const wider = { ...period, fromUs: Math.max(0, period.fromUs - MARGIN_US), toUs: period.toUs + MARGIN_US };
  return rework(database, period, async (take) => {
    for await (const { profile } of storedTables(
      database,
      { ...wider, withProfiles: true },
      () => undefined,
    )) {
      if (!profile) continue;
      const dwell = change(profile.dwell);
      await take({ dwell: dwell ?? profile.dwell, spectra: profile.spectra }, dwell !== null);
    }
  });
}

/** Warns of results that have outlived their spectra, and refuses a period that has no others. */
async function checkSpectra(
  database: Database,
  { radar, fromUs, toUs }: RadarPeriod,
  warn: Warn,
): Promise<void> {
  const during = 'radar = $1 AND time >= $2 AND time < $3';
  const [{ hasSpectra, count, firstUs, lastUs }] = await database.transaction((session) =>
    session.query<{ hasSpectra: boolean; count: number | null; firstUs: number; lastUs: number }>(
      `SELECT EXISTS (SELECT FROM dwell_messages WHERE ${during}) AS "hasSpectra", sum(dwells)::float8 AS count,
         ${microsecondsOf('min(time)')} AS "firstUs", ${microsecondsOf('max(time)')} AS "lastUs"
       FROM (
         SELECT time, 1 AS dwells FROM dwell_rows d WHERE ${during}
           AND NOT EXISTS (SELECT FROM dwell_messages WHERE (radar, time) = (d.radar, d.time))
         UNION ALL
         SELECT time, dwells FROM summaries s WHERE ${during} AND NOT EXISTS (
           SELECT FROM dwell_rows WHERE radar = $1 AND time >= s.time AND time < s.time + interval '10 minutes')
       ) AS expired`,
      [radar, formatTime(fromUs), formatTime(toUs)],
    ),
  );
  const expired =
    count &&
    `the spectra of ${count} dwells from ${formatTime(firstUs)} to ${formatTime(lastUs)} have expired, so their results stay as they were; --keep-spectra-days says how long spectra are kept`;
  if (!hasSpectra)
    throw new GorelikError(
      'not_found',
      expired || `the database holds nothing of ${JSON.stringify(radar)} for that period`,
    );
  if (expired) warn(expired);
}
