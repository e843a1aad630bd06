import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { readEdgeConfig } from '../../services/edge/config.js';
import { createSource } from '../../services/edge/sources/index.js';
import { packagePath } from '../../shared/system/package-root.js';
import { examplesIn, page } from '../support/docs.js';
import { scratchFolder } from '../support/processes.js';

/** A line's words, since its last digits may move with any change to the method. */
const wordsOf = (line) =>
  line
    .replace(/[\d.]+/g, '0')
    .replace(/ +/g, ' ')
    .trim();

test.for([
  ['guide-recording', '## Your own recording'],
  ['guide-marine', '## Your own radar'],
  ['guide-module', '## Parts'],
])('%s runs as written, and prints what it shows', async ([name, end], { onTestFinished }) => {
  const [practice] = page(name).split(end);
  const script = ['gorelik() { "$NODE" "$BIN" "$@"; }', ...examplesIn(practice, 'sh')].join('\n');
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], {
    cwd: scratchFolder(onTestFinished),
    env: { ...process.env, NODE: process.execPath, BIN: packagePath('bin', 'gorelik.js') },
  });
  const shown = examplesIn(practice, 'text').join('').split('\n').map(wordsOf).filter(Boolean);
  expect(shown.length).toBeGreaterThan(3);
  expect(stdout.split('\n').map(wordsOf)).toEqual(expect.arrayContaining(shown));
});

test("the edge takes the marine guide's file", async ({ onTestFinished }) => {
  const file = join(scratchFolder(onTestFinished), 'quay.yaml');
  writeFileSync(file, examplesIn(page('guide-marine'), 'yaml')[0]);
  expect(createSource(await readEdgeConfig(file))).toBeTypeOf('function');
});
