import { spectraStage } from '../../services/spectra/index.js';
import type { Database } from '../../shared/database/database.js';
import type { RadarPeriod } from '../../shared/database/read-amounts.js';
import type { Description } from '../../shared/inputs/radar/description.js';

import { type KafkaOptions, KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import type { DwellSpectra, PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import { createLogger } from '../../shared/system/logger.js';
import { StageRun } from '../run-stage.js';
import { corrected, MARGIN_US, RECEIVER_FIELDS, rework } from './rework.js';

/** Works a period out again from the topic of spectra, or from that of pulses if the spectra change too. */
export async function reprocessFromKafka(
  database: Database,
  period: RadarPeriod,
  {
    corrections,
    kafka,
    warn,
  }: { corrections: Description; kafka: KafkaOptions; warn: (message: string) => void },
): Promise<number> {
  const { radar } = period;
  const [fromUs, toUs] = [period.fromUs - MARGIN_US, period.toUs + MARGIN_US];
  const topic = RECEIVER_FIELDS.some((field) => field in corrections) ? TOPICS.pulses : TOPICS.spectra;
  const measuring = new StageRun(spectraStage());
  const transport = await KafkaTransport.connect(
    { ...kafka, needsExistingTopics: true },
    createLogger('warn'),
  );
  const count = await rework(database, period, async (take) => {
    await transport.visitHistory(topic.name, fromUs / 1000, async ({ key, value, offset }) => {
      if (key?.toString() !== radar) return;
      let message: PulseBlock | DwellSpectra;
      try {
        message = topic.decode(value);
      } catch (error) {
        warn(`left out offset ${offset}: ${messageOf(error)}`);
        return;
      }
      const timeUs = 'dwell' in message ? message.dwell.timeUs : timeOfPulse(message, message.firstPulse);
      if (timeUs < fromUs || timeUs >= toUs) return;
      if ('dwell' in message) await take({ ...message, dwell: corrected(message.dwell, corrections) });
      else for (const spectra of await measuring.take(corrected(message, corrections))) await take(spectra);
    });
    for await (const spectra of measuring.finish()) await take(spectra);
  }).finally(() => transport.close());
  if (count > 0) return count;
  const advice =
    topic === TOPICS.pulses
      ? ', and gets none from an edge that sends spectra'
      : '. With --from-database, the spectra in the database are used';
  throw new GorelikError(
    'unavailable',
    `the ${topic.name} topic holds nothing of ${JSON.stringify(radar)} for that period; it keeps ${topic.retentionMs / 3_600_000} hours${advice}`,
  );
}
