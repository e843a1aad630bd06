import fs, { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../test/support/processes.js';
import { lendDatabase } from './lending.js';
import { openDatabase, reachDatabase } from './open.js';

// One folder for all, in this order, since making a database takes seconds.
const folder = scratchFolder(afterAll);

test('a database whose making was cut short is made again', async () => {
  mkdirSync(join(folder, 'postgres'));
  for (const file of ['postgres.unfinished', 'postgres/PG_VERSION']) writeFileSync(join(folder, file), '');
  await (await openDatabase({ folder })).close();
  expect(existsSync(join(folder, 'postgres.unfinished'))).toBe(false);
});

test('bytes are stored as they are, even from a part of a buffer', async () => {
  const database = await openDatabase({ folder });
  onTestFinished(() => database.close());
  const bytes = Buffer.from([9, 0, 92, 255, 9]).subarray(1, 4);
  expect(
    await database.transaction((session) =>
      session.query(`SELECT $1::bytea AS bytes, encode($1, 'hex') AS hex`, [bytes]),
    ),
  ).toEqual([{ bytes, hex: '005cff' }]);
});

test('the log is checkpointed and dead rows are cleared while the database is open, unless it is at rest', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const database = await openDatabase({ folder });
  onTestFinished(() => database.close());
  const query = (sql, ...parameters) => database.transaction((session) => session.query(sql, parameters));
  await query('INSERT INTO stale_summaries SELECT n, now() FROM generate_series(1, 1000) AS n');
  await query('DELETE FROM stale_summaries');
  const [{ written }] = await query('SELECT pg_current_wal_lsn()::text AS written');
  await vi.advanceTimersByTimeAsync(300_000);
  expect(
    await query(
      `SELECT redo_lsn >= $1::pg_lsn AS is_checkpointed, pg_relation_size('stale_summaries')::integer AS bytes
       FROM pg_control_checkpoint()`,
      written,
    ),
  ).toEqual([{ is_checkpointed: true, bytes: 0 }]);

  const checkpoint = () => query('SELECT checkpoint_lsn::text FROM pg_control_checkpoint()');
  const atRest = await checkpoint();
  await vi.advanceTimersByTimeAsync(300_000);
  expect(await checkpoint()).toEqual(atRest);
});

test('a command uses the database that a server holds, and cannot hold the server up', async () => {
  const database = await openDatabase({ folder });
  onTestFinished(() => database.close());
  const stop = await lendDatabase(database, folder, 100);
  const borrowed = await reachDatabase({ folder });
  const add = (session, radar) => session.query('INSERT INTO stale_summaries VALUES ($1, now())', [radar]);
  const radars = () => database.transaction((session) => session.query('SELECT radar FROM stale_summaries'));

  const values = (session) =>
    session.query(`SELECT $1::bytea AS bytes, $2::real[] AS numbers, 'epoch'::timestamptz AS time`, [
      Buffer.from([0, 255]),
      [1.5, null],
    ]);
  expect(await borrowed.transaction(values)).toEqual(await database.transaction(values));
  const twice = borrowed.transaction((session) => Promise.all([add(session, 'x'), add(session, 'x')]));
  await expect(twice).rejects.toMatchObject({ code: '23505' });

  let attempts = 0;
  await borrowed.transaction(async (session) => {
    await add(session, 'slow');
    // This would wait for ever if the command kept its turn.
    if (++attempts === 1) expect(await radars()).toEqual([]);
  });
  expect([attempts > 1, await radars()]).toEqual([true, [{ radar: 'slow' }]]);
  const alwaysSlow = borrowed.transaction((session) => add(session, 'never').then(() => sleep(150)));
  await expect(alwaysSlow).rejects.toThrow(/too busy/);

  await database.transaction((session) => session.query('UPDATE schema_migrations SET version = -version'));
  await expect(reachDatabase({ folder })).rejects.toThrow(/older gorelik; restart/);
  await database.transaction((session) => session.query('UPDATE schema_migrations SET version = -version'));
  await stop();
  await expect(borrowed.transaction(values)).rejects.toThrow(/server stopped/);
});

/** PGlite calls Node's file system through these. */
function spyOnFiles(name) {
  const spy = vi.spyOn(fs, name);
  onTestFinished(() => (spy.mockRestore(), syncBuiltinESMExports()));
  syncBuiltinESMExports();
  return spy;
}

test('a commit is synced before it returns', async () => {
  const database = await openDatabase({ folder });
  onTestFinished(() => database.close());
  const syncs = await database.transaction(async (session) => {
    await session.query("INSERT INTO stale_summaries VALUES ('a', now())");
    return spyOnFiles('fsyncSync');
  });
  expect(syncs).toHaveBeenCalled();
});

test('a disk too full for the log fails the write with the cause, and the database comes back whole', async () => {
  const database = await openDatabase({ folder });
  onTestFinished(() => database.close());
  const query = (sql) => database.transaction((session) => session.query(sql));
  await query("INSERT INTO days VALUES ('2026-01-15', now())");
  const writes = spyOnFiles('writeSync').mockImplementation(() => {
    throw Object.assign(new Error(), { code: 'ENOSPC' });
  });
  for (let attempt = 0; attempt < 2; attempt++)
    await expect(query("INSERT INTO days VALUES ('2026-01-16', now())")).rejects.toThrow(/No space left/);
  writes.mockReset();
  await query("INSERT INTO days VALUES ('2026-01-17', now())");
  expect(await query('SELECT day::text FROM days')).toEqual([{ day: '2026-01-15' }, { day: '2026-01-17' }]);
});

test('a damaged folder is refused with the cause, and is not left locked', async () => {
  rmSync(join(folder, 'postgres', 'pg_wal'), { recursive: true });
  await expect(openDatabase({ folder })).rejects.toThrow(/cannot open the database in .*pg_wal/);
  expect(existsSync(join(folder, 'gorelik.pid'))).toBe(false);
});
