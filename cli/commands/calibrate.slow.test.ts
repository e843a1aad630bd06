import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { calibrate, check, readRecording } from '../../index.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { readReceiver } from '../../shared/inputs/radar/receiver-file.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { near } from '../../test/support/matchers.js';
import { gorelik, scratchFolder } from '../../test/support/processes.js';
import { collect, profilesOf } from '../../test/support/radar.js';

const folder = scratchFolder(afterAll);
const [law, page] = ['law.json', 'law.html'].map((name) => join(folder, name));
let recording;
let calibrated;

beforeAll(async () => {
  const faults = ['knee', 'ripple', 'compression', 'slope', 'inversion'];
  const blocks = simulate(SCENES.rain, { pulses: 32_768, method: 'spectral', radar: '<b>roof', faults });
  recording = await writeSigmf(join(folder, 'marine'), blocks, 'A marine radar.');
  calibrated = await gorelik('calibrate', recording, '--output', law, '--report', page);
});

async function process(...flags) {
  const { stdout, stderr } = await gorelik('process', recording, '--format', 'jsonl', ...flags);
  return { stderr, rows: stdout.trim().split('\n').map(JSON.parse) };
}

test('an uncalibrated receiver gives no speed or reflectivity, and its owner is told once', async () => {
  const { stderr, rows } = await process();
  expect(stderr.match(/run gorelik calibrate/g)).toHaveLength(1);
  for (const row of rows)
    expect(row).toMatchObject({ speed_mps: null, reflectivity_dbz: null, rain_rate_mmh: null });
  expect(await gorelik('check', recording)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/PROBLEM: the video is inverted[^]*run gorelik calibrate/),
  });
});

test('its law is learnt, drawn and applied', async () => {
  expect(calibrated).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(/polarity +inverted.*\naveraging +none\nlevels +-?\d+ to \d+ dB/),
  });
  const html = readFileSync(page, 'utf8');
  expect(html.match(/<polyline class="learnt" points="([\d.]+,[\d.]+ ){50}/g)).toHaveLength(2);
  expect(html).not.toContain('<b>');

  const { stderr, rows } = await process('--receiver', law);
  expect(stderr).toMatch(/^gorelik: warning: .*law.json: this law has a scale of its own.*--gauge-mm.*\n$/);
  for (const row of rows) {
    const hasReference = row.range_m <= 1000;
    expect(row).toMatchObject({
      signal: hasReference ? 'mixed' : 'single',
      speed_mps: hasReference ? near(6, 1) : null,
      reflectivity_dbz: null,
      rain_rate_mmh: null,
    });
  }
  expect((await gorelik('check', recording, '--receiver', law)).code).toBe(0);
});

test('the law travels in every block, so a copy of the stream needs no flag', async () => {
  const blocks = await collect(readRecording(recording, { description: readReceiver(law) }));
  const copy = await writeSigmf(join(folder, 'copy'), blocks, 'A copy.');
  const [ofCopy, ofFlag] = await Promise.all([
    gorelik('process', copy, '--format', 'csv'),
    gorelik('process', recording, '--format', 'csv', '--receiver', law),
  ]);
  expect(ofCopy).toEqual({ ...ofFlag, code: 0, stderr: '' });
});

test("a constant that was found at one gate and written into the law's file gives every gate's reflectivity", async () => {
  const [{ weather }] = await profilesOf(simulate(SCENES.rain, { pulses: 16_384, method: 'spectral' }));
  const trial = await process('--receiver', law, '--dbz-at-1km', '0');
  const dbzAt1km = weather.reflectivityDbz[12] - trial.rows[12].reflectivity_dbz;
  const found = join(folder, 'found.json');
  writeFileSync(found, JSON.stringify({ ...JSON.parse(readFileSync(law, 'utf8')), dbzAt1km }));
  const { stderr, rows } = await process('--receiver', found);
  expect(stderr).toBe('');
  expect(rows.slice(0, 32).map((row) => row.reflectivity_dbz)).toEqual(
    [...weather.reflectivityDbz].map((dbz) => near(dbz, 1)),
  );
});

test('samples whose detector nobody knows can be calibrated and processed', async () => {
  const bare = join(folder, 'marine.bin');
  writeFileSync(bare, readFileSync(recording.replace(/meta$/, 'data')));
  const flags = '--sample-format u16le --gates 32 --prf-hz 2000 --frequency-hz 9.41e9 --first-gate-m 150'
    .concat(' --gate-spacing-m 100 --elevation-deg 90 --start 2026-01-15T12:00:00Z')
    .split(' ');
  const own = join(folder, 'bare.json');
  expect((await gorelik('calibrate', bare, ...flags, '--output', own)).code).toBe(0);
  expect(readReceiver(own)).toEqual(readReceiver(law));
  expect((await gorelik('process', bare, ...flags, '--receiver', own, '--format', 'csv')).stdout).toContain(
    'mixed',
  );
});

test('the library gives what the commands write and print', async () => {
  const found = await calibrate(recording);
  expect(found).toMatchObject({
    gauge: null,
    fileText: readFileSync(law, 'utf8'),
    pageHtml: readFileSync(page, 'utf8'),
  });
  expect(found.calibration).toEqual(readReceiver(law));
  expect((await check(recording, { description: found.calibration })).problems).toEqual([]);
});

test.each([
  [() => calibrate([]), 'the path must be a string'],
  [() => calibrate(recording, { gaugeMm: '3' }), 'gaugeMm must be a number from 0.1 to 2000 mm'],
  [() => calibrate(recording, { prfHz: 2000 }), 'unknown option prfHz'],
  [() => check(recording, { seconds: -1 }), 'seconds must be a number'],
  [() => check(recording, { weather: { unit: 'R' } }), 'weather.unit must be one of'],
])("a program's mistake is named: %#", async (mistake, cause) => {
  await expect(mistake()).rejects.toMatchObject({
    code: 'bad_argument',
    message: expect.stringContaining(cause),
  });
});

test('a refused recording leaves no law behind', async () => {
  const none = join(folder, 'none.json');
  expect(await gorelik('calibrate', recording, '--dwell', '1024', '--output', none)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/too short.*Record a few minutes/),
  });
  expect(existsSync(none)).toBe(false);
});

test.each([
  ['that is no JSON', () => 'counts', "is not a receiver's law"],
  [
    'that turns back',
    (file) => file.receiver.counts.splice(3, 1, 0) && file,
    'receiver.counts must rise throughout',
  ],
  ['with a stray comma', (file) => JSON.stringify(file).replace(/}$/, ',}'), 'no longer JSON'],
  ['with a misspelt key', (file) => ({ ...file, dbz_at_1km: 3 }), 'unknown key dbz_at_1km'],
  ['that lacks a point', (file) => file.receiver.counts.pop() && file, 'as many counts as decibels'],
])('a law %s is refused by name', (_, spoil, cause) => {
  const path = join(folder, 'spoilt.json');
  const content = spoil(JSON.parse(readFileSync(law, 'utf8')));
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  expect(() => readReceiver(path)).toThrow(new RegExp(`spoilt.json.*${cause}`));
});
