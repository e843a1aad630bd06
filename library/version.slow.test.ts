import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import h5wasm from 'h5wasm/node';
import { expect, onTestFinished, test } from 'vitest';
import { createEdgeMetrics, createMetrics } from '../shared/pipeline/runtime/metrics.js';
import { packagePath } from '../shared/system/package-root.js';
import { spell, stratiform } from '../test/support/column.js';
import { page } from '../test/support/docs.js';
import { scratchFolder } from '../test/support/processes.js';
import { profilesOf } from '../test/support/radar.js';
import { writeReport, writeResults } from './writers.js';

const jsonOf = (name) => JSON.parse(readFileSync(packagePath(name), 'utf8'));
const { version } = jsonOf('package.json');
const profiles = await profilesOf(spell(0, 2, stratiform(1800)));

test('the lock file and the page on upgrading follow package.json', () => {
  const lock = jsonOf('package-lock.json');
  expect([lock.version, lock.packages[''].version]).toEqual([version, version]);
  expect(page('upgrade')).toContain(`from an earlier release to ${version},`);
});

test.each([{}, { format: 'cfradial' }, { amounts: '10min' }, { observations: true }])(
  'a netCDF file names the release: %j',
  async (options) => {
    const path = join(scratchFolder(onTestFinished), 'results.nc');
    await writeResults(profiles, path, options);
    const file = new h5wasm.File(path, 'r');
    onTestFinished(() => file.close());
    expect(file.attrs.source.value).toBe(`gorelik ${version}`);
  },
);

test('a report names the release', async () => {
  const path = join(scratchFolder(onTestFinished), 'report.html');
  await writeReport(profiles, path);
  expect(readFileSync(path, 'utf8')).toContain(`<meta name="generator" content="gorelik ${version}">`);
});

test.each([createMetrics, createEdgeMetrics])('%o names the release', async (create) => {
  expect(await create().render()).toContain(`gorelik_build_info{version="${version}"} 1`);
});
