import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { measureSpectra } from '../../library/pipeline.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { LIMITS } from '../../shared/system/limits.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../../test/support/context.js';
import { blockOf, collect, settingsOf, START_US } from '../../test/support/radar.js';
import { startIngest } from './index.js';

const { context, published, outage } = recordingContext();
const block = blockOf(new Float32Array(40), settingsOf({ gateCount: 4 }), { firstPulse: 7 });
const changed = (change) => toParcel({ ...block, ...change }).body;
const withSettings = (change) => changed({ settings: { ...block.settings, ...change } });
let ingest;

async function post(body, { path = '/v1/pulses', type = 'application/octet-stream' } = {}) {
  const response = await fetch(ingest.url + path, {
    method: 'POST',
    headers: { 'content-type': type },
    body,
  });
  return { status: response.status, ...(await response.json()) };
}

beforeAll(
  async () =>
    (ingest = await startIngest(context, { host: '127.0.0.1', port: 0, maxRadarMbps: 50, maxRadars: 10 })),
);
afterAll(() => ingest.stop());
beforeEach(() => {
  published.length = 0;
  outage.isOn = false;
});

test('a block goes to the pulses topic under its radar', async () => {
  expect(await post(changed({}))).toEqual({ status: 200, nextPulse: 17 });
  expect(published).toMatchObject([{ topic: 'pulses', key: 'test' }]);
  expect(TOPICS.pulses.decode(published[0].value)).toMatchObject(block);
});

test.each([
  ['an empty body', Buffer.alloc(0), /one line of JSON/],
  ['a header that is not JSON', Buffer.from('radar=x\n1234'), /first line is not JSON/],
  ['a header that is a list', Buffer.from('[]\n1234'), /the JSON must be an object/],
  ['a missing key', changed({ radar: undefined }), /radar is missing/],
  ['a misspelt key', withSettings({ prfhz: 1 }), /unknown key settings.prfhz/],
  [
    'an impossible value',
    withSettings({ prfHz: -1 }),
    /settings.prfHz must be a number from 10 to 1000000 Hz, not -1/,
  ],
  ['an unknown detector', withSettings({ detector: 'cubic' }), /one of square, linear, log, iq/],
  ['a log detector with no slope', withSettings({ detector: 'log' }), /dbPerCount must be given/],
  ['too many gates', withSettings({ gateCount: 1e6 }), /gateCount must be a whole number from 1 to 4096/],
  ['a control character in a name', changed({ radar: 'a\u0000b' }), /no control characters/],
  ['part of a pulse', changed({ samples: Buffer.alloc(20) }), /20 bytes of samples are not whole pulses/],
  ['no samples', changed({ samples: Buffer.alloc(0), last: false }), /no samples/],
])('%s gets a 400 that names the cause', async (_, body, message) => {
  expect(await post(body)).toEqual({
    status: 400,
    code: 'bad_block',
    message: expect.stringMatching(message),
  });
  expect(published).toEqual([]);
});

test('an oversized block, a wrong type and a wrong route each have their status', async () => {
  const oversized = changed({ samples: Buffer.alloc(LIMITS.blockBytes + 16) });
  expect(await post(oversized)).toMatchObject({ status: 413, code: 'too_large' });
  expect(await post('{}', { type: 'application/json' })).toMatchObject({
    status: 415,
    message: expect.stringContaining('octet-stream'),
  });
  expect(await post(changed({}), { path: '/' })).toMatchObject({ status: 404, code: 'not_found' });
});

test('a block that the transport did not take is not acknowledged', async () => {
  outage.isOn = true;
  expect(await post(changed({}))).toMatchObject({ status: 503, code: 'unavailable' });
});

test("an instrument's record joins at the spectra topic", async () => {
  const settings = settingsOf({ detector: 'iq', gateCount: 2, windowPulses: 32 });
  const record = {
    radar: 'mrr',
    timeUs: 5e6,
    settings,
    averages: 58,
    noiseRemoved: false,
    power: new Float32Array(64).fill(2),
  };
  const send = (change) => post(toParcel({ ...record, ...change }).body, { path: '/v1/spectra' });
  expect(await send({ power: new Float32Array(63) })).toMatchObject({
    status: 400,
    message: '2 gates of 32 32-bit bins take 256 bytes, not 252',
  });
  expect(await send({})).toEqual({ status: 200, timeUs: 5e6 });
  expect(TOPICS.spectra.decode(published[0].value)).toMatchObject({
    dwell: { radar: 'mrr', timeUs: 5e6 },
    spectra: { meanPower: Float32Array.of(64, 64) },
  });
});

