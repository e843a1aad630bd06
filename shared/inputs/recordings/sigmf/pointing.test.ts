import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/processes.js';
import { START_US } from '../../../../test/support/radar.js';
import { read } from '../../../../test/support/recordings.js';
import { CAPTURE, writePair } from '../../../../test/support/sigmf.js';
import { timeOfPulse } from '../../../pipeline/messages/validate.js';
import { writeSigmf } from '../../../results/writers/sigmf.js';
import { decodePulses, toParcel } from '../../ingest-protocol/body.js';
import { azimuthOfPulse, degreesBetween } from '../../radar/pointing.js';
import { pulseCountOf } from '../../radar/samples.js';

const stem = join(scratchFolder(afterAll), 'recording');
/** Ten seconds of two gates at 2,000 Hz. */
const DATA = Buffer.alloc(8 * 20_000);

/** Each mark is a first pulse, an azimuth, a rate and any other keys. */
const fileOf = (marks, global = {}) =>
  writePair(
    stem,
    DATA,
    global,
    marks.map(([pulse, azimuthDeg, rotationDps, others], at) => ({
      ...(at === 0 && CAPTURE),
      'core:sample_start': pulse,
      'gorelik:azimuth_deg': azimuthDeg,
      'gorelik:rotation_dps': rotationDps,
      ...others,
    })),
  );
const blocksOf = async (path, description) => (await read(path, description)).parts;
const azimuthsOf = (blocks, pulses) =>
  pulses.map((pulse) => {
    const block = blocks.findLast(({ firstPulse }) => firstPulse <= pulse);
    return Math.round(1000 * azimuthOfPulse(block, pulse)) / 1000;
  });

test('an azimuth advances at the rate of its capture, in either sense, and an offset turns it', async () => {
  const path = fileOf([
    [0, 350, 144],
    [5000, 712, -72],
    [10_000, null, 0],
    [12_000, -10, 0],
  ]);
  const blocks = await blocksOf(path);
  expect(blocks).toHaveLength(1);
  expect(blocks[0].settings).toMatchObject({
    azimuthDeg: null,
    rotationDps: null,
    sectorDeg: 6,
    dwellPulses: 120_000,
    windowPulses: 64,
  });
  const pulses = [0, 1000, 5000, 6000, 11_000, 19_999];
  expect(azimuthsOf(blocks, pulses)).toEqual([350, 62, 352, 316, NaN, 350]);
  const turned = await blocksOf(path, { azimuthOffsetDeg: 20 });
  expect(azimuthsOf(turned, pulses)).toEqual([10, 82, 12, 336, NaN, 10]);
  expect(turned[0].stream).not.toBe(blocks[0].stream);
});

test('the antenna turns on through lost pulses, and a wavering elevation does not end the scan', async () => {
  const blocks = await blocksOf(
    fileOf([
      [0, 0, 144, { 'gorelik:elevation_deg': 4 }],
      [1000, undefined, undefined, { 'core:global_index': 1500, 'gorelik:elevation_deg': 4.1 }],
      [9000, 0, 144, { 'gorelik:elevation_deg': 8 }],
    ]),
  );
  expect(blocks.map((block) => [block.firstPulse, block.settings.elevationDeg])).toEqual([
    [0, 4],
    [1500, 4],
    [9500, 8],
  ]);
  expect(azimuthsOf(blocks, [1500])).toEqual([108]);
});

test('marks that are stamped in whole seconds stay in one stream, and a long pause does not', async () => {
  const stamps = ['00', '02', '05', '30'].map((second) => ({
    'core:datetime': `2026-01-15T12:00:${second}Z`,
  }));
  const blocks = await blocksOf(fileOf(stamps.map((stamp, turn) => [5000 * turn, 0, 144, stamp])));
  expect(blocks.map(({ firstPulse }) => firstPulse)).toEqual([0, 5000, 10_000, 0]);
});

test('heading marks correct a stated rate, but give no azimuth beside a missed or a stray one, or long after the last', async () => {
  const marks = [500, 3000, 8100, 9000, 10_600, 13_100].map((pulse) => [pulse, 0]);
  const blocks = await blocksOf(fileOf([[0], ...marks]), { rotationDps: -290 });
  expect(blocks[0].settings.rotationDps).toBeNull();
  expect(azimuthsOf(blocks, [100, 1125, 6825, 8500, 10_000, 13_725, 17_000])).toEqual([
    NaN,
    270,
    NaN,
    NaN,
    NaN,
    270,
    NaN,
  ]);
});

