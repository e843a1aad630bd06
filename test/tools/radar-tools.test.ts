import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { gorelik, parseLines, scratchFolder } from '../support/processes.js';
import { condaForge } from '../support/conda-forge.js';

const FIELDS = { DBZ: 'reflectivity_dbz', VEL: 'velocity_mps', WIDTH: 'width_mps', SNR: 'snr_db' };
const folder = scratchFolder(afterAll);
let python;

beforeAll(async () => {
  python = join(await condaForge('radar-tools', 'arm_pyart', 'xradar', 'cf-units'), 'python');
});

test.each([
  ['melting-layer', 'vpt', 'vertical_pointing'],
  ['wind-past-mast', 'other', 'pointing'],
])('Py-ART and xradar find the values of %s, and UDUNITS knows every unit', async (scene, scan, mode) => {
  const [stem, cfradial, cf] = ['', '.cfradial.nc', '.nc'].map((ending) => join(folder, scene + ending));
  await gorelik('simulate', scene, '--detector', 'iq', '--method', 'spectral', '--output', stem);
  const site = ['--radar', 'toit-é', '--latitude-deg', '46.5', '--longitude-deg', '8', '--altitude-m', '230'];
  const process = (...flags) => gorelik('process', `${stem}.sigmf-meta`, ...site, ...flags);
  const rows = parseLines((await process()).stdout);
  await process('--format', 'cfradial', '--output', cfradial);
  await process('--output', cf);

  const printed = await runTool(python, [packagePath('test', 'tools', 'read_cfradial.py'), cfradial, cf]);
  const found = JSON.parse(printed.slice(printed.indexOf('{"pyart"')));
  const fields = Object.fromEntries(
    Object.entries(FIELDS).map(([name, field]) => [
      name,
      rows.map((row) => row[field] && Math.fround(row[field])),
    ]),
  );
  expect(found).toEqual({
    pyart: {
      radar: 'toit-é',
      scan,
      site: [46.5, 8, 230],
      nyquist: 16,
      times: ['2026-01-01T00:00:04.096', '2026-01-01T00:00:12.288'],
      fields,
    },
    xradar: { mode, fields },
    units: expect.toSatisfy((count) => count > 8),
    unknown_units: [],
  });
});

test('Py-ART draws a scan as a PPI, with each value in its place and a blanked sector empty', async () => {
  const [stem, cfradial, cf, picture] = ['', '.cfradial.nc', '.nc', '.png'].map((ending) =>
    join(folder, `rotating${ending}`),
  );
  await gorelik(
    'simulate',
    'rotating',
    '--blank-deg',
    '168',
    '204',
    '--seconds',
    '120',
    '--method',
    'spectral',
    '--output',
    stem,
  );
  const process = (...flags) => gorelik('process', `${stem}.sigmf-meta`, ...flags);
  const rows = parseLines((await process()).stdout);
  await process('--format', 'cfradial', '--output', cfradial);
  await process('--output', cf);

  const last = rows.filter(({ time, gate }) => time === rows.at(-1).time && gate === 10);
  const places = [...last.map((row) => [row.azimuth_deg, row.range_m]), [172, 1000], [200, 1000]];
  const script = packagePath('test', 'tools', 'draw_ppi.py');
  const printed = await runTool(python, [script, cfradial, cf, picture, JSON.stringify(places)]);
  expect(last.filter((row) => row.reflectivity_dbz !== null).length).toBeGreaterThan(20);
  expect(JSON.parse(printed.slice(printed.indexOf('{"scan"')))).toEqual({
    scan: 'ppi',
    rays: [60, 60],
    drawn: [...last.map((row) => row.reflectivity_dbz), null, null],
    xradar: Array(2).fill({ azimuth: 60, range: 24 }),
    xarray: { range: 24, time: 2, azimuth_deg: 54 },
  });
});
