import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/processes.js';
import { backUp } from './backup.js';

test("a backup clears away those that were killed, and leaves a running one and others' files", async () => {
  const [dataDir, folder] = [1, 2].map(() => scratchFolder(onTestFinished));
  mkdirSync(join(dataDir, 'postgres'));
  const dead = spawnSync('true').pid;
  const kept = [`notes.${dead}.partial`, `sunday.tar.gz.${process.ppid}.partial`];
  for (const name of [...kept, `monday.tar.gz.${dead}.partial`, `latest.${dead}.partial`]) {
    writeFileSync(join(folder, name), 'half');
    utimesSync(join(folder, name), 0, 0);
  }
  await backUp({ dataDir, output: join(folder, 'latest') });
  expect(readdirSync(folder).sort()).toEqual(['latest', ...kept]);
});
