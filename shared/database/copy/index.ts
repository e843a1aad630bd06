import { openEmbedded } from '../embedded.js';
import { type DatabaseLocation, expectDatabaseIn, openDatabase } from '../open.js';
import { GorelikError, messageOf } from '../../system/errors.js';
import { FolderInUse } from '../../system/lock-folder.js';
import { copyDatabase, type Outcome } from './copy.js';

/** The work of `gorelik copy-database`. */
export async function copyEmbedded(
  folder: string,
  location: DatabaseLocation,
  options: Parameters<typeof copyDatabase>[2],
): Promise<Map<string, Outcome>> {
  expectDatabaseIn(folder);
  const source = await openEmbedded(folder).catch((cause: unknown) => {
    const message =
      cause instanceof FolderInUse
        ? `${folder} is in use; stop its server first, since the copy would lack what it stores meanwhile`
        : `cannot open the database in ${folder}: ${messageOf(cause)}`;
    throw new GorelikError('unavailable', message, { cause });
  });
  try {
    const target = await openDatabase(location);
    return await copyDatabase(source, target, options).finally(() => target.close());
  } finally {
    await source.close();
  }
}
