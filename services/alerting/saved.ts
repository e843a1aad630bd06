import { z } from 'zod';
import { SEVERITY_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import { baselineSchema } from './baseline.js';
import { recentAmountSchema } from './recent-amount.js';
import { spansSchema } from './spans.js';

const progressSchema = z.object({
  /** Dwells in a row that speak for the other state. */
  run: z.object({ startedUs: z.number(), seconds: z.number() }).optional(),
  /** Seconds since the state before a change was seen in two dwells running; -1 if in one so far. */
  beforeS: z.number().optional(),
  /** The last beam that held or cleared the rule, and when. */
  told: z.tuple([z.string(), z.number()]).optional(),
  /** The key by which releases have saved it. */
  gauge: recentAmountSchema.optional(),
});
/** Only a rule about the edge has its progress here, since it goes by reports and not by dwells. Earlier versions had all here. */
const ruleStateSchema = progressSchema.extend({
  firing: z.object({ startedUs: z.number(), severity: z.enum(SEVERITY_SYMBOLS) }).optional(),
  /** The times for which it has fired, and the newest dwell that it has seen while firing. */
  raised: spansSchema.optional(),
  firingUntilUs: z.number().optional(),
  baseline: baselineSchema.optional(),
});
/** Dwells of one stream that followed each other, and how far the rules have got with them. */
const sequenceSchema = z.object({
  stream: z.string(),
  /** The first pulse of the last dwell. */
  pulse: z.number(),
  fromUs: z.number(),
  lastUs: z.number(),
  /** The step between its dwells. */
  stepS: z.number(),
  /** When the last came, by the server's clock. */
  heardMs: z.number(),
  /** Whether the radar had given results for its time before. */
  isRevisit: z.boolean(),
  rules: z.array(z.tuple([z.string(), progressSchema])),
});
/** What alerting keeps of a radar with each commit. */
export const savedSchema = z
  .object({
    lastUs: z.number(),
    sequences: z.array(sequenceSchema).optional(),
    /** In place of `sequences`, earlier versions had the last dwell's first pulse for each stream. */
    streams: z.array(z.tuple([z.string(), z.number()])).optional(),
    /** The sectors of a scan that is not yet whole. */
    scans: z.unknown().optional(),
    seen: spansSchema.default([]),
    rules: z.array(z.tuple([z.string(), ruleStateSchema])),
    /** When the last report that the rules have seen came. */
    reportUs: z.number().optional(),
    /** When an operator last retired, restored or deleted the radar, and whether no dwell has counted since. */
    order: z.object({ timeUs: z.number(), isIdle: z.boolean() }).optional(),
  })
  .catch({ lastUs: 0, seen: [], rules: [] });

export type Progress = z.infer<typeof progressSchema>;
export type RuleState = z.infer<typeof ruleStateSchema>;
export type Sequence = z.infer<typeof sequenceSchema>;
export type Saved = z.infer<typeof savedSchema>;
