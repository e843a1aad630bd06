import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { GatheringOutlet } from './outlet.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const recordOf = (key, topic = 'signals', bytes = 1) => ({ topic, key, value: Buffer.allocUnsafe(bytes) });

function outletTo(answer = async () => undefined) {
  const [requests, acknowledged, warn] = [[], [], vi.fn()];
  const outlet = new GatheringOutlet(async (records) => {
    await answer(records);
    requests.push(records.map(({ key }) => key).join(''));
  }, warn);
  const put = (record) => outlet.put(record, () => acknowledged.push(record.key));
  return { outlet, put, requests, acknowledged, warn };
}

test('what is put at one go leaves by itself, in one request for each run of a topic', async () => {
  const { put, requests, acknowledged } = outletTo();
  for (const record of [recordOf('a'), recordOf('b'), recordOf('c', 'dead-letters'), recordOf('d')])
    await put(record);
  expect(acknowledged).toEqual([]);
  await vi.runAllTimersAsync();
  expect(requests).toEqual(['ab', 'c', 'd']);
  expect(acknowledged.join('')).toBe('abcd');
});

test('a request has at most 2.3 MB, or else one record', async () => {
  const { outlet, put, requests } = outletTo();
  for (const [key, bytes] of Object.entries({ a: 1e6, b: 1.3e6, c: 1, d: 5e6, e: 1 }))
    await put(recordOf(key, 'signals', bytes));
  await outlet.flush();
  expect(requests).toEqual(['ab', 'c', 'd', 'e']);
});

test('in an outage it takes nothing more, and afterwards it sends what it has unasked', async () => {
  let isDown = true;
  const { outlet, put, acknowledged, warn } = outletTo(async () => {
    if (isDown) throw new Error('the broker is down');
  });
  await put(recordOf('a'));
  await vi.advanceTimersByTimeAsync(2500);
  expect(warn).toHaveBeenCalledTimes(3);
  expect(outlet.isFailing).toBe(true);
  await expect(put(recordOf('b'))).rejects.toThrow('the broker is down');
  await expect(outlet.flush()).rejects.toThrow('the broker is down');
  isDown = false;
  await vi.runAllTimersAsync();
  expect(acknowledged).toEqual(['a']);
  expect(outlet.isFailing).toBe(false);
});

test('what fails together is sent singly at once', async () => {
  const { outlet, put, requests } = outletTo(async (records) => {
    if (records.length > 1) throw new Error('the batch is too large');
  });
  for (const key of 'abc') await put(recordOf(key));
  await outlet.flush();
  expect(requests).toEqual(['a', 'b', 'c']);
});

test('once it is closed it sends nothing, and keeps no timer', async () => {
  const { outlet, put, requests } = outletTo();
  await put(recordOf('a'));
  outlet.close();
  await put(recordOf('b'));
  await outlet.flush();
  expect(vi.getTimerCount()).toBe(0);
  expect(requests).toEqual([]);
});

test('however slow or failing the requests, a flush ends only when all before it is sent, once and in order', async () => {
  const answers = fc.array(fc.record({ ms: fc.nat(30), fails: fc.boolean() }), { maxLength: 12 });
  const steps = fc.array(fc.constantFrom('put', 'put large', 'flush', 'pause'), { maxLength: 25 });
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  await fc.assert(
    fc.asyncProperty(answers, steps, async ([...planned], all) => {
      const { outlet, put, acknowledged } = outletTo(async () => {
        const { ms = 1, fails = false } = planned.shift() ?? {};
        await sleep(ms);
        if (fails) throw new Error('refused');
      });
      const [taken, unsentAfterFlush] = [[], []];
      const succeeds = (work) => work.then(() => true).catch(() => false);
      const reading = (async () => {
        for (const [key, step] of all.entries()) {
          if (step === 'pause') await sleep(10);
          else if (step === 'flush') {
            if (await succeeds(outlet.flush())) unsentAfterFlush.push(...taken.slice(acknowledged.length));
          } else if (await succeeds(put(recordOf(key, 'signals', step === 'put' ? 1 : 2e6)))) taken.push(key);
        }
      })();
      await vi.runAllTimersAsync();
      await reading;
      await vi.runAllTimersAsync();
      expect(unsentAfterFlush).toEqual([]);
      expect(acknowledged).toEqual(taken);
    }),
  );
});
