// Runs initdb, and packs its files for the first start of an embedded database.
import { createHash } from 'node:crypto';
import {
  createWriteStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { constants, createBrotliCompress } from 'node:zlib';
import { EMPTY_DATABASE } from '../shared/database/empty-database.js';
import { packagePath } from '../shared/system/package-root.js';

/** The window reaches from each of the three databases to the one before, which is nearly the same. */
const BROTLI = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 23 };

const stampPath = join(dirname(EMPTY_DATABASE), 'sources.sha256');
const stamp = createHash('sha256')
  .update(readFileSync(packagePath('node_modules', '@electric-sql', 'pglite', 'package.json')))
  .update(readFileSync(packagePath('infra', 'empty-database.ts')))
  .digest('hex');

if (!existsSync(EMPTY_DATABASE) || !existsSync(stampPath) || readFileSync(stampPath, 'utf8') !== stamp) {
  const folder = mkdtempSync(join(tmpdir(), 'gorelik-initdb-'));
  try {
    await make(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  writeFileSync(stampPath, stamp);
}

async function make(folder: string): Promise<void> {
  const [{ PGlite }, { create }] = await Promise.all([import('@electric-sql/pglite'), import('tar')]);
  await (await PGlite.create(folder)).close();
  mkdirSync(dirname(EMPTY_DATABASE), { recursive: true });
  const partial = `${EMPTY_DATABASE}.partial`;
  await pipeline(
    create({ cwd: folder, portable: true, noMtime: true }, readdirSync(folder)),
    createBrotliCompress({ params: BROTLI }),
    createWriteStream(partial),
  );
  renameSync(partial, EMPTY_DATABASE);
}
