import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../shared/system/package-root.js';
import { scratchFolder } from '../test/support/processes.js';

test('packages that another checkout lends through a link are left alone', () => {
  const cwd = scratchFolder(onTestFinished);
  mkdirSync(join(cwd, 'lent', 'a-package'), { recursive: true });
  symlinkSync(join(cwd, 'lent'), join(cwd, 'node_modules'), 'junction');
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ scripts: { build: 'echo built' } }));
  writeFileSync(join(cwd, 'package-lock.json'), JSON.stringify({ lockfileVersion: 3, packages: { '': {} } }));
  const { stderr } = spawnSync(process.execPath, [packagePath('infra', 'setup.js')], {
    cwd,
    encoding: 'utf8',
  });
  expect(readdirSync(join(cwd, 'lent'))).toEqual(['a-package']);
  expect(stderr).toMatch(/node_modules is a link[^]*built/);
});
