import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as library from '../index.js';
import { writeSigmf } from '../shared/results/writers/sigmf.js';
import { gorelik, parseLines, scratchFolder } from '../test/support/processes.js';
import { collect } from '../test/support/radar.js';

const { decodeMessage, encodeMessage, gateResults, measureSpectra, processReadings, pulsesOf } = library;
const { readRecording, retrieveProfiles, SCENES, simulate } = library;

const scene = SCENES['melting-layer'];
const blocks = [
  ...simulate(
    { ...scene, settings: { ...scene.settings, dwellPulses: 8192 } },
    { pulses: 20_000, method: 'spectral' },
  ),
];
const [{ settings }] = blocks;
const samples = new Uint16Array(Uint8Array.from(Buffer.concat(blocks.map((block) => block.samples))).buffer);
const profiles = await collect(processReadings(blocks));
const results = profiles.flatMap(gateResults);
const resultsOf = async (readings) => (await collect(processReadings(readings))).flatMap(gateResults);
const refusal = (code, text) =>
  expect.objectContaining({ name: 'GorelikError', code, message: expect.stringContaining(text) });

test('exactly these are exported, and none may go', () => {
  expect(Object.keys(library).sort()).toEqual([
    'GorelikError',
    'SCENES',
    'azimuthOfPulse',
    'beatFrequencyHz',
    'calibrate',
    'check',
    'convolve',
    'decodeMessage',
    'encodeMessage',
    'fluctuationSpectrum',
    'gateResults',
    'gaussianVelocities',
    'measureSpectra',
    'precipitationAmounts',
    'processReadings',
    'pulsesOf',
    'readReceiver',
    'readRecording',
    'readWeather',
    'relativeVelocities',
    'retrieveProfiles',
    'rotatingScene',
    'simulate',
    'steppedScene',
    'together',
    'weatherEvents',
    'weatherObservations',
    'windProfiles',
    'windRows',
    'withWeather',
    'writeReport',
    'writeResults',
  ]);
});

describe('writing files', () => {
  test.for([
    ['results.csv', {}, []],
    ['results.jsonl', {}, []],
    ['results.dat', { format: 'table' }, ['--format', 'table']],
    ['amounts.csv', { amounts: '10min' }, ['--amounts', '10min']],
  ])('%s is what gorelik process writes', async ([name, options, flags], { onTestFinished }) => {
    const folder = scratchFolder(onTestFinished);
    const file = await writeSigmf(join(folder, 'layer'), blocks, 'a test');
    await gorelik('process', file, '--output', join(folder, `cli-${name}`), ...flags);
    await library.writeResults(processReadings(readRecording(file)), join(folder, name), options);
    expect(readFileSync(join(folder, name), 'utf8')).toBe(readFileSync(join(folder, `cli-${name}`), 'utf8'));
  });

  test('netCDF and a report are written from an array', async () => {
    const folder = scratchFolder(onTestFinished);
    await library.writeResults(profiles, join(folder, 'results.nc'));
    await library.writeReport(profiles, join(folder, 'report.html'));
    expect(readFileSync(join(folder, 'results.nc'), 'latin1').slice(1, 4)).toBe('HDF');
    const [, packed] = /id="report">([^<]+)/.exec(readFileSync(join(folder, 'report.html'), 'utf8'));
    const [{ columns }] = JSON.parse(gunzipSync(Buffer.from(packed, 'base64')).toString());
    expect(columns).toHaveLength(profiles.length);
  });

  test('a mistake is named, and leaves no file', async () => {
    const file = join(scratchFolder(onTestFinished), 'results.csv');
    for (const [write, text] of [
      [() => library.writeResults(profiles, file, { format: 'xlsx' }), 'format must be one of'],
      [() => library.writeResults(profiles, file, { amounts: 'week' }), 'amounts must be one of'],
      [() => library.writeResults(blocks, file), 'must be a profile'],
      [() => library.writeReport(profiles[0], file), 'must be an array'],
      [() => library.writeResults(profiles), 'path of the file'],
    ])
      await expect(write()).rejects.toEqual(refusal('bad_argument', text));
    expect(existsSync(file)).toBe(false);
  });
});

