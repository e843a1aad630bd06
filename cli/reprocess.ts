import { checkDirectionsKept } from '../library/reprocess/directions.js';
import { reprocessByGauge, reprocessFromDatabase } from '../library/reprocess/from-database.js';
import { reachDatabase } from '../shared/database/open.js';
import type { Description } from '../shared/inputs/radar/description.js';
import { GorelikError } from '../shared/system/errors.js';
import { type DatabaseFlags, databaseOf, type KafkaFlags, kafkaOf } from './connections.js';
import { warn } from './options.js';

export type ReprocessFlags = KafkaFlags &
  DatabaseFlags & { radar: string; from: number; to: number; byGauge?: true; fromDatabase?: true };

/** Returns how many dwells were replaced. */
export async function reprocess(flags: ReprocessFlags, description: Description): Promise<number> {
  const period = { radar: flags.radar, fromUs: flags.from, toUs: flags.to };
  if (flags.from >= flags.to) throw new GorelikError('bad_argument', '--from must be before --to');
  const corrections: Description = Object.fromEntries(
    Object.entries(description).filter(([, value]) => (value as unknown) !== undefined),
  );
  if (flags.byGauge && Object.keys(corrections).length > 0)
    throw new GorelikError('bad_argument', '--by-gauge takes no other correction; make that one first');
  const kafka = flags.brokers && !flags.fromDatabase && !flags.byGauge ? kafkaOf(flags, 'reprocess') : null;
  const database = await reachDatabase(databaseOf(flags));
  try {
    await checkDirectionsKept(database, period, corrections);
    if (flags.byGauge) return await reprocessByGauge(database, period, warn);
    if (!kafka) return await reprocessFromDatabase(database, period, { corrections, warn });
    const { reprocessFromKafka } = await import('../library/reprocess/from-kafka.js');
    return await reprocessFromKafka(database, period, { corrections, kafka, warn });
  } finally {
    await database.close();
  }
}
