import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Database } from '../../shared/database/database.js';
import { readGauges } from '../../shared/database/read-gauges.js';
import { gaugeSchema } from '../../shared/results/views/gauge-view.js';
import { errors, period } from './api.js';

export function addGaugeApi(root: FastifyInstance, database: Database): void {
  root.withTypeProvider<ZodTypeProvider>().get(
    '/api/v1/gauges',
    {
      schema: {
        summary: 'Each radar against its rain gauge, with the last `limit` events of rain before `to`',
        querystring: z.object({
          radar: period.radar.optional(),
          to: period.to.optional(),
          limit: z.coerce.number().int().min(1).max(1000).default(20),
        }),
        response: { 200: z.object({ gauges: z.array(gaugeSchema) }), ...errors },
      },
    },
    async ({ query: { radar, to, limit } }) => ({
      gauges: await readGauges(database, { radar, toUs: to, limit }),
    }),
  );
}
