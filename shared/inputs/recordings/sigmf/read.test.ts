import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { create } from 'tar';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/processes.js';
import { START_US } from '../../../../test/support/radar.js';
import { read, valuesOf } from '../../../../test/support/recordings.js';
import { CAPTURE, writePair } from '../../../../test/support/sigmf.js';
import { pulseCountOf } from '../../radar/samples.js';

const stem = join(scratchFolder(afterAll), 'recording');
const VALUES = Array.from({ length: 200 }, (_, index) => index % 100);
const DATA = Buffer.from(Float32Array.from(VALUES).buffer);
const placesOf = (blocks) => blocks.map((block) => [block.firstPulse, pulseCountOf(block), block.last]);

const WRITERS = {
  f32: 'Float',
  f64: 'Double',
  i32: 'Int32',
  u32: 'UInt32',
  i16: 'Int16',
  u16: 'UInt16',
  i8: 'Int8',
  u8: 'UInt8',
};
const DATATYPES = Object.keys(WRITERS).flatMap((type) =>
  (/^.8/.test(type) ? [''] : ['le', 'be']).flatMap((order) => ['r', 'c'].map((kind) => [kind, type, order])),
);

test.each(DATATYPES)('reads %s%s %s', async (kind, type, order) => {
  const size = type.slice(1) / 8;
  const data = Buffer.alloc(size * VALUES.length);
  VALUES.forEach((value, index) => data[`write${WRITERS[type]}${order.toUpperCase()}`](value, size * index));
  const global = {
    'core:datatype': kind + type + (order && `_${order}`),
    'gorelik:detector': kind === 'c' ? 'iq' : 'square',
  };
  const { parts, warnings } = await read(writePair(stem, data, global));
  expect(valuesOf(parts)).toEqual(VALUES);
  expect(placesOf(parts)).toEqual([[0, kind === 'c' ? 50 : 100, true]]);
  expect(warnings).toEqual([]);
});

test('either path of the pair gives the same blocks', async () => {
  const { parts } = await read(writePair(stem, DATA));
  expect(parts[0]).toMatchObject({
    radar: 'roof',
    clockTimeUs: START_US,
    settings: { gateCount: 2, wavelengthM: expect.closeTo(0.03189, 5) },
  });
  expect((await read(`${stem}.sigmf-data`)).parts).toEqual(parts);
});

test('a jump of the global index is lost pulses, and a new carrier or clock is a new stream', async () => {
  const captures = [
    CAPTURE,
    { 'core:sample_start': 20, 'core:global_index': 50 },
    { 'core:sample_start': 40, 'core:frequency': 9.5e9 },
    { 'core:sample_start': 70, 'core:datetime': '2026-01-15T13:00:00Z' },
  ];
  const { parts } = await read(writePair(stem, DATA, {}, captures));
  expect(placesOf(parts)).toEqual([
    [0, 20, false],
    [50, 20, true],
    [0, 30, true],
    [0, 30, true],
  ]);
  expect(parts.map(({ clockTimeUs }) => clockTimeUs - START_US)).toEqual([0, 25_000, 35_000, 3600e6]);
  expect(new Set(parts.map(({ stream }) => stream)).size).toBe(3);
});

test('header and trailing bytes are left out', async () => {
  const junk = (length) => Buffer.alloc(length, 0xff);
  const data = Buffer.concat([junk(5), DATA.subarray(0, 80), junk(3), DATA.subarray(80), junk(11)]);
  const captures = [
    { ...CAPTURE, 'core:header_bytes': 5 },
    { 'core:sample_start': 10, 'core:header_bytes': 3 },
  ];
  const { parts, warnings } = await read(writePair(stem, data, { 'core:trailing_bytes': 11 }, captures));
  expect([valuesOf(parts), warnings]).toEqual([VALUES, []]);
});

test('a truncated last pulse is dropped with a warning', async () => {
  const { parts, warnings } = await read(writePair(stem, DATA.subarray(0, -3)));
  expect(valuesOf(parts)).toEqual(VALUES.slice(0, -2));
  expect(warnings).toEqual([expect.stringContaining('the last pulse is cut off')]);
});

test('flags complete a recording that has no gorelik keys', async () => {
  const bare = Object.fromEntries(
    ['radar', 'detector', 'elevation_deg', 'first_gate_m', 'gate_spacing_m'].map((key) => [
      `gorelik:${key}`,
      undefined,
    ]),
  );
  const flags = { radar: 'roof', detector: 'square', elevationDeg: 90, firstGateM: 100, gateSpacingM: 50 };
  const { parts } = await read(writePair(stem, DATA));
  await expect(read(writePair(stem, DATA, bare))).rejects.toThrow(
    'gorelik:detector (or --detector) is missing',
  );
  expect((await read(`${stem}.sigmf-meta`, flags)).parts).toEqual(parts);
});

