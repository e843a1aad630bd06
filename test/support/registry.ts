import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { json } from 'node:stream/consumers';

/** As much of Confluent's schema registry as gorelik uses. A test changes its fields to make it misbehave. */
export async function startMockRegistry({ tls, login, firstId = 1 } = {}) {
  const registry = {
    firstId,
    schemas: [],
    /** The schemas of each subject, oldest first. */
    subjects: {},
    isDown: false,
    /** Given a request's path, may return the [status, body] to answer with instead. */
    interfere: () => undefined,
    requests: [],
  };
  const answer = ({ url, headers }, { schema }) => {
    if (login && headers.authorization !== `Basic ${Buffer.from(login).toString('base64')}`)
      return [401, { error_code: 401, message: 'Unauthorized' }];
    const [, id] = /^\/schemas\/ids\/(\d+)$/.exec(url) ?? [];
    const [, subject, isRegistering] = /^\/subjects\/([^/]+)(\/versions)?$/.exec(url) ?? [];
    if (!id && !subject) return [404, { error_code: 404, message: 'HTTP 404 Not Found' }];
    if (isRegistering) {
      registry.schemas = [...new Set([...registry.schemas, schema])];
      registry.subjects[subject] = [...new Set([...(registry.subjects[subject] ?? []), schema])];
    }
    if (registry.subjects[subject]?.includes(schema))
      return [200, { id: registry.firstId + registry.schemas.indexOf(schema), schema }];
    const found = registry.schemas[id - registry.firstId];
    return found ? [200, { schema: found }] : [404, { error_code: 40403, message: 'Schema not found' }];
  };
  const handle = async (request, response) => {
    if (registry.isDown) return request.socket.destroy();
    const body = request.method === 'POST' ? await json(request) : {};
    registry.requests.push(request.url);
    const [status, content] = registry.interfere(request.url) ?? answer(request, body);
    response.writeHead(status).end(typeof content === 'string' ? content : JSON.stringify(content));
  };
  const server = (tls ? createTlsServer(tls, handle) : createServer(handle)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(registry, {
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`,
    close: () => (server.closeAllConnections(), void server.close()),
  });
}
