import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, scratchFolder } from '../../test/support/processes.js';
import { packagePath } from './package-root.js';
import { lockFolder } from './lock-folder.js';

/** As in a container: process 1, with a network of its own. */
const CONTAINED = ['unshare', '-pfn', '--mount-proc', '--kill-child'];
const HOLD = `const { lockFolder } = await import(process.argv[1]);
try { lockFolder(process.argv[2], '--data-dir'); console.log('held'); process.stdin.resume(); }
catch (error) { console.log(error.message); }`;

async function hold(folder, wrapper = []) {
  const module = packagePath('dist', 'shared', 'system', 'lock-folder.js');
  const [program, ...args] = [
    ...wrapper,
    process.execPath,
    '--input-type=module',
    '-e',
    HOLD,
    module,
    folder,
  ];
  const child = spawn(program, args);
  onTestFinished(() => child.kill('SIGKILL'));
  return { child, said: String((await once(child.stdout, 'data'))[0]).trim() };
}

test.runIf(spawnSync(CONTAINED[0], [...CONTAINED.slice(1), 'true']).status === 0)(
  'two containers on one volume are kept apart, and a killed one leaves the folder free',
  async () => {
    const folder = scratchFolder(onTestFinished);
    const first = await hold(folder, CONTAINED);
    expect(first.said).toBe('held');
    expect((await hold(folder, CONTAINED)).said).toContain('is in use by process 1 on');
    expect(() => lockFolder(folder, '--data-dir')).toThrow('is in use by process 1 on');
    first.child.kill('SIGKILL');
    await eventually(async () => expect((await hold(folder, CONTAINED)).said).toBe('held'));
  },
);

test('a process holds a folder until its last user lets go', async () => {
  const folder = scratchFolder(onTestFinished);
  const [journal, database] = [1, 2].map(() => lockFolder(folder, '--data-dir'));
  database();
  database();
  expect((await hold(folder)).said).toContain(`is in use by process ${process.pid};`);
  journal();
  expect(readdirSync(folder)).toEqual([]);
  expect((await hold(folder)).said).toBe('held');
});

test('a running earlier version, which only names itself, is respected', async () => {
  const [folder, other] = [1, 2].map(() => scratchFolder(onTestFinished));
  const { child } = await hold(other);
  const [pid, birth] = readFileSync(join(other, 'gorelik.pid'), 'utf8').split('\n');
  writeFileSync(join(folder, 'gorelik.pid'), `${pid}\n${birth}`);
  expect(() => lockFolder(folder, '--data-dir')).toThrow(`is in use by process ${pid};`);
  child.kill('SIGKILL');
  await once(child, 'exit');
  lockFolder(folder, '--data-dir')();
});
