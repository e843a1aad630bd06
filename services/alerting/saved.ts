import { z } from 'zod';
import { SEVERITY_SYMBOLS } from '../../shared/messaging/messages.generated.js';
import { gaugeSchema } from './gauge.js';
import { spansSchema } from './spans.js';

const progressSchema = z.object({
  /** Dwells in a row that speak for the other state. */
  run: z.object({ startedUs: z.number(), seconds: z.number() }).optional(),
  /** Seconds since the state before a change was seen in two dwells running; -1 if in one so far. */
  beforeS: z.number().optional(),
});
const ruleStateSchema = progressSchema.extend({
  /** The same for dwells of a time that was seen before, which may come between live ones. */
  revisit: progressSchema.optional(),
  firing: z.object({ startedUs: z.number(), severity: z.enum(SEVERITY_SYMBOLS) }).optional(),
  /** The times for which it has fired, and the newest dwell that it has seen while firing. */
  raised: spansSchema.optional(),
  firingUntilUs: z.number().optional(),
  gauge: gaugeSchema.optional(),
});
/** What alerting keeps of a radar with each commit. */
export const savedSchema = z
  .object({
    lastUs: z.number(),
    revisitUs: z.number().default(0),
    streams: z.array(z.tuple([z.string(), z.number()])),
    seen: spansSchema.default([]),
    rules: z.array(z.tuple([z.string(), ruleStateSchema])),
    /** When the last report that the rules have seen came. */
    reportUs: z.number().optional(),
    /** When an operator last retired, restored or deleted the radar, and whether no dwell has counted since. */
    order: z.object({ timeUs: z.number(), isIdle: z.boolean() }).optional(),
  })
  .catch({ lastUs: 0, revisitUs: 0, streams: [], seen: [], rules: [] });

export type Progress = z.infer<typeof progressSchema>;
export type RuleState = z.infer<typeof ruleStateSchema>;

export type Saved = z.infer<typeof savedSchema>;
