import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../shared/system/package-root.js';
import { mrr2Record } from '../../test/support/mrr.js';
import { scratchFolder } from '../../test/support/processes.js';
import { BUNDLE } from './load.js';

const folder = scratchFolder(afterAll);
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe' });
const builtUrl = (path) => pathToFileURL(packagePath('dist', path)).href;

test('V8 takes the bytecode that the build saved', () => {
  const program = `import { compileBundle } from '${builtUrl('cli/bundle/load.js')}';
    process.stdout.write(String(compileBundle().cachedDataRejected));`;
  expect(node('--input-type=module', '--eval', program)).toBe('false');
});

test('the script gives what the modules give, with its bytecode whole, cut short or missing', () => {
  const recording = join(folder, 'minute.raw');
  writeFileSync(recording, [0, 10, 20].map((second) => `${mrr2Record(second).join('\r\n')}\r\n`).join(''));
  const args = ['process', recording, '--format', 'jsonl'];
  const program = `import { runProcess } from '${builtUrl('cli/bundle/entry.js')}';
    await runProcess(${JSON.stringify(['node', 'gorelik', ...args])});`;
  const unbundled = join(folder, 'unbundled.mjs');
  writeFileSync(unbundled, program);
  const expected = node(unbundled);
  expect(expected).toContain('"phase":"rain"');

  for (const name of ['package.json', 'bin', 'dist'])
    cpSync(packagePath(name), join(folder, name), { recursive: true });
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'));
  const run = () => node(join(folder, 'bin', 'gorelik.js'), ...args);
  const bytecode = join(folder, 'dist', 'process', basename(BUNDLE.bytecode));
  expect(run()).toBe(expected);
  writeFileSync(bytecode, readFileSync(bytecode).subarray(0, 100_000));
  expect(run()).toBe(expected);
  rmSync(bytecode);
  expect(run()).toBe(expected);
});
