import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runTool } from '../../infra/run-tool.js';
import { packagePath } from '../../shared/system/package-root.js';
import { gorelik, parseLines, scratchFolder } from '../support/processes.js';
import { condaForge } from './programs.js';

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
