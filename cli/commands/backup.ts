import { type Command, Option } from 'commander';
import { GorelikError } from '../../shared/system/errors.js';
import type { BackupOptions } from '../../shared/database/backup/backup.js';
import { addDatabaseFlags, type DatabaseFlags } from '../connections.js';
import { example, exitOnInterrupt, warn } from '../options.js';
import { withProgress } from '../progress.js';

export function defineBackup(program: Command): void {
  const command = program
    .command('backup')
    .description('write the embedded database and the journal to one file, also while a server runs')
    .requiredOption('--output <file>', 'a .tar.gz, which appears only when it is complete')
    .addOption(new Option('--include <file...>', 'also these, such as the token file and the alert rules'))
    .addHelpText(
      'after',
      example(
        'gorelik backup --output monday.tar.gz',
        'gorelik backup --output monday.tar.gz --include tokens.json alerts.yaml',
      ),
    );
  addEmbeddedFlags(command).action(async (flags: DatabaseFlags & BackupOptions) => {
    refuseServer(flags, 'pg_dump');
    exitOnInterrupt();
    const { backUp } = await import('../../shared/database/backup/backup.js');
    const { time, settings } = await withProgress(true, (onProgress) => backUp({ ...flags, onProgress }));
    const also = settings.length > 0 ? `, with ${settings.join(', ')}` : '';
    // The backup itself may be going to standard output.
    console.error(`${flags.output} holds ${flags.dataDir} as of ${time}${also}`);
  });
}

export function defineRestore(program: Command): void {
  const command = program
    .command('restore')
    .description('check a backup, and make a new data folder of it')
    .argument('<file>', 'what gorelik backup wrote')
    .addHelpText('after', example('gorelik restore monday.tar.gz --data-dir restored'));
  addEmbeddedFlags(command).action(async (file: string, flags: DatabaseFlags) => {
    refuseServer(flags, 'pg_restore');
    exitOnInterrupt();
    const { restore } = await import('../../shared/database/backup/restore.js');
    const { time, radars, kept } = await restore(file, flags.dataDir);
    for (const path of kept) warn(`kept ${path}, and not the backup's`);
    console.log(
      `restored ${flags.dataDir} as of ${time}, with ${radars} ${radars === 1 ? 'radar' : 'radars'}`,
    );
  });
}

/** `--database-url` is read only to be refused: beside it, an embedded database is a stale one. */
function addEmbeddedFlags(command: Command): Command {
  addDatabaseFlags(command)
    .options.find(({ long }) => long === '--database-url')
    ?.hideHelp();
  return command;
}

function refuseServer({ databaseUrl }: DatabaseFlags, tool: string): void {
  if (databaseUrl)
    throw new GorelikError(
      'bad_argument',
      `--database-url or GORELIK_DATABASE_URL names a PostgreSQL server, for which there is ${tool}; this command is for the embedded database`,
    );
}
