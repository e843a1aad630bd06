import { z } from 'zod';
import { FAULT_CAUSES } from '../../pipeline/controls/causes.js';

const time = z.string().describe('RFC 3339, UTC');

export const statusSchema = z.object({
  radar: z.string(),
  newest_result: time.nullable().describe('null where only its edge has been heard, or it was deleted'),
  faults: z
    .array(z.object({ cause: z.enum(FAULT_CAUSES), text: z.string() }))
    .describe("what its edge's reports show to be wrong, the likeliest cause of a silence first"),
  edge: z
    .object({
      reported: time,
      source_type: z.string(),
      source_idle_s: z.number(),
      spool_bytes: z.number(),
      spool_limit_bytes: z.number(),
      backlog_s: z.number(),
      clock_error_s: z.number().describe("positive where the edge's clock is ahead of the server's"),
    })
    .nullable()
    .describe('the last report; null if there is none, or results have gone on without any'),
  silences: z.array(
    z.object({ rule: z.string().nullable().describe('null for all'), until: time, reason: z.string() }),
  ),
  silenced_alerts: z.number().describe('how many of its open alerts are silenced'),
  retired: z.object({ time, reason: z.string().nullable() }).nullable(),
  deleted: z
    .object({ time, is_finished: z.boolean() })
    .nullable()
    .describe('results from before this time are not stored, until the radar is restored'),
});

export type StatusView = z.infer<typeof statusSchema>;
