import { existsSync, linkSync, readdirSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Database, Session } from '../database.js';
import { GorelikError } from '../../system/errors.js';
import { JOURNAL_FOLDER } from '../../pipeline/embedded/journal.js';
import { answerCalls, type Call, CONTROL_FOLDER } from '../../system/control-socket.js';
import { freeBytesAt } from '../../system/disk.js';

// A running server's part in a backup. The command copies the tables while they change, and then PostgreSQL's log
// from the last checkpoint up to a cut, which mends them. The journal is taken at the same cut. So a backup is what
// a power cut at that moment would have left, and the server has only to put off its checkpoints.

export const BACKUP_JOB = 'backup';
/** Within the data folder: links that keep the journal's files, which the server goes on deleting. */
export const PINS_FOLDER = join(CONTROL_FOLDER, 'pins');

/** The log grows for as long as checkpoints are put off, and a backup must never fill the server's disk. */
const HOLD = { maxHours: 6, minFreeMebibytes: 512 };

export interface Cut {
  timeMs: number;
  /** Where the log ends. */
  logPosition: string;
  /** In `pg_wal`. */
  logFiles: [first: string, last: string];
  /** Within `PINS_FOLDER`. */
  journalFolder: string;
  journalFiles: { name: string; bytes: number }[];
}

export class BackupHolds {
  private readonly startsMs = new Map<Call, number>();

  constructor(private readonly folder: string) {}

  readonly mayCheckpoint = (): boolean =>
    ![...this.startsMs.values()].some((startMs) => performance.now() - startMs < HOLD.maxHours * 3_600_000) ||
    freeBytesAt(this.folder) < HOLD.minFreeMebibytes * 2 ** 20;

  /** Returns what ends the answering. */
  async answer(database: Database): Promise<() => Promise<void>> {
    await rm(join(this.folder, PINS_FOLDER), { recursive: true, force: true });
    return answerCalls(this.folder, BACKUP_JOB, async (call) => {
      await mkdir(join(this.folder, PINS_FOLDER), { recursive: true });
      const pins = await mkdtemp(join(this.folder, PINS_FOLDER, 'journal-'));
      this.startsMs.set(call, performance.now());
      try {
        await this.attend(call, database, pins);
      } finally {
        this.startsMs.delete(call);
        await rm(pins, { recursive: true, force: true });
      }
    });
  }

  /** Each step waits for the command to ask for it. */
  private async attend(call: Call, database: Database, pins: string): Promise<void> {
    await call.receive<'begin'>();
    const checkpoint = await database.transaction(lastCheckpoint);
    await call.send(null);
    const unlessCheckpointed = async (session: Session): Promise<void> => {
      if ((await lastCheckpoint(session)).position === checkpoint.position) return;
      throw new GorelikError(
        'unavailable',
        `the server could not keep its log for the backup, which needs ${HOLD.minFreeMebibytes} MiB free on its disk and must end within ${HOLD.maxHours} hours`,
      );
    };

    await call.receive<'cut'>();
    const cut = await database.transaction(async (session): Promise<Cut> => {
      await unlessCheckpointed(session);
      // What follows goes to a new file of the log.
      const [end] = await session.query<{ position: string; file: string }>(
        'SELECT lsn::text AS position, pg_walfile_name(lsn - 1) AS file FROM pg_switch_wal() AS lsn',
      );
      return {
        timeMs: Date.now(),
        logPosition: end.position,
        logFiles: [checkpoint.file, end.file],
        journalFolder: basename(pins),
        journalFiles: pinFiles(join(this.folder, JOURNAL_FOLDER), pins),
      };
    });
    await call.send(cut);

    await call.receive<'end'>();
    await database.transaction(unlessCheckpointed);
    await call.send(null);
  }
}

async function lastCheckpoint(session: Session): Promise<{ position: string; file: string }> {
  const [checkpoint] = await session.query<{ position: string; file: string }>(
    'SELECT redo_lsn::text AS position, redo_wal_file AS file FROM pg_control_checkpoint()',
  );
  return checkpoint;
}

/** It never waits, so the journal can finish at most the one step that it has begun. */
function pinFiles(folder: string, pins: string): Cut['journalFiles'] {
  if (!existsSync(folder)) return [];
  // One listing can miss a file that is being replaced.
  return [...new Set([...readdirSync(folder), ...readdirSync(folder)])].flatMap((name) => {
    try {
      if (!statSync(join(folder, name)).isFile()) return [];
      linkSync(join(folder, name), join(pins, name));
      return { name, bytes: statSync(join(pins, name)).size };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
      throw error;
    }
  });
}
