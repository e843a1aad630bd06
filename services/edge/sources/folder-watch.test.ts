import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/processes.js';
import { FolderWatch } from './folder-watch.js';

vi.mock('node:fs/promises', { spy: true });

test('an idle folder costs a few files a look, yet a new file is found at once and every old one in its turn', async () => {
  const folder = scratchFolder(onTestFinished);
  const names = Array.from({ length: 30 * 24 }, (_, hour) =>
    join(`day${Math.floor(hour / 24)}`, `${hour}.nc`),
  );
  for (const name of names) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), '');
  }
  mkdirSync(join(folder, 'today'));
  const watch = new FolderWatch(folder, () => false);
  const look = async (unfinished = []) => {
    const due = await watch.due(unfinished);
    for (const name of due)
      await watch.noteSeen(name, statSync(join(folder, name)).isFile() ? names.indexOf(name) + 1 : null);
    return due;
  };
  expect(await look()).toEqual(expect.arrayContaining(names));

  const looks = [];
  for (let count = 0; count < 50; count++) looks.push(await look([names[0]]));
  expect(Math.max(...looks.map(({ length }) => length))).toBeLessThan(40);
  expect(readdir.mock.calls.length).toBeLessThan(12);
  for (const due of looks) expect(due).toEqual(expect.arrayContaining([names[0], names.at(-1)]));
  expect(looks.flat()).toEqual(expect.arrayContaining(names));

  writeFileSync(join(folder, 'today', 'new.nc'), '');
  expect([await look(), await look()].flat()).toContain(join('today', 'new.nc'));
});
