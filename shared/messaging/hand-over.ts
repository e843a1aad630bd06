import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { lockFolder } from '../runtime/lock-folder.js';
import type { Logger } from '../runtime/logger.js';
import { retry } from '../runtime/retry.js';
import { Journal, JOURNAL_FOLDER } from './journal.js';
import { RegistryError } from './registry-client.js';
import type { Transport } from './transport.js';

/** Passes to Kafka what a run without it has acknowledged and not stored, such as its open dwells. */
export async function handOverJournal(dataDir: string, kafka: Transport, logger: Logger): Promise<void> {
  const folder = join(dataDir, JOURNAL_FOLDER);
  if (!existsSync(folder) || new Journal(folder, 0, logger).isCaughtUp) return;
  const unlock = lockFolder(dataDir, '--data-dir');
  try {
    const journal = new Journal(folder, 0, logger);
    logger.info({ records: journal.unread.length }, 'passing the journal to Kafka');
    for (const entry of [...journal.unread]) {
      for (const record of journal.read(entry))
        await retry(
          () => kafka.publish([{ topic: entry.topic, key: record.key, value: record.value }]),
          (error) => {
            if (!(error instanceof RegistryError)) throw error;
          },
        );
      journal.take();
      await journal.trim(entry.number + 1, new Set());
    }
  } finally {
    unlock();
  }
}
