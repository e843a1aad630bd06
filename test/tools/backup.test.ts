import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { create } from 'tar';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import * as archives from '../../shared/database/backup/archive.js';
import { backUp } from '../../shared/database/backup/backup.js';
import { restore } from '../../shared/database/backup/restore.js';
import { openEmbedded } from '../../shared/database/embedded.js';
import { waitForDatabase } from '../../shared/database/open.js';
import { createLogger } from '../../shared/system/logger.js';
import { scratchFolder } from '../support/processes.js';

// The tests share one database, in this order, since making one takes seconds.
const root = scratchFolder(afterAll);
const [dataDir, output] = [join(root, 'data'), join(root, 'backup.tar.gz')];
let database;
const run = (sql) => database.transaction((session) => session.script(sql));

/** Has something done just before the backup reads each file. */
function beforeEachFile(meddle) {
  const { packMember } = archives;
  const spy = vi.spyOn(archives, 'packMember').mockImplementation(async function* (member) {
    await meddle(member.name);
    yield* packMember(member);
  });
  onTestFinished(() => spy.mockRestore());
}

beforeAll(async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  database = await waitForDatabase({ folder: dataDir }, createLogger('silent'));
  mkdirSync(join(dataDir, 'journal'));
});
afterAll(() => vi.useRealTimers());

test('a backup is of one moment, although tables change, shrink and go while they are read', async () => {
  await run(`CREATE TABLE doomed AS SELECT generate_series(1, 9000); CREATE TABLE emptied AS TABLE doomed;
    CREATE TABLE steps (step integer PRIMARY KEY, filler text); CREATE TABLE tally AS SELECT 0 AS steps; CHECKPOINT`);
  const secret = join(root, `${'tökens'.repeat(25)}.txt`);
  writeFileSync(secret, 'hashes');
  writeFileSync(join(dataDir, 'alerting.json'), '{}');
  let [steps, stepsAtCut] = [0, 0];
  beforeEachFile(async (name) => {
    if (/pg_wal\/\d/.test(name)) stepsAtCut ||= steps;
    else if (!/^postgres\/base\/5\/\d{5}$|^journal/.test(name)) return;
    await run(`INSERT INTO steps VALUES (${++steps}, repeat('x', 1500)); UPDATE tally SET steps = steps + 1`);
    // As the journal does, it writes each file once.
    if (steps > 1) await rm(join(dataDir, 'journal', `${steps - 1}.pulses`));
    writeFileSync(join(dataDir, 'journal', `${steps}.pulses`), 'pulses');
    if (steps !== 2) return;
    await run('DROP TABLE doomed; DELETE FROM emptied; CREATE TABLE born AS SELECT 1 AS one');
    await vi.advanceTimersByTimeAsync(300_000);
  });
  await backUp({ dataDir, output, include: [secret] });
  expect(statSync(output).mode & 0o077).toBe(0);
  expect([stepsAtCut > 20, steps > stepsAtCut]).toEqual([true, true]);

  const restored = join(root, 'restored');
  await restore(output, restored);
  expect(readdirSync(restored).sort()).toEqual(['alerting.json', 'journal', 'postgres', basename(secret)]);
  expect(readdirSync(join(restored, 'journal'))).toEqual([`${stepsAtCut}.pulses`]);
  const copy = await openEmbedded(restored);
  onTestFinished(() => copy.close());
  expect(
    await copy.transaction((session) =>
      session.query(`SELECT steps, one, to_regclass('doomed') AS doomed, (SELECT max(step) FROM steps) AS indexed,
        (SELECT count(filler)::integer FROM steps) AS rows, (SELECT count(*)::integer FROM emptied) AS emptied
        FROM tally, born`),
    ),
  ).toEqual([{ steps: stepsAtCut, one: 1, doomed: null, indexed: stepsAtCut, rows: stepsAtCut, emptied: 0 }]);
});

test('a backup that has lost the log it needs fails, and leaves the last good one', async () => {
  const before = readFileSync(output);
  beforeEachFile((name) => name === 'postgres/' && run('CHECKPOINT'));
  await expect(backUp({ dataDir, output })).rejects.toThrow(/could not keep its log/);
  expect(readFileSync(output).equals(before)).toBe(true);
  await vi.waitFor(() => expect(readdirSync(join(dataDir, 'control', 'pins'))).toEqual([]));
});

test('what cannot be backed up is refused with the cause', async () => {
  writeFileSync(join(root, 'journal'), '');
  for (const [options, cause] of [
    [{ dataDir: root }, /holds no database/],
    [{ output: join(dataDir, 'postgres', 'base', 'x') }, /among what is backed up/],
    [{ output: join(dataDir, 'alerting.json') }, /among what is backed up/],
    [{ output: join(root, 'absent', 'x') }, /cannot use .*absent.x: no such file/],
    [{ include: [root] }, /takes files/],
    [{ include: [join(root, 'journal')] }, /name journal is taken/],
  ])
    await expect(backUp({ dataDir, output, ...options })).rejects.toThrow(cause);
});

test('the same call backs up a stopped server, and a restore replaces no data', async () => {
  await run("INSERT INTO radars (radar, time, settings) VALUES ('roof', now(), '{}')");
  await database.close();
  await backUp({ dataDir, output });
  await expect(restore(output, dataDir)).rejects.toThrow(/holds data/);

  const halfway = join(root, 'halfway');
  for (const left of ['journal', 'restoring/postgres', 'restoring/gorelik-backup.json'])
    mkdirSync(join(halfway, left), { recursive: true });
  expect(await restore(output, halfway)).toMatchObject({ radars: 1 });
  expect(readdirSync(join(halfway, 'journal'))).toEqual(readdirSync(join(dataDir, 'journal')));
});

test('a file that is cut short, changed or something else is refused, and leaves nothing', async () => {
  const [bad, folder] = [join(root, 'bad.tar.gz'), join(root, 'refused')];
  const whole = readFileSync(output);
  const flipped = Buffer.from(whole);
  flipped[whole.length - 6] ^= 1;
  for (const bytes of [whole.subarray(0, 100_000), flipped, 'text', '']) {
    writeFileSync(bad, bytes);
    await expect(restore(bad, folder)).rejects.toThrow(/is damaged, or is no backup/);
  }
  await create({ file: bad, cwd: root, gzip: true }, ['journal']);
  await expect(restore(bad, folder)).rejects.toThrow(/was not made by gorelik backup/);
  writeFileSync(join(root, archives.MANIFEST), '{"format": 2}');
  await create({ file: bad, cwd: root, gzip: true }, [archives.MANIFEST]);
  await expect(restore(bad, folder)).rejects.toThrow(/newer gorelik/);
  await expect(restore(join(root, 'absent'), folder)).rejects.toThrow(/cannot use .*absent: no such file/);
  expect(readdirSync(folder)).toEqual([]);
});
