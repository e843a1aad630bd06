import type { Command } from 'commander';
import { GorelikError } from '../../shared/system/errors.js';
import { addDatabaseFlags, type DatabaseFlags, databaseOf } from '../connections.js';
import { example, exitOnInterrupt } from '../options.js';

export function defineCopyDatabase(program: Command): void {
  const command = program
    .command('copy-database')
    .description('copy the embedded database into PostgreSQL, and check it; can be run again')
    .option('--replace', "where both have a row, take the embedded database's")
    .addHelpText(
      'after',
      example(
        'gorelik copy-database --data-dir gorelik-data/serve --database-url postgres://gorelik@db/gorelik',
      ),
    );
  addDatabaseFlags(command).action(async (flags: DatabaseFlags & { replace?: true }) => {
    if (!flags.databaseUrl)
      throw new GorelikError('bad_argument', 'give --database-url, of the PostgreSQL to copy into');
    exitOnInterrupt();
    const { copyEmbedded } = await import('../../shared/database/copy/index.js');
    await copyEmbedded(flags.dataDir, databaseOf(flags), !!flags.replace);
  });
}
