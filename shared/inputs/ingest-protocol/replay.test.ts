import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { decodeBatch } from './body.js';
import { settingsOf } from '../../../test/support/radar.js';
import { replay } from './replay.js';

const settings = settingsOf({ detector: 'iq', windowPulses: 32 });
const times = Array.from({ length: 20 }, (_, index) => index);
const records = times.map((timeUs) => ({
  radar: 'mrr',
  timeUs,
  settings,
  averages: 58,
  power: new Float32Array(32),
}));

/** Notes the times of the records in each request that it takes. */
async function ingestOf(paths) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    if (paths.includes(request.url)) posts.push(decodeBatch(body).map(({ timeUs }) => timeUs));
    else response.statusCode = 404;
    response.end('{"timeUs": 0}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { posts, options: { to: `http://127.0.0.1:${server.address().port}`, patienceS: 0 } };
}

test('records go in batches, and so do those before a fault in the file', async () => {
  const { posts, options } = await ingestOf(['/v1/spectra/batch']);
  function* damaged() {
    yield* records;
    throw new Error('the file is damaged');
  }
  await expect(replay(damaged(), options)).rejects.toThrow('the file is damaged');
  expect(posts).toEqual([times.slice(0, 16), times.slice(16)]);
});

test('an ingest that knows no batches gets every record', async () => {
  const { posts, options } = await ingestOf(['/v1/spectra']);
  expect(await replay(records, options)).toBe('20 records');
  expect(posts).toEqual(times.map((time) => [time]));
});