test('a recording gives the lines of gorelik process', async () => {
  const file = await writeSigmf(join(scratchFolder(onTestFinished), 'layer'), blocks, 'a test');
  const printed = parseLines((await gorelik('process', file)).stdout);
  expect(printed).toHaveLength(3 * settings.gateCount);
  expect(JSON.parse(JSON.stringify(await resultsOf(readRecording(file))))).toEqual(
    JSON.parse(JSON.stringify(printed)),
  );
});

test('an array gives what its blocks do, also as a view into a longer one', async () => {
  const longer = new Uint16Array(samples.length + 3);
  longer.set(samples, 3);
  const pulses = pulsesOf(longer.subarray(3), {
    ...settings,
    radar: 'simulated',
    start: new Date(results[0].time),
  });
  expect(pulses.length).toBeGreaterThan(1);
  expect(await resultsOf(pulses)).toEqual(results);
});

test('two arrays that begin alike are two streams', async () => {
  const other = samples.with(-1, samples.at(-1) + 1);
  const dwells = await collect(
    measureSpectra([...pulsesOf(samples, settings), ...pulsesOf(other, settings)]),
  );
  expect(dwells).toHaveLength(2 * profiles.length);
});

test('spectra can be stored as messages, and retrieved from later', async () => {
  const stored = (await collect(measureSpectra(blocks))).map((dwell) =>
    Uint8Array.from(encodeMessage('DwellSpectra', dwell)),
  );
  const later = await collect(retrieveProfiles(stored.map((bytes) => decodeMessage('DwellSpectra', bytes))));
  expect(later.flatMap(gateResults)).toEqual(results);
});

test('a block made by a program gets the defaults that ingest gives', async () => {
  const { dwellPulses, windowPulses, ...stated } = settings;
  const [{ dwell }] = await collect(measureSpectra([{ ...blocks[0], settings: stated }]));
  expect([dwellPulses, dwell.settings]).toMatchObject([8192, { dwellPulses: 16_384, windowPulses }]);
});

test("a file's errors and warnings name settings by their keys, and keep its path whole", async () => {
  const file = join(scratchFolder(onTestFinished), 'a--gates.bin');
  writeFileSync(file, blocks[0].samples);
  const description = { ...settings, sampleFormat: 'u16le' };
  await expect(collect(readRecording(file, { description: { ...description, prfHz: 1 } }))).rejects.toEqual(
    refusal('bad_settings', `${file}: prfHz must be a number from 10`),
  );
  const warnings = [];
  await collect(readRecording(file, { description, warn: (message) => warnings.push(message) }));
  expect(warnings).toEqual([`${file}: no start, so times count from 1970`]);
});

