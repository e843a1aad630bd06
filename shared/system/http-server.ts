import { fastify, type FastifyHttpsOptions, type FastifyInstance } from 'fastify';
import type { Server } from 'node:https';

const noCompiler = (): never => {
  throw new Error('a server whose routes have schemas must be given its own compilers');
};

/** Fastify without its compilers for JSON Schema, which nothing here uses and every process would load. */
export function createHttpServer(options: Partial<FastifyHttpsOptions<Server>> = {}): FastifyInstance {
  const compilersFactory = { buildValidator: noCompiler, buildSerializer: noCompiler };
  return fastify({
    https: null,
    ...options,
    schemaController: { compilersFactory },
  });
}