test("a coarse encoder's log is followed, in blocks that ingest takes and that are written back alike", async () => {
  const marks = Array.from({ length: 2000 }, (_, at) => [10 * at, Math.floor(0.72 * at) % 360]);
  const blocks = await blocksOf(fileOf(marks));
  const pulses = Array.from({ length: 199 }, (_, at) => 100 * at + 7);
  const azimuths = azimuthsOf(blocks, pulses);
  azimuths.forEach((azimuthDeg, at) => {
    expect(Math.abs(degreesBetween(azimuthDeg, 0.072 * pulses[at]))).toBeLessThan(1);
  });
  expect(blocks.reduce((total, block) => total + pulseCountOf(block), 0)).toBe(20_000);
  expect(blocks.map(({ last }) => last).indexOf(true)).toBe(blocks.length - 1);
  expect(blocks.map((block) => decodePulses(toParcel(block).body))).toEqual(blocks);
  expect(azimuthsOf(await blocksOf(await writeSigmf(`${stem}-copy`, blocks, '')), pulses)).toEqual(azimuths);
});

test('a stated rate serves a recording with no marks, and stays in its settings', async () => {
  const blocks = await blocksOf(writePair(stem, DATA), { rotationDps: 144, azimuthOffsetDeg: -30 });
  expect(blocks[0]).not.toHaveProperty('pointing');
  expect(blocks[0].settings).toMatchObject({ rotationDps: 144, sectorDeg: 6 });
  expect(azimuthsOf(blocks, [0, 1000])).toEqual([330, 42]);
});

test('stepped beams are one stream, with or without a pause to move, and are written back alike', async () => {
  const path = fileOf([
    [0, 350],
    [4096, 50],
    [8192, 110, undefined, { 'core:datetime': '2026-01-15T12:00:09Z', 'gorelik:elevation_deg': 60 }],
  ]);
  const blocks = await blocksOf(path, { azimuthOffsetDeg: 15 });
  const placesOf = (all) =>
    all.map((block) => [
      block.firstPulse,
      block.settings.azimuthDeg,
      block.settings.elevationDeg,
      timeOfPulse(block, block.firstPulse) - START_US,
      block.last,
    ]);
  expect(placesOf(blocks)).toEqual([
    [0, 5, 90, 0, false],
    [4096, 65, 90, 2_048_000, false],
    [8192, 125, 60, 9e6, true],
  ]);
  expect(placesOf(await blocksOf(await writeSigmf(`${stem}-copy`, blocks, '')))).toEqual(placesOf(blocks));
});

test.each([
  [[[0, 'north', 144]], {}, 'gorelik:azimuth_deg of capture 1 must be a number'],
  [
    [
      [0, 0, 144],
      [9, 1, '24 rpm'],
    ],
    {},
    'gorelik:rotation_dps of capture 2 must be a number',
  ],
  [[[0, 0, 144]], { azimuthDeg: 5 }, 'give --azimuth-offset-deg and not --azimuth-deg'],
  [[[0, 0, 144]], { sectorDeg: 7 }, '--sector-deg must be a width that divides 360'],
  [
    [
      [0, 0],
      [4096, 60],
    ],
    { sectorDeg: 6 },
    'nothing says that this one turns; if it does, give --rotation-dps',
  ],
])('refuses %j with %j', async (marks, description, message) => {
  await expect(read(fileOf(marks), description)).rejects.toThrow(message);
});

test.each([
  [{ pointing: null }, 'needs pointing or settings.rotationDps'],
  [{ pointing: [] }, 'pointing must list at least one'],
  [{ pointing: [{ pulse: 1, azimuthDeg: 0, rotationDps: 1 }] }, 'must begin at or before firstPulse'],
  [{ pointing: [{ pulse: 0, azimuthDeg: 400, rotationDps: 1 }] }, 'pointing.0.azimuthDeg must be'],
  [{ settings: { sectorDeg: null } }, 'needs settings.sectorDeg'],
  [{ settings: { rotationDps: 144 } }, 'not both'],
])('ingest refuses a block with %j', async (change, message) => {
  const [block] = await blocksOf(fileOf([[0, 0, 144]]));
  const changed = { ...block, ...change, settings: { ...block.settings, ...change.settings } };
  expect(() => decodePulses(toParcel(changed).body)).toThrow(message);
});
