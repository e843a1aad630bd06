import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { statusSchema } from '../../shared/results/views/status.js';
import type { Database } from '../../shared/database/database.js';
import {
  deleteRadar,
  CONTROL_SCHEMAS,
  restore,
  retire,
  silence,
  unsilence,
} from '../../shared/database/controls.js';
import { readStatus } from '../../shared/database/read-status.js';
import { formatTime } from '../../shared/system/time.js';
import { errors } from './api.js';

const BODY_BYTES = 4096;

/** Each radar's status, and the routes by which an operator changes it. */
export function addControlsApi(root: FastifyInstance, database: Database, mayChange: boolean): void {
  const server = root.withTypeProvider<ZodTypeProvider>();
  server.get(
    '/api/v1/status',
    {
      schema: {
        summary: "Each radar's edge, faults, silences and retirement, in order of id",
        response: {
          200: z.object({
            may_change: z.boolean(),
            radars: z.array(statusSchema),
            time: z.string().describe("by the server's clock"),
          }),
          ...errors,
        },
      },
    },
    async () => ({
      may_change: mayChange,
      radars: await readStatus(database),
      time: formatTime(1000 * Date.now()),
    }),
  );

  const control = <Body extends z.ZodType>(summary: string, body: Body) => ({
    bodyLimit: BODY_BYTES,
    schema: { summary, body, response: { 200: z.object({}), ...errors } },
  });
  const done = () => ({});
  server.post(
    '/api/v1/silence',
    {
      bodyLimit: BODY_BYTES,
      schema: {
        summary: "Keep one rule's alerts of a radar, or all of them, from the receivers for a time",
        body: CONTROL_SCHEMAS.silence,
        response: { 200: z.object({ until: z.string() }), ...errors },
      },
    },
    async ({ body }) => ({ until: formatTime(1000 * (await silence(database, body)).getTime()) }),
  );
  server.post('/api/v1/unsilence', control('End a silence', CONTROL_SCHEMAS.unsilence), ({ body }) =>
    unsilence(database, body).then(done),
  );
  server.post(
    '/api/v1/retire',
    control("End a radar's alerts for good, and keep its data", CONTROL_SCHEMAS.retire),
    ({ body }) => retire(database, body).then(done),
  );
  server.post(
    '/api/v1/restore',
    control('Bring back a retired radar, or the name of a deleted one', CONTROL_SCHEMAS.restore),
    ({ body }) => restore(database, body).then(done),
  );
  server.post(
    '/api/v1/delete',
    control('Delete a radar and all of its data', CONTROL_SCHEMAS.delete),
    ({ body }) => deleteRadar(database, body).then(done),
  );
}
