import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../../test/support/context.js';
import { examplesIn, page } from '../../test/support/docs.js';
import { edgeReportOf } from '../../test/support/edge-report.js';
import { scratchFolder } from '../../test/support/processes.js';
import { blockOf, settingsOf } from '../../test/support/radar.js';
import { startIngest } from './index.js';
import { formatTokens, mintToken } from './tokens.js';

const { context, published } = recordingContext();
const tokens = join(scratchFolder(afterAll), 'tokens.json');
const minted = Object.fromEntries(['roof', 'pass', 'test'].map((radar) => [radar, mintToken(radar)]));
let ingest;

async function post(report, owner = 'roof') {
  const response = await fetch(`${ingest.url}/v1/status`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: `Bearer ${minted[owner]?.token}` },
    body: typeof report === 'string' ? report : JSON.stringify(edgeReportOf(report)),
  });
  return { status: response.status, ...(await response.json()) };
}

beforeAll(async () => {
  writeFileSync(tokens, formatTokens(Object.values(minted).map(({ stored }) => stored)));
  ingest = await startIngest(context, {
    host: '127.0.0.1',
    port: 0,
    maxRadarMbps: 0.01,
    maxRadars: 10,
    tokens,
  });
});
afterAll(() => ingest.stop());

test("a report is stamped with the server's clock, whatever the edge says, and newer keys are passed over", async () => {
  const { timeUs } = await post({ receivedUs: 5, clockUs: 7, voltage: 12 });
  expect(Math.abs(timeUs / 1000 - Date.now())).toBeLessThan(60_000);
  expect(published.at(-1)).toMatchObject({ topic: 'edges', key: 'roof' });
  expect(TOPICS.edges.decode(published.at(-1).value)).toMatchObject({ receivedUs: timeUs, clockUs: 7 });
  const example = examplesIn(page('ingest'), 'json').find((text) => text.includes('intervalS'));
  expect(await post(example, 'pass')).toMatchObject({ status: 200 });
});

test.each([
  [{}, 'nobody', 401, 'token'],
  [{}, 'pass', 403, 'not that of the radar'],
  ['{', 'roof', 400, 'not JSON'],
  ['null', 'roof', 400, 'radar is missing'],
  [{ intervalS: 0 }, 'roof', 400, 'intervalS must be a number from 2 to 300'],
  [{ sourceFault: 'a\0b' }, 'roof', 400, 'sourceFault must be one line'],
  [{ sendFault: 'x'.repeat(9000) }, 'roof', 413, "an edge's report"],
])('a bad report is refused with its cause: %#', async (report, owner, status, message) => {
  published.length = 0;
  expect(await post(report, owner)).toMatchObject({ status, message: expect.stringContaining(message) });
  expect(published).toEqual([]);
});

test('reports pass while blocks are over their limit, and have a limit of their own', async () => {
  const parcel = toParcel(blockOf(new Float32Array(4), settingsOf({ gateCount: 4 })));
  const send = () => postToIngest(ingest.url, parcel, { token: minted.test.token });
  await expect(send().then(send)).rejects.toMatchObject({ code: 'too_fast' });
  const answers = await Promise.all(Array.from({ length: 20 }, () => post({ radar: 'test' }, 'test')));
  expect(answers).toContainEqual(expect.objectContaining({ status: 200 }));
  expect(answers).toContainEqual({
    status: 429,
    code: 'too_fast',
    message: 'an edge may report once a second',
  });
});
