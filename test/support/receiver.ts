import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** An HTTP server that keeps what it accepts. While `status` is not 200, it accepts nothing. */
export async function startReceiver() {
  const receiver = { status: 200, answer: { headers: {}, text: '' }, attempts: 0, posts: [] };
  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => null);
    receiver.attempts++;
    if (receiver.status === 200 && body)
      receiver.posts.push({ path: request.url, headers: request.headers, body });
    response.writeHead(receiver.status, receiver.answer.headers).end(receiver.answer.text);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(receiver, {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => (server.closeAllConnections(), server.close()),
  });
}
