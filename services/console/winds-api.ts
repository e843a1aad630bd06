import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Database } from '../../shared/database/database.js';
import { readWindsView } from '../../shared/database/read-winds.js';
import { USUAL_WINDS_COUNT, windsSchema } from '../../shared/results/views/winds.js';
import { compress, count, during, errors, period } from './api.js';

export function addWindsApi(root: FastifyInstance, database: Database): void {
  root.withTypeProvider<ZodTypeProvider>().get(
    '/api/v1/winds',
    {
      schema: {
        summary: 'The wind by height in each scan or cycle of a period, or in about `count` of them',
        querystring: z.object({ ...period, count: count(1, 1000).default(USUAL_WINDS_COUNT) }),
        response: { 200: windsSchema, ...errors },
      },
      onSend: compress,
    },
    ({ query }) => readWindsView(database, during(query), query.count),
  );
}
