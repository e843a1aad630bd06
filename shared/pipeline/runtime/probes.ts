import type { FastifyInstance } from 'fastify';
import { createHttpServer } from '../../system/http-server.js';
import type { Metrics } from './metrics.js';

/** A server of `/metrics` and `/healthz`, which is not listening yet. */
export function createProbes(
  metrics: Pick<Metrics, 'contentType' | 'render'>,
  isLive = (): boolean => true,
): FastifyInstance {
  return createHttpServer()
    .get('/metrics', async (_, reply) => reply.type(metrics.contentType).send(await metrics.render()))
    .get('/healthz', (_, reply) => reply.code(isLive() ? 200 : 503).send({ live: isLive() }));
}