test('a batch of records gives the messages that they would one by one, or none at all', async () => {
  const settings = settingsOf({ detector: 'iq', gateCount: 2, windowPulses: 32 });
  const power = Float32Array.from({ length: 64 }, (_, bin) => bin);
  const record = { radar: 'batch', settings, averages: 58, noiseRemoved: false, power };
  const records = Array.from({ length: 20 }, (_, index) => ({ ...record, timeUs: 1e6 * index }));
  const bodies = records.map((each) => toParcel(each).body);
  const send = (...parts) => post(Buffer.concat(parts), { path: '/v1/spectra/batch' });
  for (const [parts, message] of [
    [[], /^record 1: the body must start with one line of JSON/],
    [[bodies[0], bodies[1].subarray(0, -4)], /^record 2: .* take 256 bytes, not 252/],
    [[bodies[0], toParcel({ ...records[1], radar: 'other' }).body], /of one radar/],
    [bodies, /at most 16 records/],
  ])
    expect(await send(...parts)).toMatchObject({ status: 400, message: expect.stringMatching(message) });
  expect(published).toEqual([]);
  expect(await send(...bodies.slice(0, 3))).toEqual({ status: 200, timeUs: 2e6 });
  for (const body of bodies.slice(0, 3)) await post(body, { path: '/v1/spectra' });
  expect(published.slice(0, 3)).toEqual(published.slice(3));
});

const [measured] = await collect(measureSpectra([block]));
const postDwell = (change) =>
  post(parcelOfDwell({ ...measured, dwell: { ...measured.dwell, ...change } }).body, { path: '/v1/dwells' });

test("an edge's dwell joins at the spectra topic, with the posted reading unless it has its own", async () => {
  const reading = { radar: 'test', time: '2026-01-15T11:59:00Z', temperature_c: 3 };
  await post(JSON.stringify(reading), { path: '/v1/weather', type: 'application/json' });
  expect(await postDwell({})).toEqual({ status: 200, nextPulse: 17 });
  await postDwell({ station: { timeUs: START_US, temperatureC: -1 } });
  expect(published.slice(1)).toMatchObject(Array(2).fill({ topic: 'spectra', key: 'test' }));
  const dwells = published.slice(1).map(({ value }) => TOPICS.spectra.decode(value).dwell);
  expect(dwells.map(({ station }) => station.temperatureC)).toEqual([3, -1]);
  expect(await context.metrics.render()).toContain('gorelik_pulses_total{outcome="lost"} 14');
});

test("a sector is answered with the end of its scan, and the other sectors' pulses are not lost", async () => {
  const settings = { ...measured.dwell.settings, sectorDeg: 6, azimuthDeg: 9 };
  const sector = { scanFirstPulse: 0, index: 1, count: 60, turns: 0, rotationDps: 144 };
  const lost = async () => /pulses_total\{outcome="lost"\} \d+/.exec(await context.metrics.render())?.[0];
  await postDwell({});
  const before = await lost();
  expect(await postDwell({ settings, sector, firstPulse: 5 })).toEqual({ status: 200, nextPulse: 17 });
  expect(await lost()).toBe(before);
});

test('a dwell counts against the rate limit as its pulses would', async () => {
  const settings = settingsOf({ detector: 'iq', gateCount: 64, dwellPulses: 2 ** 20 });
  const [dwell] = await collect(
    measureSpectra([blockOf(new Int16Array(128), settings, { sampleFormat: 'i16le' })]),
  );
  Object.assign(dwell.dwell, { radar: 'eager', pulseSpan: 2 ** 20, pulsesReceived: 2 ** 20 });
  const send = () => post(parcelOfDwell(dwell).body, { path: '/v1/dwells' });
  expect([await send(), await send()]).toMatchObject([{ status: 200 }, { status: 429 }]);
});
