import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/processes.js';
import { FLAGS, read, valuesOf } from '../../../../test/support/recordings.js';
import { chunkOf, wavOf } from '../../../../test/support/wav.js';
import { WavStream } from './stream.js';

const folder = scratchFolder(afterAll);
const VALUES = [1, -2, 3, -4, 5, -6, 7, -8, 9, -10, 11, -12, 13, -14, 15, -16, 17, -18];
const NOTE = chunkOf('LIST', 'INFOodd');
const MODULE = { detector: 'homodyne', frequencyHz: 24.125e9, elevationDeg: 90 };
const PULSED = { ...FLAGS, prfHz: undefined };

function readBytes(bytes, flags = PULSED, name = 'sound') {
  writeFileSync(join(folder, name), bytes);
  return read(join(folder, name), flags);
}

test.each([
  ['16 bits', {}],
  ['24 bits', { bits: 24 }],
  ["ALSA's 24 bits in four bytes", { bits: 24, bytes: 4 }],
  ['32 bits', { bits: 32 }],
  ['64 bits', { bits: 64 }],
  ['floats', { bits: 32, tag: 3 }],
  ['doubles', { bits: 64, tag: 3 }],
  ['an extensible header', { bits: 24, isExtensible: true }],
  ['extensible floats', { bits: 32, tag: 3, isExtensible: true }],
  ['big-endian samples', { bits: 24, magic: 'RIFX' }],
  ['RF64 and a chunk after it', { magic: 'RF64', after: [NOTE] }],
  [
    'chunks before and after',
    { before: [NOTE, chunkOf('bext', Buffer.alloc(602))], after: [chunkOf('own ', 'text')] },
  ],
  ['a chunk that lacks its padding', { before: [chunkOf('note', 'odd', { isPadded: false })] }],
  ["a music player's tag", { after: [Buffer.from('TAG'.padEnd(128))] }],
])('a WAV with %s gives its samples and its rate', async (_, options) => {
  const { parts, warnings } = await readBytes(wavOf(VALUES, { channels: 3, rateHz: 2500, ...options }));
  expect(valuesOf(parts)).toEqual(VALUES);
  expect(parts).toMatchObject([{ last: true, settings: { gateCount: 3, prfHz: 2500 } }]);
  expect(warnings).toEqual([]);
});

test.each([0, 8, 1000, 2 ** 31, 2 ** 32 - 1])(
  'a length of %d that a crash has left is overruled',
  async (statedBytes) => {
    const { parts, warnings } = await readBytes(wavOf(VALUES, { statedBytes }));
    expect(valuesOf(parts)).toEqual(VALUES);
    expect(warnings).toEqual([
      expect.stringContaining(`states ${statedBytes} bytes of samples, and 36 follow`),
    ]);
  },
);

test('two channels are I and Q, and eight bits swing about 128', async () => {
  const { parts } = await readBytes(wavOf([130, 126, 128, 129], { channels: 2, bits: 8 }), {
    ...PULSED,
    detector: 'iq',
  });
  expect(parts[0].settings).toMatchObject({ gateCount: 1, zeroCounts: 128 });
});

test('gates that follow each other in one channel share its rate, and a flag overrules a rate of 0', async () => {
  const settingsOf = async (rateHz, flags) =>
    (await readBytes(wavOf(VALUES, { rateHz }), { ...PULSED, ...flags })).parts[0].settings;
  expect(await settingsOf(6000, { gateCount: 6 })).toMatchObject({ gateCount: 6, prfHz: 1000 });
  expect(await settingsOf(0, { prfHz: 900 })).toMatchObject({ prfHz: 900 });
});

test("a module needs no range, has the same scale at every depth, and its file's name gives the time", async () => {
  const wav = wavOf([256, 512, -256, 0], { channels: 2, bits: 24, rateHz: 192_000 });
  const { parts } = await readBytes(wav, MODULE, 'roof_20260115_120005Z.wav');
  expect(valuesOf(parts)).toEqual([65536, 131072, -65536, 0]);
  expect(parts[0]).toMatchObject({
    clockTimeUs: Date.UTC(2026, 0, 15, 12, 0, 5) * 1000,
    settings: { detector: 'homodyne_iq', gateCount: 1, dwellPulses: 1_920_000 },
  });
  const right = await readBytes(wav, { ...MODULE, channel: 2, dwellS: 60 });
  expect(valuesOf(right.parts)).toEqual([131072, 0]);
  expect(right.parts[0].settings).toMatchObject({ detector: 'homodyne', dwellPulses: 11_520_000 });
});

