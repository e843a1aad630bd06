import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { asFile, tryDamage } from '../fuzz/damage.js';
import { near } from '../support/matchers.js';
import { scratchFolder } from '../support/processes.js';
import { profilesOf, rowsOf } from '../support/radar.js';
import { read } from '../support/recordings.js';

describe.runIf(inject('netcdf'))("an MRR-PRO's file that xarray has saved again", () => {
  const folder = scratchFolder(afterAll);
  const rowsIn = async (name) => rowsOf(await profilesOf((await read(join(folder, `${name}.nc`))).parts));
  beforeAll(() => {
    execFileSync(inject('netcdf'), [join(import.meta.dirname, 'resave_mrr_pro.py'), folder], {
      stdio: 'pipe',
    });
  });

  test.each(['original', 'classic', 'offsets', 'fixed', 'packed', 'transposed', 'joined', 'cut', 'one-time'])(
    '%s gives the same gates',
    async (name) => {
      const rows = (await rowsIn(name)).filter(({ time }) => time === '2026-01-15T12:00:10Z');
      expect(rows.find(({ range_m }) => range_m === 175)).toMatchObject({
        reflectivity_dbz: near(25, 0.02),
        velocity_mps: near(-5.5, 0.01),
        width_mps: near(0.8, 0.01),
      });
      expect(rows.at(-1)).toMatchObject({ range_m: 245, signal: 'noise' });
    },
  );

  test('a damaged classic file gives a result or a refusal', async () => {
    const specimen = [readFileSync(join(folder, 'classic.nc')), asFile({})];
    const outcomes = new Set();
    for (let seed = 1; seed <= Number(process.env.FUZZ_RUNS ?? 100); seed++)
      outcomes.add(await tryDamage(specimen, seed, join(folder, 'damaged')));
    expect(outcomes.size).toBe(2);
  });
});
