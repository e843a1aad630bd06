import { join } from 'node:path';
import h5wasm from 'h5wasm/node';
import { expect, onTestFinished, test } from 'vitest';
import { recordOf, stratiform } from '../../../../test/support/column.js';
import { near } from '../../../../test/support/matchers.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { blockOf, profilesOf, settingsOf } from '../../../../test/support/radar.js';
import { tableOfProfile } from '../../gates/gate-rows.js';
import { CFRADIAL } from './cfradial.js';
import { writeNetcdf } from './parts.js';

test('a file is one sweep of rays, and a change of elevation begins another', async () => {
  const folder = scratchFolder(onTestFinished);
  const records = [90, 90, 45].map((elevationDeg, at) =>
    recordOf(0.5 + 10 * at, stratiform(1800), { elevationDeg }),
  );
  async function* tables() {
    yield* (await profilesOf(records)).map(tableOfProfile);
  }
  const warnings = [];
  await writeNetcdf(join(folder, 'rays.nc'), tables(), (message) => warnings.push(message), CFRADIAL);
  expect(warnings).toEqual([expect.stringContaining('the elevation changes')]);

  const [upright, slant] = ['rays.nc', 'rays.part2.nc'].map(
    (name) => new h5wasm.File(join(folder, name), 'r'),
  );
  onTestFinished(() => [upright, slant].forEach((file) => file.close()));
  expect([upright, slant].map((file) => file.get('sweep_mode').value.join(''))).toEqual([
    'vertical_pointing',
    'pointing',
  ]);
  expect([...upright.get('time').value, ...upright.get('sweep_end_ray_index').value]).toEqual([0.5, 10.5, 1]);
  expect(upright.get('time').attrs.units.value).toBe('seconds since 2026-01-15T12:00:00Z');
  expect([upright.get('DBZ').value[0], upright.get('VEL').value[0]]).toEqual([near(26, 0.1), near(-6, 0.05)]);
  expect([upright.get('latitude').value, slant.get('azimuth').value[0]]).toEqual([NaN, NaN]);
});

test('a ray of pulses is dated by its middle, even if it is cut short', async () => {
  const path = join(scratchFolder(onTestFinished), 'rays.nc');
  const block = blockOf(
    new Float32Array(5000).map((_, at) => 1 + (at % 7)),
    settingsOf({ dwellPulses: 3000 }),
  );
  async function* tables() {
    yield* (await profilesOf([block])).map(tableOfProfile);
  }
  await writeNetcdf(path, tables(), () => undefined, CFRADIAL);
  const file = new h5wasm.File(path, 'r');
  onTestFinished(() => file.close());
  expect([...file.get('time').value]).toEqual([0.75, 2]);
  expect(['start', 'end'].map((end) => file.get(`time_coverage_${end}`).value.join(''))).toEqual([
    '2026-01-15T12:00:00Z',
    '2026-01-15T12:00:03Z',
  ]);
});
