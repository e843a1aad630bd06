import type { Command } from 'commander';
import type { Outcome } from '../../shared/database/copy/copy.js';
import { GorelikError } from '../../shared/system/errors.js';
import { addDatabaseFlags, type DatabaseFlags, databaseOf } from '../connections.js';
import { example, exitOnInterrupt, warn } from '../options.js';
import { withProgress } from '../progress.js';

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
    const copy = (onProgress: (share: number) => void) =>
      copyEmbedded(flags.dataDir, databaseOf(flags), { replace: !!flags.replace, onProgress });
    report(await withProgress(true, copy));
  });
}

function report(outcomes: Map<string, Outcome>): void {
  const line = (table: string, ...cells: (string | number)[]): void => {
    console.log(table.padEnd(20) + cells.map((cell) => String(cell).padStart(15)).join(''));
  };
  line('table', 'rows', 'copied', 'already there', 'differ');
  for (const [table, { copied, there, kept }] of outcomes)
    line(table, copied + there + kept, copied, there, kept);
  const differing = [...outcomes.values()].reduce((total, { kept }) => total + kept, 0);
  if (differing === 0) console.log('Checked: PostgreSQL has every row, or a newer one in its place.');
  else
    warn(
      `PostgreSQL has other values in ${differing} of these rows, and keeps them; --replace takes the embedded database's`,
    );
}
