import { closeSync, existsSync, fsyncSync } from 'node:fs';
import { open, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type Extension, PGlite, types } from '@electric-sql/pglite';
import { createSynced, syncFolder } from '../system/disk.js';
import { unpackEmptyDatabase } from './empty-database.js';

// This reaches into PGlite's insides, which is why its version is pinned.

/** A line of PostgreSQL's log after which it cannot go on. */
const LAST_WORDS = /^(?:\S+ \S+ \S+ \[\d+\] (?:FATAL|PANIC)|postgres): +(.*)/;

// PGlite's own conversions go a byte at a time, and hold up the process ten times as long.
// Its types ask for text, but what is left as bytes is sent as bytes.
const serializers = { [types.BYTEA]: (bytes: Uint8Array) => bytes as unknown as string };
const parsers = { [types.BYTEA]: (text: string) => Buffer.from(text.slice(2), 'hex') };

const SETTINGS = {
  fsync: 'on',
  // Of the ways to sync the log, only this reaches the file system.
  wal_sync_method: 'fsync',
  // WebAssembly never gives memory back, and the system's cache holds the same pages.
  shared_buffers: '8MB',
  wal_buffers: '1MB',
  maintenance_work_mem: '8MB',
};
const startParams = [
  // -F turns syncing off.
  ...PGlite.defaultStartParams.filter((parameter) => parameter !== '-F'),
  ...Object.entries(SETTINGS).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
];

interface Stream {
  /** Node's descriptor. */
  nfd?: number;
  node: { isFolder: boolean };
}

interface Emscripten {
  FS: { streams: (Stream | null)[] };
  NODEFS: {
    stream_ops: { fsync?: (stream: Stream) => number };
    tryFSOperation(operation: () => void): void;
  };
}

export interface Postgres {
  pglite: PGlite;
  /** Set by a fatal error, such as a disk too full for the log. From then on every query fails with it. */
  failure?: Error;
}

/** Starts PostgreSQL in a folder that the caller has locked. A commit is on the disk when it returns. */
export async function startPglite(folder: string): Promise<Postgres> {
  const dataDir = resolve(folder, 'postgres');
  // A database whose making was cut short holds nothing yet, and would never open.
  const marker = resolve(folder, 'postgres.unfinished');
  const isNew = existsSync(marker) || !existsSync(dataDir);
  if (isNew) {
    await createSynced(marker, '');
    await rm(dataDir, { recursive: true, force: true });
    await unpackEmptyDatabase(dataDir);
  }
  const postgres = await boot(dataDir);
  if (isNew) {
    await syncTree(dataDir);
    await rm(marker);
    await syncFolder(folder);
  }
  return postgres;
}

async function boot(dataDir: string): Promise<Postgres> {
  const started: { module?: Emscripten; postgres?: Postgres; lastWords?: string | undefined } = {};
  const onStderr = (line: string): boolean => {
    const { module, postgres } = started;
    const lastWords = LAST_WORDS.exec(line)?.[1];
    started.lastWords = lastWords ?? started.lastWords;
    if (module && postgres && lastWords !== undefined && !postgres.failure)
      abandon(module, (postgres.failure = new Error(`the database has stopped: ${lastWords}`)));
    return false;
  };
  const hook: Extension = {
    name: 'gorelik',
    setup(_, options: { preRun: ((module: Emscripten) => void)[] }) {
      options.preRun.push((module) => {
        // The first module is ours, and a second only makes a new database in memory.
        started.module ??= module;
        passOnSyncs(module);
      });
      return Promise.resolve({});
    },
  };
  const options = { serializers, parsers, onStderr, startParams, extensions: { hook } };
  try {
    return (started.postgres = { pglite: await PGlite.create(dataDir, options) });
  } catch (cause) {
    // Its own error says only that it failed.
    const failure = started.lastWords === undefined ? cause : new Error(started.lastWords, { cause });
    if (started.module) abandon(started.module, failure);
    throw failure;
  }
}

/** Emscripten takes an fsync for done. */
function passOnSyncs({ NODEFS }: Emscripten): void {
  NODEFS.stream_ops.fsync = ({ nfd, node }) => {
    if (nfd !== undefined && !(node.isFolder && process.platform === 'win32'))
      NODEFS.tryFSOperation(() => {
        fsyncSync(nfd);
      });
    return 0;
  };
}

/**
 * Ends an instance as a crash would, so that the next recovers from the log. Left alone, PGlite would swallow
 * the failure and loop for ever.
 */
function abandon(module: Emscripten, failure: unknown): void {
  const fail = (): never => {
    throw failure;
  };
  Object.assign(module, { stackRestore: fail, stackSave: fail, _PostgresSendReadyForQueryIfNecessary: fail });
  const descriptors = new Set(module.FS.streams.flatMap((stream) => (stream?.nfd ? [stream.nfd] : [])));
  for (const stream of module.FS.streams) if (stream?.nfd) delete stream.nfd;
  for (const descriptor of descriptors) closeSync(descriptor);
}

async function syncTree(folder: string): Promise<void> {
  const entries = await readdir(folder, { withFileTypes: true });
  const pathsOf = (isFolder: boolean): string[] =>
    entries.filter((entry) => entry.isDirectory() === isFolder).map(({ name }) => join(folder, name));
  // Side by side, since there are a thousand files and a disk can sync many at one stroke.
  await Promise.all(
    pathsOf(false).map((path) => open(path, 'r+').then((file) => file.sync().finally(() => file.close()))),
  );
  for (const path of pathsOf(true)) await syncTree(path);
  await syncFolder(folder);
}
