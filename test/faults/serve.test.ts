import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { canMount, smallDisk } from '../support/disk.js';
import { eventually, gorelik, launch, parseLines, scratchFolder } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { differences, NO_DIFFERENCES, storedRows } from './stored.js';
import { cleanRun, send, sendUnderFaults, stopWhenIdle, twoRadars, writeRules } from './trials.js';

// Each start of the embedded database takes seconds of a core.
vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const DWELLS = 20;
const cleanFolder = scratchFolder(afterAll);
const blocks = twoRadars(DWELLS);
let server, clean;

const start = (folder) =>
  (server = launch('serve', '--data-dir', folder, '--alerts', writeRules(cleanFolder)));
const ingestUrl = () => server.ingestUrl();

beforeAll(async () => (clean = await cleanRun(blocks, cleanFolder)));
afterAll(() => server?.stop('SIGKILL'));

test('the clean run stores every dwell and raises alerts, in weather that needs memory', async () => {
  const count = (start) => clean.filter((line) => line.startsWith(start)).length;
  expect(['dwell_rows ', 'alerts ridge snow', 'alerts ridge wet'].map(count)).toEqual([2 * DWELLS, 1, 1]);
  const ridge = blocks.filter(({ radar }) => radar === 'ridge').slice(0, 36);
  const [remembering, afresh] = [await profilesOf(ridge), await profilesOf(ridge.slice(23))];
  const phasesOf = (profiles) => profiles.find(({ dwell }) => dwell.firstPulse === 4 * 4096).weather.phase;
  expect(phasesOf(afresh)).not.toEqual(phasesOf(remembering));
});

test('kills, a clean restart, a torn last record and a restored backup change no stored value', async () => {
  let folder = scratchFolder(onTestFinished);
  const restart = (signal, meanwhile) => async () => {
    expect(await server.stop(signal)).toBe(signal === 'SIGTERM' ? 0 : null);
    meanwhile?.();
    await start(folder).ready();
  };
  const tear = () => {
    const last = readdirSync(join(folder, 'journal')).findLast((name) => name.endsWith('.pulses'));
    const next = last.replace(/\d+/, (digits) => String(Number(digits) + 1).padStart(digits.length, '0'));
    writeFileSync(
      join(folder, 'journal', next),
      readFileSync(join(folder, 'journal', last)).subarray(0, 999),
    );
  };
  await start(folder).ready();
  const faults = [restart('SIGKILL'), restart('SIGTERM'), restart('SIGKILL', tear)];
  await sendUnderFaults(blocks.slice(0, -30), ingestUrl, faults, 1961);

  // Dwells are open, and only the journal has their pulses.
  const backup = join(folder, 'backup.tar.gz');
  const [backedUp, exported] = await Promise.all([
    gorelik('backup', '--data-dir', folder, '--output', backup),
    gorelik('export', '--data-dir', folder, '--radar', 'ridge'),
  ]);
  expect([backedUp.code, exported.code]).toEqual([0, 0]);
  expect(parseLines(exported.stdout)[0]).toMatchObject({ radar: 'ridge', gate: 0 });
  await server.stop('SIGKILL');
  folder = join(folder, 'restored');
  expect((await gorelik('restore', backup, '--data-dir', folder)).stdout).toContain('with 2 radars');
  await start(folder).ready();
  await send(blocks.slice(-30), ingestUrl);
  await stopWhenIdle(server);
  expect(differences(clean, await storedRows({ folder }))).toEqual(NO_DIFFERENCES);
  expect(readdirSync(join(folder, 'journal')).filter((name) => name.endsWith('.pulses'))).toEqual([]);
});

test.runIf(canMount())(
  'a full disk is answered with 503 until there is room, and costs nothing',
  async () => {
    const disk = smallDisk();
    onTestFinished(() => server.stop('SIGKILL').then(disk.remove));
    start(disk.folder);
    await send(blocks.slice(0, 100), ingestUrl);
    // The journal frees a little as it is trimmed, and a block that is taken may be sent again.
    await eventually(async () => {
      disk.fill();
      await expect(postToIngest(await ingestUrl(), toParcel(blocks[100]))).rejects.toThrow(
        /503.*disk is full/,
      );
      expect((await server.probe('/readyz')).status).toBe(503);
    });
    expect(server.log.join('\n')).toMatch(/"level":"error".*disk is full/);
    disk.makeRoom();
    await server.ready();
    await send(blocks.slice(100), ingestUrl);
    await stopWhenIdle(server);
    expect(differences(clean, await storedRows({ folder: disk.folder }))).toEqual(NO_DIFFERENCES);
  },
);
