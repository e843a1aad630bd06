import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { near } from '../../../test/support/matchers.js';
import { scratchFolder } from '../../../test/support/processes.js';
import { fieldOf, profilesOf, rain, rowsOf, settingsOf } from '../../../test/support/radar.js';
import { FLAGS, read, valuesOf } from '../../../test/support/recordings.js';
import { writePair } from '../../../test/support/sigmf.js';
import { wavOf } from '../../../test/support/wav.js';
import { DESCRIPTION_FIELDS, flagOf } from '../radar/description.js';
import { DIGITIZERS } from '../../science/simulation/digitizer.js';

const path = join(scratchFolder(afterAll), 'recording');
const IQ = DIGITIZERS.iq.digitize(fieldOf([{ precipitation: [rain()] }], settingsOf({ detector: 'iq' })));
const TRUTH = { ...FLAGS, detector: 'iq', gateCount: 1, sampleFormat: 'i16le', headerBytes: 6 };
const BYTES = Buffer.from(IQ.buffer);
const START_US = Date.parse(FLAGS.start) * 1000;

/** Answers each refusal with the true values of the flags that it names, and of no others. */
async function followAdvice(file, truth, flags = {}) {
  const result = await read(file, flags).catch((error) => error);
  if (!(result instanceof Error)) return result;
  const named = DESCRIPTION_FIELDS.filter(
    (field) =>
      !(field in flags) && field in truth && new RegExp(`${flagOf(field)}(?![\\w-])`).test(result.message),
  );
  if (named.length === 0) throw result;
  return followAdvice(file, truth, {
    ...flags,
    ...Object.fromEntries(named.map((field) => [field, truth[field]])),
  });
}

const written = (content) => (writeFileSync(path, content), path);
const pair = (global, captures) =>
  writePair(
    path,
    BYTES,
    { 'core:datatype': 'ci16_le', 'core:num_channels': 1, 'gorelik:detector': 'iq', ...global },
    captures,
  );

test.each([
  ['a WAV', () => written(wavOf([...IQ], { channels: 2, before: [Buffer.from('JUNK\x02\0\0\0..')] }))],
  ['bare samples behind a header', () => written(Buffer.concat([Buffer.from('\0head\0'), BYTES]))],
  ['SigMF with an unknown datatype', () => pair({ 'core:datatype': 'cint16' })],
  [
    'SigMF with a time in no zone',
    () => pair({}, [{ 'core:frequency': 9.368e9, 'core:datetime': '2026-01-15T13:00:00.123456' }]),
  ],
])('following the advice for %s gives the right result', async (_, write) => {
  const [row] = rowsOf(await profilesOf((await followAdvice(write(), TRUTH)).parts));
  expect(row).toMatchObject({ phase: 'rain', velocity_mps: near(-6.4, 0.3) });
});

test('the advice for a sound names the flags of a CW module, and no range is made up', async () => {
  const truth = { detector: 'homodyne', frequencyHz: 24e9, elevationDeg: 90 };
  const { parts } = await followAdvice(written(wavOf([1, 2, 3], { rateHz: 8000 })), truth);
  expect(parts[0].settings).toMatchObject({ detector: 'homodyne', prfHz: 8000, firstGateM: 0 });
});

test('both readings that the refusal of a constant first column offers are right', async () => {
  const samples = [...IQ.subarray(0, 40)];
  const file = written(samples.map((value) => `7;${value}\n`).join(''));
  const { message } = await read(file, FLAGS).catch((error) => error);
  const [without, within] = [...message.matchAll(/--columns (\S+)/g)].map(([, columns]) => ({
    ...FLAGS,
    columns,
  }));
  expect(valuesOf((await read(file, without)).parts)).toEqual(samples);
  expect(valuesOf((await read(file, within)).parts)).toEqual(samples.flatMap((value) => [7, value]));
});

test.each([
  [{ 'core:datetime': '2026-01-15T13:00:00' }, {}],
  [{ 'core:datetime': 'noon' }, {}],
  [{ 'core:datetime': 0 }, {}],
  [
    { 'core:frequency': 0 },
    { 'core:sample_rate': 'fast', 'gorelik:elevation_deg': 900, 'Core:Num_Channels': 9 },
  ],
])('a flag overrules the file before its value is judged: %j', async (capture, global) => {
  const { parts } = await read(pair(global, [capture]), { ...FLAGS, detector: 'iq', gateCount: 1 });
  expect(parts[0]).toMatchObject({ clockTimeUs: START_US, settings: { prfHz: 2000, wavelengthM: 0.032 } });
});

test('with --start, times in no zone still say how far apart the captures are', async () => {
  const captures = ['13:00:00', '13:10:00'].map((clock, index) => ({
    'core:sample_start': 100 * index,
    'core:datetime': `2026-01-15T${clock}`,
  }));
  const { parts } = await read(pair({}, captures), { ...FLAGS, detector: 'iq' });
  expect(parts.map(({ clockTimeUs }) => clockTimeUs - START_US)).toEqual([0, 600e6]);
});
