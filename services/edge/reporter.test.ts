import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { postedReportSchema } from '../../shared/inputs/ingest-protocol/edge-report.js';
import { httpPost } from '../../shared/system/http-post.js';
import { edgeContext } from '../../test/support/context.js';
import { blockOf, settingsOf } from '../../test/support/radar.js';
import { keepReporting } from './reporter.js';
import { EdgeStatus } from './status.js';

vi.mock('../../shared/system/http-post.js');
vi.mock('node:timers/promises');

const EMPTY = { bytes: 0, limitBytes: 1e9, oldestMs: null, lastLoss: null };
const statusOf = (condition = EMPTY) =>
  new EdgeStatus({ radar: 'roof', source: { type: 'tcp' }, report_s: 30 }, { condition: () => condition });

function stopClocks() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
}

/** The seconds at which reports are posted in so long a run. `answerAt` gives the status and the text. */
async function postsIn(lengthS, answerAt, status = statusOf()) {
  stopClocks();
  const [startMs, stopping, posts] = [Date.now(), new AbortController(), []];
  const nowS = () => (Date.now() - startMs) / 1000;
  vi.mocked(sleep).mockImplementation(async (ms) => {
    vi.advanceTimersByTime(ms);
    if (nowS() >= lengthS) stopping.abort();
  });
  vi.mocked(httpPost).mockImplementation(async (_, body) => {
    posts.push(JSON.parse(body).last ? 'last' : nowS());
    const [code, text = ''] = answerAt(nowS());
    return { status: code, isOk: code === 200, text };
  });
  const { logger } = edgeContext();
  const report = (last) => status.report(last);
  await keepReporting({ ingest: 'http://127.0.0.1', token: () => 't', report, logger }, stopping.signal);
  return posts;
}

test('it reports at its interval, sooner while the link is down, and as it stops', async () => {
  expect(await postsIn(80, (atS) => [atS >= 30 && atS < 40 ? 502 : 200])).toEqual([
    0,
    30,
    35,
    40,
    70,
    'last',
  ]);
});

test('a fault is reported as soon as it is one', async () => {
  stopClocks();
  const status = statusOf({ ...EMPTY, oldestMs: performance.now() - 50_000 });
  expect(await postsIn(45, () => [200], status)).toEqual([0, 10, 40, 'last']);
});

test("an ingest without the route is asked ever less often, but a proxy's 404 changes nothing", async () => {
  expect(await postsIn(30_000, () => [404, '{"code":"not_found"}'])).toEqual([
    0, 120, 600, 2520, 10_200, 24_600,
  ]);
  expect(await postsIn(70, () => [404, '<html>'])).toEqual([0, 30, 60, 'last']);
});

test('a source is idle only while it is asked and gives no data, and its last words fit a report', async () => {
  stopClocks();
  const status = statusOf();
  const block = blockOf(new Float32Array(4), settingsOf({ gateCount: 4 }), {
    clockTimeUs: Date.now() * 1000,
  });
  const seen = [];
  const lookAfter = (ms) => {
    vi.advanceTimersByTime(ms);
    seen.push(postedReportSchema.parse(status.report(false)));
  };
  async function* source() {
    status.sourceFault = `no\r\ndevice\0${'𝛼'.repeat(400)}`;
    lookAfter(20_000);
    yield block;
    vi.advanceTimersByTime(5000);
    yield { ...block, samples: Buffer.alloc(0), last: true };
    lookAfter(7000);
  }
  // As a full spool holds it back.
  for await (const { samples } of status.watch(source())) if (samples.length > 0) lookAfter(60_000);
  expect(seen).toMatchObject([
    { sourceIdleS: 20, dataLagS: null, sourceFault: `no device ${'𝛼'.repeat(290)}` },
    { sourceIdleS: 0, dataLagS: 20, sourceFault: null },
    { sourceIdleS: 12, dataLagS: 20 },
  ]);
});

test.each([
  ['has stopped', 12],
  ['has no azimuth', NaN],
])('an antenna that %s is reported after half a minute, until it turns again', async (_, azimuthDeg) => {
  const status = statusOf();
  const settings = settingsOf({ detector: 'square', gateCount: 1, prfHz: 100 });
  const block = { ...blockOf(new Float32Array(1000), settings), sampleFormat: 'f32le' };
  async function* blocks() {
    status.sourceFault = 'no heading mark comes';
    for (const rotationDps of [0, 0, 0, 0, 144])
      yield { ...block, pointing: [{ pulse: 0, azimuthDeg: rotationDps ? 0 : azimuthDeg, rotationDps }] };
  }
  const faults = [];
  for (const watched = status.watch(blocks()); !(await watched.next()).done;)
    faults.push(postedReportSchema.parse(status.report(false)).antennaFault);
  expect(faults).toEqual([null, null, 'no heading mark comes', 'no heading mark comes', null]);
});
