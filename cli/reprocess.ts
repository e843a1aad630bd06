import { loadRetrieval } from '../library/retrieval.js';
import { StageRun } from '../library/run-stage.js';
import { spectraStage } from '../services/spectra/index.js';
import { Store } from '../services/storage/store.js';
import { summariseChanges } from '../services/storage/summaries.js';
import { openDatabase } from '../shared/database/open.js';
import { GorelikError, messageOf } from '../shared/system/errors.js';
import { KafkaTransport } from '../shared/pipeline/kafka/transport.js';
import type {
  DwellSpectra,
  PulseBlock,
  RadarSettings,
} from '../shared/pipeline/messages/messages.generated.js';
import { parseOrExplain, settingsSchema } from '../shared/pipeline/messages/settings.js';
import { TOPICS } from '../shared/pipeline/messages/topics.js';
import { timeOfPulse } from '../shared/pipeline/messages/validate.js';
import { type Description, flagOf } from '../shared/inputs/radar/description.js';
import { createLogger } from '../shared/system/logger.js';
import { type DatabaseFlags, databaseOf, type KafkaFlags, kafkaOf } from './connections.js';
import { warn } from './options.js';

export type ReprocessFlags = KafkaFlags & DatabaseFlags & { radar: string; from: number; to: number };

/** These change the spectra themselves. */
const RECEIVER_FIELDS: (keyof Description)[] = ['dbPerCount', 'zeroCounts', 'iqReversed', 'receiver'];
/** Read beyond either end of the period, for whole dwells, the last bright band, and a radar's clock that is ahead. */
const MARGIN_US = 600e6;

/** Runs the stages here and writes to the database, so the live services and their alerts see nothing of it. */
export async function reprocess(flags: ReprocessFlags, description: Description): Promise<number> {
  const { radar, from, to } = flags;
  if (from >= to) throw new GorelikError('bad_argument', '--from must be before --to');
  const corrections = Object.fromEntries(
    Object.entries(description).filter(([, value]) => (value as unknown) !== undefined),
  );
  const corrected = (settings: RadarSettings): RadarSettings =>
    parseOrExplain(settingsSchema, { ...settings, ...corrections }, 'bad_argument', (field) =>
      flagOf(field as keyof Description),
    );
  const topic = RECEIVER_FIELDS.some((field) => field in corrections) ? TOPICS.pulses : TOPICS.spectra;
  const kafka = { ...kafkaOf(flags, 'reprocess'), needsExistingTopics: true };
  const database = await openDatabase(databaseOf(flags), { mustExist: true });
  const store = new Store(database);
  const measuring = new StageRun(spectraStage());
  const { begin, resume } = await loadRetrieval();
  const { finish } = resume(null);
  let count = 0;
  const keep = async (dwells: Iterable<DwellSpectra> | AsyncIterable<DwellSpectra>): Promise<void> => {
    for await (const spectra of dwells) {
      const profile = finish(begin(spectra));
      if (profile.dwell.timeUs >= from && profile.dwell.timeUs < to && (await store.profile(profile)))
        count++;
    }
  };
  let transport: KafkaTransport | undefined;
  try {
    transport = await KafkaTransport.connect(kafka, createLogger('warn'));
    await transport.visitHistory(topic.name, (from - MARGIN_US) / 1000, async ({ key, value, offset }) => {
      if (key?.toString() !== radar) return;
      let message: PulseBlock | DwellSpectra;
      try {
        message = topic.decode(value);
      } catch (error) {
        warn(`left out offset ${offset}: ${messageOf(error)}`);
        return;
      }
      const timeUs = 'dwell' in message ? message.dwell.timeUs : timeOfPulse(message, message.firstPulse);
      if (timeUs < from - MARGIN_US || timeUs >= to + MARGIN_US) return;
      await keep(
        'dwell' in message
          ? [{ ...message, dwell: { ...message.dwell, settings: corrected(message.dwell.settings) } }]
          : await measuring.take({ ...message, settings: corrected(message.settings) }),
      );
    });
    await keep(measuring.finish());
    await summariseChanges(database);
  } finally {
    await transport?.close();
    await database.close();
  }
  if (count > 0) return count;
  throw new GorelikError(
    'unavailable',
    `the ${topic.name} topic holds nothing of ${JSON.stringify(radar)} for that period; it keeps ${topic.retentionMs / 3_600_000} hours${topic === TOPICS.pulses ? ', and gets none from an edge that sends spectra' : ''}`,
  );
}