test.each([
  [wavOf(VALUES, { tag: 0x55 }), PULSED, 'compressed (MP3)'],
  [wavOf(VALUES).subarray(0, 38), PULSED, 'it has no samples'],
  [wavOf([]), PULSED, 'hold no whole pulse'],
  [wavOf(VALUES, { channels: 3 }), { ...PULSED, detector: 'iq' }, 'I/Q needs two'],
  [wavOf(VALUES), { ...MODULE, channel: 2 }, '--channel cannot be 2'],
  [wavOf(VALUES), { ...MODULE, dwellS: 1 }, '--dwell-s, counted in pulses, must last at least 2 s'],
  [wavOf(VALUES), { ...MODULE, dwellS: 500 }, 'must last at most 120 s'],
  [wavOf(VALUES), { ...MODULE, dwellS: 5, dwellPulses: 9000 }, 'give --dwell-s or --dwell, not both'],
])('what cannot be read is refused with the cause: %#', async (bytes, flags, message) => {
  await expect(readBytes(bytes, flags)).rejects.toThrow(message);
});

test('a stream gives its frames however it is cut, past its stated length, a chunk and a new header', () => {
  const stereo = (options) => wavOf(VALUES, { channels: 2, bits: 24, before: [NOTE], ...options });
  const whole = Buffer.concat([stereo({ after: [NOTE] }), stereo(), stereo({ statedBytes: 8 })]);
  const frames = Buffer.concat(Array(3).fill(stereo().subarray(-3 * VALUES.length)));
  fc.assert(
    fc.property(fc.array(fc.nat(whole.length)), (cuts) => {
      const stream = new WavStream();
      const edges = [0, ...cuts.toSorted((a, b) => a - b), whole.length];
      const pieces = edges.slice(1).flatMap((end, at) => stream.push(whole.subarray(edges[at], end)));
      expect(Buffer.concat(pieces.map((piece) => piece.frames))).toEqual(frames);
      expect(pieces.every((piece) => piece.frames.length % 6 === 0)).toBe(true);
    }),
    { seed: 1961 },
  );
});

const TONE = Array.from({ length: 600 }, (_, at) => Math.round(2e5 * Math.sin(at / 3)));
const PADDED = TONE.map((value) => value & 0xffffff);
const SCALED = TONE.map((value) => 256 * value);

test.each([
  ['padded with zeros, and stated as 32', PADDED, { bits: 32 }, 1],
  ['the same, big-endian and in stereo', PADDED, { bits: 32, magic: 'RIFX', channels: 2 }, 1],
  ['at the high end, and stated as 24', SCALED, { bits: 24, bytes: 4 }, 0],
  ['at the high end, and stated as 32', SCALED, { bits: 32 }, 0],
])("a module's 24 bits in words of 32, %s", async (_, words, options, warningCount) => {
  const { parts, warnings } = await readBytes(wavOf(words, options), { ...MODULE, start: FLAGS.start });
  expect(valuesOf(parts)).toEqual(SCALED);
  expect(warnings).toEqual(Array(warningCount).fill(expect.stringContaining('24-bit samples')));
});

test('a stream and bare samples show them too, and counts that never fall below zero are left as they are', async () => {
  expect(new WavStream().push(wavOf(PADDED, { bits: 32 }))).toMatchObject([
    { format: { isLowAligned: true } },
  ]);
  const bare = { ...MODULE, prfHz: 2000, sampleFormat: 'i32le' };
  expect(valuesOf((await readBytes(Buffer.from(Int32Array.from(PADDED).buffer), bare)).parts)).toEqual(
    SCALED,
  );
  const raised = TONE.map((value) => value + 2 ** 23);
  expect(valuesOf((await readBytes(wavOf(raised, { bits: 32 }), MODULE)).parts)).toEqual(raised);
  expect(valuesOf((await readBytes(wavOf(PADDED, { bits: 32 }))).parts)).toEqual(PADDED);
});