test.each([
  ['a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
])('metadata with %s read the same', async (_, save) => {
  const path = writePair(stem, DATA, { 'gorelik:radar': 'Zürich' });
  const clean = await read(path);
  writeFileSync(path, save(readFileSync(path, 'utf8')));
  expect(await read(path)).toEqual(clean);
});

test.each([
  [{ 'core:datatype': 'rf32' }, 'core:datatype must be r or c'],
  [{ 'core:datatype': 'cf32_le' }, 'complex samples cannot come from the detector square'],
  [{ 'core:sample_rate': '2000' }, 'core:sample_rate must be a number from 10 to 1000000 Hz, not "2000"'],
  [{ 'core:num_channels': 5000 }, 'core:num_channels must be a whole number from 1 to 4096'],
  [{ 'core:num_channels': 300 }, 'hold no whole pulse of 1200'],
  [{ 'core:num_channels': undefined, 'Core:Num_Channels': 2 }, 'must be written core:num_channels'],
])('%j is refused', async (global, message) => {
  await expect(read(writePair(stem, DATA, global))).rejects.toThrow(message);
});

test('a misspelt key is named with the right one', async () => {
  const { warnings } = await read(writePair(stem, DATA, { 'gorelik:altitude': 300 }));
  expect(warnings).toEqual([expect.stringContaining('did you mean gorelik:altitude_m?')]);
});

test.each([false, true])('an archive (gzip: %s) gives the blocks of the pair in it', async (gzip) => {
  const long = join(dirname(stem), 'ü'.repeat(60));
  const clean = await read(writePair(long, DATA));
  const file = `${stem}.sigmf`;
  await create(
    { file, gzip, cwd: dirname(stem), prefix: 'run' },
    ['data', 'meta'].map((half) => `${basename(long)}.sigmf-${half}`),
  );
  expect(await read(file)).toEqual(clean);
  truncateSync(file, gzip ? 200 : 2000);
  await expect(read(file)).rejects.toThrow(
    gzip ? 'it holds no recording' : 'the archive holds no .sigmf-meta file',
  );
});

test('a file that is read as it grows gives the pulses of the whole, in the same stream', async () => {
  const data = Buffer.from(Float32Array.from({ length: 50_000 }, (_, index) => index).buffer);
  const whole = (await read(writePair(stem, data))).parts;
  const cursor = { position: 0, isGrowing: true };
  const parts = [];
  for (const length of [0, 1001, 70_003, 70_003, 150_000, data.length]) {
    const step = await read(writePair(stem, data.subarray(0, length)), {}, cursor);
    expect(step.warnings).toEqual([]);
    parts.push(...step.parts);
  }
  parts.push(...(await read(`${stem}.sigmf-meta`, {}, { ...cursor, isGrowing: false })).parts);
  expect(valuesOf(parts)).toEqual(valuesOf(whole));
  expect(parts.map(({ stream, last }) => [stream, last])).toEqual(
    [false, false, false, true].map((last) => [whole[0].stream, last]),
  );
});

test('unsigned I/Q is centred on the middle of its range, unless a zero is given', async () => {
  const zeroOf = async (global) => {
    const { parts } = await read(writePair(stem, DATA, { 'gorelik:detector': 'iq', ...global }));
    return parts[0].settings.zeroCounts;
  };
  expect(await zeroOf({ 'core:datatype': 'cu8' })).toBe(128);
  expect(await zeroOf({ 'core:datatype': 'cu16_be' })).toBe(32_768);
  expect(await zeroOf({ 'core:datatype': 'cu16_le', 'gorelik:zero_counts': 0 })).toBe(0);
  expect(await zeroOf({ 'core:datatype': 'ci8' })).toBe(0);
  expect(await zeroOf({ 'core:datatype': 'ru8', 'gorelik:detector': 'square' })).toBe(0);
});

test("a capture's own gorelik keys end with it", async () => {
  const captures = [
    CAPTURE,
    { 'core:sample_start': 20, 'gorelik:zero_counts': 7 },
    { 'core:sample_start': 40 },
  ];
  const { parts } = await read(writePair(stem, DATA, {}, captures));
  expect(parts.map(({ settings }) => settings.zeroCounts)).toEqual([0, 7, 0]);
});

test('the site is the first core:geolocation of a capture, or else the global one', async () => {
  const at = (...coordinates) => ({ 'core:geolocation': { type: 'Point', coordinates } });
  const siteOf = async (global, captures) => {
    const { parts } = await read(writePair(stem, DATA, global, captures));
    return parts.map(({ settings }) => [settings.longitudeDeg, settings.latitudeDeg, settings.altitudeM]);
  };
  expect(await siteOf(at(8, 46, 500))).toEqual([[8, 46, null]]);
  expect(await siteOf(at(8, 46), [{ ...CAPTURE, ...at(9, 47) }])).toEqual([[9, 47, null]]);
  expect(
    await siteOf({}, [
      { ...CAPTURE, ...at(9, 47) },
      { 'core:sample_start': 20, ...at(9, 47.00001) },
    ]),
  ).toEqual(Array(2).fill([9, 47, null]));
  expect(await siteOf({ ...at(8, 46), 'gorelik:latitude_deg': 45 })).toEqual([[8, 45, null]]);
});

test.each([
  [{ 'core:geolocation': { type: 'Point', coordinates: [46, 120] } }, 'ignored core:geolocation'],
  [
    {
      'core:extensions': [
        { name: 'gorelik', optional: false },
        { name: 'antenna', optional: true },
        { name: 'packing', optional: false },
      ],
    },
    'the extension "packing"',
  ],
])('%j is read with a warning', async (global, message) => {
  expect((await read(writePair(stem, DATA, global))).warnings).toEqual([expect.stringContaining(message)]);
});
