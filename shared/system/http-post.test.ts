import { getEventListeners, once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isTlsRefusal } from './errors.js';
import { httpPost } from './http-post.js';

async function postTo(onSocket, timeoutMs = 60_000, signal, scheme = 'http') {
  const server = createServer((socket) => onSocket(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return httpPost(`${scheme}://127.0.0.1:${server.address().port}/`, 'block', {
    headers: {},
    timeoutMs,
    signal,
  });
}

const answering = (text, isEnded) => (socket) =>
  socket.once('data', () => (isEnded ? socket.end(text) : socket.write(text)));
const head = (status, bytes) => `HTTP/1.1 ${status} X\r\nlocation: /b\r\ncontent-length: ${bytes}\r\n\r\n`;

test('a connection that is closed as it opens fails at once', async () => {
  await expect(postTo((socket) => socket.destroy())).rejects.toThrow(/hang up|ECONNRESET|EPIPE/);
});

test('a server that speaks no TLS is a refusal, and one that hangs up is not', async () => {
  const isRefusal = (onSocket) => postTo(onSocket, 60_000, undefined, 'https').catch(isTlsRefusal);
  expect(await isRefusal(answering(head(400, 0), true))).toBe(true);
  expect(await isRefusal((socket) => socket.destroy())).toBe(false);
});

test('half an answer is no answer', async () => {
  await expect(postTo(answering(`${head(200, 9)}abc`, true))).rejects.toThrow('aborted');
  await expect(postTo(answering(`${head(200, 9)}abc`, false), 200)).rejects.toThrow('no answer within 0.2 s');
});

test('a redirect is reported, not followed', async () => {
  expect(await postTo(answering(`${head(307, 2)}no`, true))).toEqual({
    status: 307,
    isOk: false,
    text: 'no',
  });
});

test('an endless answer is cut short', async () => {
  const { isOk } = await postTo(answering(head(200, 1e12) + 'x'.repeat(200_000), false));
  expect(isOk).toBe(true);
});

test("however a request ends, it leaves no listener on its caller's signal", async () => {
  const { signal } = new AbortController();
  await Promise.allSettled([
    postTo(answering(`${head(200, 2)}ok`, false), 60_000, signal),
    postTo(answering(head(200, 1e12) + 'x'.repeat(200_000), false), 60_000, signal),
    postTo((socket) => socket.destroy(), 60_000, signal),
    postTo(() => undefined, 50, signal),
  ]);
  await vi.waitFor(() => expect(getEventListeners(signal, 'abort')).toEqual([]), 60_000);
});
