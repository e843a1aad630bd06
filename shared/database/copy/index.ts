import { openEmbedded } from '../embedded.js';
import { type DatabaseLocation, expectDatabaseIn, openDatabase } from '../open.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { FolderInUse } from '../../system/lock-folder.js';
import { warn } from '../../../cli/options.js';
import { progressBar } from '../../../cli/progress.js';
import { copyDatabase, type Outcome } from './copy.js';

/** The work of `gorelik copy-database`. */
export async function copyEmbedded(
  folder: string,
  location: DatabaseLocation,
  replace: boolean,
): Promise<void> {
  expectDatabaseIn(folder);
  const source = await openEmbedded(folder).catch((cause: unknown) => {
    const message =
      cause instanceof FolderInUse
        ? `${folder} is in use; stop its server first, since the copy would lack what it stores meanwhile`
        : `cannot open the database in ${folder}: ${messageOf(cause)}`;
    throw new GorelikError('unavailable', message, { cause });
  });
  const bar = progressBar(true);
  let outcomes;
  try {
    const target = await openDatabase(location);
    outcomes = await copyDatabase(source, target, { replace, onProgress: bar.update }).finally(() =>
      target.close(),
    );
  } finally {
    bar.stop();
    await source.close();
  }
  report(outcomes);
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
