import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { SERVICES } from '../../shared/pipeline/stages.js';
import { condaForge } from '../support/conda-forge.js';

// `npm run test:long` has only Debian's Compose 1. These commands need no Docker engine.
let compose;
beforeAll(async () => {
  compose = join(await condaForge('compose', 'docker-compose>=5'), 'docker-compose');
});

test('current Compose accepts the file without a warning, and has one service build the image', async () => {
  const both = ['-c', '"$0" config --format json 2>&1', compose];
  const printed = await runTool('sh', both, { cwd: packagePath() });
  expect(printed.slice(0, printed.indexOf('{'))).toBe('');
  const { services } = JSON.parse(printed);
  const builders = Object.values(services).filter(({ build }) => build);
  expect(builders).toHaveLength(1);
  for (const { name } of SERVICES)
    expect(services[name]).toMatchObject({
      image: builders[0].image,
      pull_policy: 'never',
      command: expect.arrayContaining(['service', name]),
    });
});
