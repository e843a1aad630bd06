import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, matchesGlob, relative } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { IMAGE_NODE_VERSION, imageNodeEnvironment } from '../support/conda-forge.js';
import { scratchFolder } from '../support/processes.js';

let env = process.env;
beforeAll(async () => {
  try {
    env = await imageNodeEnvironment();
  } catch ({ message }) {
    console.warn(`Node ${process.versions.node} stands in for the image's, since ${message}`);
  }
});

test("the Dockerfile's steps, in clean folders, give a gorelik that works without its development tools", async () => {
  const root = scratchFolder(onTestFinished);
  const ignored = readFileSync(packagePath('.dockerignore'), 'utf8').trim().split('\n');
  const filter = (path) => !ignored.some((pattern) => matchesGlob(relative(packagePath(), path), pattern));
  const stages = [];
  let entrypoint, user;
  for (const [, instruction, rest] of readFileSync(packagePath('infra', 'Dockerfile'), 'utf8').matchAll(
    /^([A-Z]+) (.*)$/gm,
  )) {
    const words = rest.split(' ');
    const app = stages.at(-1);
    if (instruction === 'FROM') expect(words[0]).toContain(`node:${IMAGE_NODE_VERSION}-`);
    if (instruction === 'FROM') mkdirSync(stages[stages.push(join(root, `stage-${stages.length}`)) - 1]);
    if (instruction === 'RUN' && words[0] === 'npm') await runTool('sh', ['-c', rest], { cwd: app, env });
    if (instruction === 'USER') user = rest;
    if (instruction === 'ENTRYPOINT') entrypoint = JSON.parse(rest.replace('/app', app));
    if (instruction !== 'COPY') continue;
    if (words[0] === '--from=build')
      cpSync(words[1].replace('/app', stages[0]), join(app, words[2]), {
        recursive: true,
        verbatimSymlinks: true,
      });
    else
      for (const source of words.slice(0, -1))
        cpSync(packagePath(source), join(app, source), { recursive: true, filter });
  }
  expect([user, existsSync(join(stages[1], 'node_modules', 'typescript'))]).toEqual(['node', false]);
  const run = (...args) => runTool(entrypoint[0], [entrypoint[1], ...args], { cwd: root, env });
  const recording = (await run('simulate', 'rain', '--seconds', '1', '--method', 'spectral')).trim();
  expect(await run('process', recording, '--format', 'table')).toMatch(/mixed +rain/);
  const modules = [
    'cli/services.js',
    'shared/pipeline/kafka/transport.js',
    'shared/database/server.js',
    'services/edge/index.js',
    'shared/inputs/recordings/mrr/mrr-pro.js',
  ];
  const script = `${modules.map((path) => `await import('./dist/${path}');`).join('')} const { openDatabase } = await import('./dist/shared/database/open.js'); await (await openDatabase({ folder: 'db' })).close(); console.log('migrated')`;
  expect(await runTool('node', ['--input-type=module', '-e', script], { cwd: stages[1], env })).toBe(
    'migrated\n',
  );
});
