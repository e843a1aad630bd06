import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import h5wasm from 'h5wasm/node';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/processes.js';
import { blockOf, profilesOf, settingsOf } from '../../../../test/support/radar.js';
import { tableOfProfile } from '../../gates/gate-rows.js';
import { writeNetcdf } from './parts.js';

async function fileOf(reading) {
  const path = join(scratchFolder(onTestFinished), 'results.nc');
  await writeNetcdf(path, Readable.from((await profilesOf([reading])).map(tableOfProfile)), () => {});
  const file = new h5wasm.File(path, 'r');
  onTestFinished(() => file.close());
  return file;
}
const block = blockOf(new Float32Array(1024), settingsOf({ dwellPulses: 1024 }));

test("the dwell is stated for pulses, and not for an instrument's spectra", async () => {
  const settings = settingsOf({ detector: 'iq' });
  const record = { radar: 'mrr', timeUs: 0, settings, averages: 57, power: new Float32Array(256).fill(1) };
  expect((await fileOf(block)).attrs).toHaveProperty('dwell');
  expect((await fileOf(record)).attrs).not.toHaveProperty('dwell');
});

test('a measurement names its flags and its uncertainty', async () => {
  const file = await fileOf(block);
  const linked = (name) => file.get(name).attrs.ancillary_variables?.value;
  expect(['velocity_mps', 'width_mps', 'rain_rate_mmh', 'phase', 'absolute', 'height_m'].map(linked)).toEqual(
    [
      'flags speed_sd_mps',
      'flags width_sd_mps',
      'flags precipitation_rate_sd_mmh',
      'flags',
      'flags',
      undefined,
    ],
  );
});

/** Each file's seconds, for dwells given as [second, gates, radar]. */
async function filesOf(dwells) {
  const folder = scratchFolder(onTestFinished);
  const records = dwells.map(([second, gateCount = 1, radar = 'mrr']) => ({
    radar,
    timeUs: 1e6 * second,
    settings: settingsOf({ detector: 'iq', gateCount, windowPulses: 32 }),
    averages: 57,
    power: new Float32Array(32 * gateCount).fill(1),
  }));
  const warnings = [];
  const tables = Readable.from((await profilesOf(records)).map(tableOfProfile));
  await writeNetcdf(join(folder, 'day.nc'), tables, (message) => warnings.push(message));
  const files = readdirSync(folder).map((name) => {
    const file = new h5wasm.File(join(folder, name), 'r');
    onTestFinished(() => file.close());
    return [name, Array.from(file.get('time').value, (timeUs) => Number(timeUs) / 1e6)];
  });
  return { files: Object.fromEntries(files), warnings };
}

test('a time that steps back is put in order, a repeat is left out, and both are reported', async () => {
  expect(await filesOf([[10], [30], [20], [30], [40]])).toEqual({
    files: { 'day.nc': [10, 20, 30, 40] },
    warnings: [
      expect.stringContaining('time steps back in the dwell at 1970-01-01T00:00:20Z'),
      expect.stringContaining('the repeat of the dwell at 1970-01-01T00:00:30Z'),
    ],
  });
});

test('other gates and another radar go to further files, which are named', async () => {
  expect(await filesOf([[10], [20, 2], [30], [40, 2], [50, 1, 'other']])).toEqual({
    files: { 'day.nc': [10, 30], 'day.part2.nc': [20, 40], 'day.part3.nc': [50] },
    warnings: [
      expect.stringMatching(/00:20Z the gates change.*day\.part2\.nc/),
      expect.stringMatching(/00:50Z another radar begins.*day\.part3\.nc/),
    ],
  });
});

test('a clock that was set back far loses nothing', async () => {
  const early = Array.from({ length: 400 }, (_, index) => 1000 + index);
  const { files } = await filesOf([...early, 5, 6].map((second) => [second]));
  expect(files).toEqual({ 'day.nc': early, 'day.part2.nc': [5, 6] });
});
