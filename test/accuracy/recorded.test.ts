import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { near } from '../support/matchers.js';
import { scratchFolder } from '../support/processes.js';
import { profilesOf, rowsOf } from '../support/radar.js';
import { MissingRecording, recordingsIn } from './recorded/files.js';
import { pulsesOfEchoes, radarOf, truthOfEcho } from './recorded/pulses.js';

test('an echo that is made into pulses keeps its reflectivity, speed and width', async () => {
  // Evenly from 4 to 7 m/s.
  const echo = { dbz: 20, weights: new Float64Array(6).fill(1), startMps: 4.25, stepMps: 0.5 };
  expect(truthOfEcho(echo)).toEqual({ speedMps: near(5.5, 1e-9), widthMps: near(3 / Math.sqrt(12), 1e-9) });
  const settings = radarOf({ gateCount: 2, firstGateM: 500 });
  const rows = rowsOf(await profilesOf([pulsesOfEchoes([echo, null], settings, 'mixed', seededRandom(1))]));
  expect(rows).toMatchObject([
    {
      signal: 'mixed',
      reflectivity_dbz: near(20, 0.3),
      speed_mps: near(5.5, 0.1),
      width_mps: near(0.87, 0.05),
    },
    { signal: 'noise' },
  ]);
});

test('recordings are found by name in any folder below, and a missing one is named', ({ onTestFinished }) => {
  const folder = scratchFolder(onTestFinished);
  mkdirSync(join(folder, 'day'));
  const paths = ['day/0100.nc', '0400.nc', '0500.nc', '0100xnc'].map((name) => join(folder, name));
  for (const path of paths) writeFileSync(path, '');
  expect(recordingsIn(folder)('0[0-4]*.nc')).toEqual(paths.slice(0, 2));
  expect(() => recordingsIn(folder)('hi.npy')).toThrow(/No hi\.npy is in/);
  expect(() => recordingsIn(undefined)('hi.npy')).toThrow(MissingRecording);
});
