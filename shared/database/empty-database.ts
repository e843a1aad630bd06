import { createReadStream, existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createBrotliDecompress } from 'node:zlib';
import { packagePath } from '../system/package-root.js';

/** The files that initdb makes, packed by the build, because initdb needs 900 MB of memory in PGlite. */
export const EMPTY_DATABASE = packagePath('dist', 'database', 'empty.tar.br');

/** Does nothing in a checkout where only TypeScript was compiled. PGlite then runs initdb. */
export async function unpackEmptyDatabase(dataDir: string): Promise<void> {
  if (!existsSync(EMPTY_DATABASE)) return;
  const { Unpack } = await import('tar');
  await mkdir(dataDir, { mode: 0o700 });
  const unpacker = new Unpack({ cwd: dataDir, strict: true, preserveOwner: false });
  const closed = new Promise((resolve, reject) => unpacker.once('close', resolve).on('error', reject));
  await Promise.all([pipeline(createReadStream(EMPTY_DATABASE), createBrotliDecompress(), unpacker), closed]);
}
