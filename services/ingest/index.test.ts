import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { toParcel } from '../../shared/ingest-protocol/body.js';
import { LIMITS } from '../../shared/limits.js';
import { TOPICS } from '../../shared/messaging/topics.js';
import { recordingContext } from '../../test/support/context.js';
import { blockOf, settingsOf } from '../../test/support/radar.js';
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
