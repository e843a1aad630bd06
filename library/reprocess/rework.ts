import { compareWithGauges } from '../../services/storage/gauge/compare.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { windStage } from '../../services/wind/index.js';
import type { Database } from '../../shared/database/database.js';
import type { RadarPeriod } from '../../shared/database/read-amounts.js';
import { type Description, flagOf } from '../../shared/inputs/radar/description.js';
import type { Dwell, DwellSpectra, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { parseOrExplain, settingsSchema } from '../../shared/pipeline/messages/settings.js';
import { loadRetrieval } from '../retrieval.js';
import { StageRun } from '../run-stage.js';

/** Read beyond either end of the period, for whole dwells, the last bright band, and a radar's clock that is ahead. */
export const MARGIN_US = 600e6;
/** These change the spectra themselves. */
export const RECEIVER_FIELDS: (keyof Description)[] = ['dbPerCount', 'zeroCounts', 'iqReversed', 'receiver'];
/** Whoever gives one of these says what the gain was, and a gauge's correction would count it twice. */
const GAIN_FIELDS: (keyof Description)[] = ['dbzAt1km', 'dbPerCount', 'zeroCounts', 'receiver', 'stcDb'];

/** A dwell or a block with other settings. */
export function corrected<Head extends Pick<Dwell, 'settings' | 'correctionDb'>>(
  head: Head,
  corrections: Description,
): Head {
  const settings = parseOrExplain(
    settingsSchema,
    { ...head.settings, ...corrections },
    'bad_argument',
    (field) => flagOf(field as keyof Description),
  );
  return {
    ...head,
    settings,
    ...(GAIN_FIELDS.some((field) => field in corrections) && { correctionDb: null }),
  };
}

/**
 * Runs the stages here on the spectra that `feed` gives in order, and replaces the period's results with all that
 * follows from them. The live services and their alerts see nothing of it. Returns how many dwells it replaced.
 */
export async function rework(
  database: Database,
  { fromUs, toUs }: RadarPeriod,
  feed: (take: (spectra: DwellSpectra, isWanted?: boolean) => Promise<void>) => Promise<void>,
): Promise<number> {
  const store = new Store(database);
  const { begin, resume } = await loadRetrieval();
  const { finish } = resume(null);
  const winds = new StageRun(windStage());
  const isWithin = ({ timeUs }: { timeUs: number }): boolean => timeUs >= fromUs && timeUs < toUs;
  const keepWinds = async (found: WindProfile[] | AsyncIterable<WindProfile>): Promise<void> => {
    for await (const wind of found) if (isWithin(wind)) await store.wind(wind);
  };
  let count = 0;
  await feed(async (spectra, isWanted = true) => {
    const profile = finish(begin(spectra));
    if (isWanted && isWithin(profile.dwell) && (await store.profile(profile))) count++;
    await keepWinds(await winds.take(profile));
  });
  await keepWinds(winds.finish());
  await summariseChanges(database);
  await compareWithGauges(database, undefined, true);
  return count;
}
