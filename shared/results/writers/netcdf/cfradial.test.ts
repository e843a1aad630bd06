import { join } from 'node:path';
import h5wasm from 'h5wasm/node';
import { expect, onTestFinished, test } from 'vitest';
import { recordOf, stratiform } from '../../../../test/support/column.js';
import { near } from '../../../../test/support/matchers.js';
import { scratchFolder } from '../../../../test/support/processes.js';
import { blockOf, profilesOf, settingsOf } from '../../../../test/support/radar.js';
import { sectorOf } from '../../../../test/support/scans.js';
import { tableOfProfile } from '../../gates/gate-rows.js';
import { CFRADIAL } from './cfradial.js';
import { writeNetcdf } from './parts.js';
import { CF } from './writer.js';

async function fileOf(profiles, layout = CFRADIAL) {
  const path = join(scratchFolder(onTestFinished), 'rays.nc');
  async function* tables() {
    yield* profiles.map(tableOfProfile);
  }
  const warnings = [];
  await writeNetcdf(path, tables(), (message) => warnings.push(message), layout);
  const file = new h5wasm.File(path, 'r');
  onTestFinished(() => file.close());
  return { file, warnings, listOf: (name) => [...file.get(name).value] };
}

const sweepsIn = ({ listOf }) =>
  listOf('fixed_angle').map((angle, at) => [
    listOf('sweep_mode')
      .slice(32 * at, 32 * (at + 1))
      .join(''),
    angle,
    listOf('sweep_start_ray_index')[at],
    listOf('sweep_end_ray_index')[at],
  ]);

test('a staring antenna makes one sweep of rays, and a change of elevation begins another', async () => {
  const records = [90, 90, 45].map((elevationDeg, at) =>
    recordOf(0.5 + 10 * at, stratiform(1800), { elevationDeg }),
  );
  const written = await fileOf(await profilesOf(records));
  const { file, listOf } = written;
  expect(sweepsIn(written)).toEqual([
    ['vertical_pointing', 90, 0, 1],
    ['pointing', 45, 2, 2],
  ]);
  expect(listOf('time')).toEqual([0.5, 10.5, 20.5]);
  expect(file.get('time').attrs.units.value).toBe('seconds since 2026-01-15T12:00:00Z');
  expect([listOf('DBZ')[0], listOf('VEL')[0]]).toEqual([near(26, 0.1), near(-6, 0.05)]);
  expect([file.get('latitude').value, ...listOf('azimuth')]).toEqual([NaN, 0, 0, NaN]);
});

test('each cycle of stepped beams is a sweep', async () => {
  const records = [0, 120, 120, 240, 0, 120].map((azimuthDeg, at) =>
    recordOf(10 * at, stratiform(1800), { gateCount: 2, elevationDeg: 60, azimuthDeg }),
  );
  expect(sweepsIn(await fileOf(await profilesOf(records)))).toEqual([
    ['manual_ppi', 60, 0, 3],
    ['manual_ppi', 60, 4, 5],
  ]);
});

test('each scan is a sweep, in which a blanked sector is an empty ray; CF keeps the sectors that there are', async () => {
  const [profile] = await profilesOf([recordOf(0, stratiform(1800), { gateCount: 1, elevationDeg: 4 })]);
  const sectors = [
    [0, 1],
    [0, 3],
    [0, 2],
    [0, 3],
    [1, 0],
    [1, 2],
  ].map(([scan, index]) => sectorOf(profile, scan, index, { count: 4, stream: 'one' }));
  const written = await fileOf(sectors);
  expect(sweepsIn(written)).toEqual([
    ['azimuth_surveillance', 4, 0, 3],
    ['azimuth_surveillance', 4, 4, 7],
  ]);
  expect(written.listOf('azimuth')).toEqual([45, 135, 225, 315, 45, 135, 225, 315]);
  expect(written.listOf('DBZ').map((dbz) => Number(dbz > 0))).toEqual([0, 1, 1, 1, 1, 0, 1, 0]);

  const { file, listOf, warnings } = await fileOf(sectors, CF);
  expect(warnings.at(-1)).toContain('left the repeat of the dwell at');
  expect([listOf('azimuth_deg'), file.get('dwell').shape]).toEqual([[135, 225, 315, 45, 225], [5]]);
  expect([file.attrs.azimuth_deg, file.attrs.settings_changes.value]).toEqual([undefined, '[]']);
});

test('a ray of pulses is dated by its middle, even if it is cut short', async () => {
  const block = blockOf(
    new Float32Array(5000).map((_, at) => 1 + (at % 7)),
    settingsOf({ dwellPulses: 3000 }),
  );
  const { file } = await fileOf(await profilesOf([block]));
  expect([...file.get('time').value]).toEqual([0.75, 2]);
  expect(['start', 'end'].map((end) => file.get(`time_coverage_${end}`).value.join(''))).toEqual([
    '2026-01-15T12:00:00Z',
    '2026-01-15T12:00:03Z',
  ]);
});
