import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { lockFolder } from '../../system/lock-folder.js';
import type { Logger } from '../../system/logger.js';
import { retry } from '../../system/retry.js';
import { Journal, JOURNAL_FOLDER, unpackRecords } from './journal.js';
import { backlogFilesIn } from './backlog.js';
import { RegistryError } from '../kafka/registry-client.js';
import type { IncomingRecord, Transport } from '../transport.js';

/** Passes to Kafka what a run without it has acknowledged and not stored, such as its open dwells. */
export async function handOverJournal(dataDir: string, kafka: Transport, logger: Logger): Promise<void> {
  const folder = join(dataDir, JOURNAL_FOLDER);
  if (!existsSync(folder)) return;
  if (new Journal(folder, 0, logger).isCaughtUp && backlogFilesIn(folder).length === 0) return;
  const pass = async (topic: string, records: IncomingRecord[]): Promise<void> => {
    for (const { key, value } of records)
      await retry(
        () => kafka.publish([{ topic, key, value }]),
        (error) => {
          if (!(error instanceof RegistryError)) throw error;
        },
      );
  };
  const unlock = lockFolder(dataDir, '--data-dir');
  try {
    const [journal, backlog] = [new Journal(folder, 0, logger), backlogFilesIn(folder)];
    logger.info({ records: journal.unread.length + backlog.length }, 'passing the journal to Kafka');
    for (const { path, topic } of backlog) {
      await pass(topic, unpackRecords(readFileSync(path), 0));
      rmSync(path);
    }
    for (const entry of [...journal.unread]) {
      await pass(entry.topic, journal.read(entry));
      journal.take();
      await journal.trim(entry.number + 1, new Set());
    }
  } finally {
    unlock();
  }
}
