import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Database } from '../../shared/database/database.js';
import { readNewestEvents, storedObservations } from '../../shared/database/read-observations.js';
import { floorTo } from '../../shared/results/amounts/amounts.js';
import { MINUTE_US } from '../../shared/results/observations/minutes.js';
import type { ObservationRow } from '../../shared/results/observations/rows.js';
import { eventSchema, observationSchema } from '../../shared/results/views/observations.js';
import { count, during, errors, next, period, time } from './api.js';

export function addObservationsApi(root: FastifyInstance, database: Database): void {
  const server = root.withTypeProvider<ZodTypeProvider>();

  server.get(
    '/api/v1/observations',
    {
      schema: {
        summary: 'The weather of each minute that the times touch; a minute with no dwell has no row',
        querystring: z.object({ ...period, after: time.optional(), limit: count(1, 2000).default(1440) }),
        response: { 200: z.object({ observations: z.array(observationSchema), next }), ...errors },
      },
    },
    async ({ query }) => {
      const asked = during(query);
      const afterUs = query.after === undefined ? 0 : floorTo(query.after, MINUTE_US) + MINUTE_US;
      const observations: ObservationRow[] = [];
      for await (const row of storedObservations(database, {
        ...asked,
        fromUs: Math.max(asked.fromUs, afterUs),
      }))
        if (observations.push(row) === query.limit) return { observations, next: row.time };
      return { observations, next: null };
    },
  );

  server.get(
    '/api/v1/events',
    {
      schema: {
        summary:
          'The whole of each event of precipitation that the times touch, the newest first, up to 30 s behind',
        querystring: z.object({ ...period, after: time.optional(), limit: count(1, 500).default(100) }),
        response: { 200: z.object({ events: z.array(eventSchema), next }), ...errors },
      },
    },
    async ({ query }) => {
      const asked = during(query);
      const toUs = Math.min(asked.toUs, query.after ?? Infinity);
      const events = await readNewestEvents(database, { ...asked, toUs }, query.limit);
      return { events, next: events.at(query.limit - 1)?.time ?? null };
    },
  );
}
