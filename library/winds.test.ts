import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SCENES, simulate, windProfiles, windRows, writeResults } from '../index.js';
import { parseLines, scratchFolder } from '../test/support/processes.js';
import { collect, profilesOf } from '../test/support/radar.js';

const scene = SCENES['stepped-beams'];
const settings = { ...scene.settings, gateCount: 2 };
const profiles = await profilesOf(
  simulate({ ...scene, settings }, { pulses: 6 * settings.dwellPulses, method: 'spectral' }),
);

test('winds are written in place of the gates, or beside them and the amounts', async () => {
  const folder = scratchFolder(onTestFinished);
  const [main, windsOutput, amountsOutput] = ['main', 'winds', 'amounts'].map((name) => join(folder, name));
  const linesOf = (path) => parseLines(readFileSync(path, 'utf8'));
  const rows = (await collect(windProfiles(profiles))).flatMap(windRows);
  expect(rows).toHaveLength(2);
  await writeResults(profiles, main, { winds: true });
  expect(linesOf(main)).toEqual(rows);
  await writeResults(profiles, main, { windsOutput, amounts: 'hour', amountsOutput });
  expect([linesOf(main).length, linesOf(windsOutput), linesOf(amountsOutput).length]).toEqual([12, rows, 1]);
  await expect(writeResults(profiles, main, { windsOutput: main })).rejects.toThrow('two files');
  await expect(writeResults(profiles, main, { winds: true, amounts: 'hour' })).rejects.toThrow(
    'cannot share',
  );
});

test('a radar that stares gives an empty table, and is told why', async () => {
  const [file, warnings] = [join(scratchFolder(onTestFinished), 'winds.csv'), []];
  await writeResults(profiles.slice(0, 1), file, { winds: true, warn: (text) => warnings.push(text) });
  expect(readFileSync(file, 'utf8')).toMatch(/^radar,time,height_m,.*\n$/);
  expect(warnings).toEqual([expect.stringContaining('it takes a rotating antenna')]);
});
