// A part sums up dwells that follow each other. The API gives parts, reports hold them, and the table `overviews`
// stores them, so a key may be added, as optional, but none may change.
import { z } from 'zod';
import { GATE_QUANTITIES } from './measures.js';

const count = z.array(z.number());
const numbers = z.array(z.number().nullable());
const words = z.array(z.string().nullable());
const spread = z
  .object({ count: z.number(), mean: z.number(), least: z.number(), most: z.number() })
  .nullable();

export const cellsSchema = z.object({
  beam: z.object({
    gates: z.number(),
    gates_per_row: z.number(),
    first_gate_m: z.number(),
    gate_spacing_m: z.number(),
    elevation_deg: z.number(),
  }),
  samples: count.describe('by row: the gates of all dwells that could be judged'),
  kind: words.describe('the most dangerous kind among them'),
  kind_samples: count.describe('how many were of that kind'),
  witness_ms: count.describe('the strongest of those: its time after from_ms'),
  witness_gate: count,
  witness_db: count,
  witness_azimuth_deg: numbers
    .optional()
    .describe('of a rotating antenna, whose rows are rings all the way round'),
  signal: words.describe("the witness's class"),
  values: z
    .partialRecord(z.enum(GATE_QUANTITIES), z.object({ count, mean: numbers, peak: numbers }))
    .describe('of the samples with an echo; a rate also counts the dry ones. Decibels are averaged as power'),
});

export const partSchema = z.object({
  from_ms: z.number().describe('the start of its first dwell, since 1970'),
  to_ms: z.number().describe('the end of the time that its last dwell stands for'),
  dwells: z.number().describe('a scan counts as one'),
  measured_s: z.number().describe('the time that its dwells stand for; the rest of it is an outage'),
  surface: z
    .object({
      kind: z.string().describe('the most dangerous'),
      seconds: z.record(z.string(), z.number()).describe('by kind'),
      rated_s: z.number().describe('dry, or with a known rate'),
      amount_mm: z.number(),
      peak_mmh: z.number().nullable(),
      witness_ms: z.number().describe('the heaviest dwell of that kind: its time after from_ms'),
      witness_mmh: z.number().nullable(),
    })
    .nullable()
    .describe('the weather at the radar; null where no low gate was measured'),
  cells: cellsSchema,
  melting_layer_m: spread,
  temperature_c: spread,
  wet_bulb_c: spread,
  spectrum: z
    .object({ is_relative: z.boolean(), step_mps: z.number(), power_db: z.array(z.number()) })
    .nullable()
    .describe('of a radar with one gate: the peak dB over the noise, by steps of speed from 0'),
  is_of_means: z
    .boolean()
    .describe('some of it is known only as means over ten minutes, so peaks were higher'),
});

export const overviewSchema = z.object({
  parts: z.array(partSchema).describe('in order; nothing was measured between them'),
  pending: z
    .array(z.object({ from_ms: z.number(), to_ms: z.number() }))
    .describe('times that storage has yet to sum up, and which the parts may lack'),
});

export type Part = z.infer<typeof partSchema>;
export type Overview = z.infer<typeof overviewSchema>;
/** What a part says of time, and of the weather at the radar. */
export type Cover = Pick<Part, 'from_ms' | 'to_ms' | 'dwells' | 'measured_s' | 'surface'>;
export type Cells = Part['cells'];