describe('a mistake is named', () => {
  const [block] = blocks;
  const { dwell, spectra } = profiles[0];
  const volumeAt = () => ({ precipitation: [{ power: 1, medianDiameterMm: 1, shape: 2 }] });
  test.each([
    ['bad_argument', 'typed array', () => pulsesOf([1, 2], settings)],
    ['bad_argument', '33 samples are not whole pulses of 32', () => pulsesOf(new Uint8Array(33), settings)],
    ['bad_argument', 'description must be an object', () => pulsesOf(samples)],
    ['bad_settings', 'did you mean dbzAt1km?', () => pulsesOf(samples, { ...settings, dbzAt1Km: 3 })],
    ['bad_settings', 'did you mean prfHz?', () => pulsesOf(samples, { prf: 2000 })],
    ['bad_settings', 'prfHz is missing', () => pulsesOf(samples, { ...settings, prfHz: undefined })],
    ['bad_argument', 'settings go in description', () => collect(readRecording('a.npy', { altitudeM: 2 }))],
    ['bad_argument', 'takes one profile', () => gateResults(profiles)],
    ['unavailable', 'no such file', () => collect(readRecording('absent.npy'))],
    ['bad_argument', 'must be an array or another iterable', () => collect(processReadings('storm.npy'))],
    ['bad_block', 'as pulsesOf gives', () => collect(processReadings(samples))],
    [
      'bad_block',
      'not whole pulses',
      () => collect(processReadings([{ ...block, samples: Buffer.alloc(3) }])),
    ],
    ['bad_argument', 'as measureSpectra gives', () => collect(retrieveProfiles(blocks))],
    [
      'bad_message',
      'spectra.power has 1 values',
      () => collect(retrieveProfiles([{ dwell, spectra: { ...spectra, power: new Float32Array(1) } }])),
    ],
    [
      'bad_message',
      'DwellProfile: signals is missing',
      () => encodeMessage('DwellProfile', { dwell, spectra }),
    ],
    ['bad_block', 'firstPulse must be', () => encodeMessage('PulseBlock', { ...block, firstPulse: -1 })],
    ['bad_argument', 'one of PulseBlock', () => decodeMessage('pulses', Buffer.alloc(10))],
    ['unknown_schema', 'no Alert schema', () => decodeMessage('Alert', encodeMessage('PulseBlock', block))],
    ['bad_argument', 'as each of SCENES has', () => [...simulate('rain', { pulses: 1 })]],
    ['bad_argument', 'pulses is missing', () => [...simulate(scene, { seconds: 1 })]],
    ['bad_argument', 'melted is missing', () => [...simulate({ settings, volumeAt }, { pulses: 1 })]],
  ])('%s: %s', async (code, text, mistake) => {
    await expect(async () => mistake()).rejects.toEqual(refusal(code, text));
  });
});

test('a folder gives what can be read of it, and the gates and the amounts are written in one pass', async () => {
  const [folder, out] = [scratchFolder(onTestFinished), scratchFolder(onTestFinished)];
  await expect(collect(readRecording(folder))).rejects.toEqual(refusal('bad_recording', 'no recording in'));
  await writeSigmf(join(folder, 'b'), blocks, '');
  writeFileSync(join(folder, 'a.wav'), 'RIFF    WAVE');
  writeFileSync(join(folder, 'notes.txt'), 'It rained.');
  const warnings = [];
  const [gates, amountsOutput] = [join(out, 'gates.jsonl'), join(out, 'amounts.jsonl')];
  const readings = readRecording(folder, { warn: (message) => warnings.push(message) });
  await library.writeResults(processReadings(readings), gates, { amounts: 'hour', amountsOutput });
  expect(warnings).toEqual([
    expect.stringContaining('a.wav: '),
    expect.stringMatching(/passed over .*notes.txt/),
  ]);
  expect(parseLines(readFileSync(gates, 'utf8'))).toHaveLength(results.length);
  expect(parseLines(readFileSync(amountsOutput, 'utf8'))).toMatchObject([{ precipitation: 'rain' }]);
});

test('neither the gates nor the amounts appear if the run fails', async () => {
  const folder = scratchFolder(onTestFinished);
  const options = { amounts: 'hour', amountsOutput: join(folder, 'amounts.csv') };
  await expect(
    library.writeResults([...profiles, 'junk'], join(folder, 'gates.csv'), options),
  ).rejects.toThrow('must be a profile');
  await expect(library.writeResults(profiles, join(folder, 'absent', 'gates.csv'), options)).rejects.toThrow(
    'ENOENT',
  );
  expect(readdirSync(folder)).toEqual([]);
});

test("a station's file takes the options that its flags are", async () => {
  const path = join(scratchFolder(onTestFinished), 'station.csv');
  writeFileSync(path, 'local time,temp,rh\n2026-07-15 14:00,50,90\n');
  await expect(library.readWeather(path, { unit: 'F' })).rejects.toEqual(
    refusal('bad_recording', 'give the option zone'),
  );
  expect(await library.readWeather(path, { zone: 'Europe/Zurich', unit: 'F' })).toEqual([
    { timeUs: Date.UTC(2026, 6, 15, 12) * 1000, temperatureC: 10, relativeHumidityPct: 90 },
  ]);
});
