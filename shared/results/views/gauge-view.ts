import { z } from 'zod';
import { FAULTS, type Verdict, VERDICT_WORDS } from '../gauge/verdicts.js';

const decibels = (meaning: string) => z.number().nullable().describe(meaning);
const sd = decibels('its standard deviation');

const eventSchema = z.object({
  time: z.string(),
  end: z.string(),
  verdict: z.enum(Object.keys(VERDICT_WORDS) as Verdict[]),
  gauge_mm: z.number().describe('over the time in which both measured'),
  radar_mm: z.number().nullable().describe('with the correction of that time; null without a calibration'),
  own_db: decibels('the correction that this event alone asks for'),
  own_sd_db: sd,
  needed_db: decibels('the same from all events up to this one'),
  needed_sd_db: sd,
  is_of_present_setup: z.boolean().describe("false if the receiver's settings have changed since"),
});

export const gaugeSchema = z.object({
  radar: z.string(),
  last_reading: z.string().nullable(),
  fault: z.enum(FAULTS).nullable().describe('null unless the gauge is suspect'),
  stated_dbz_at_1km: decibels("the radar's own calibration"),
  bias_db: decibels(
    'by how much its reflectivity is too high under that; null without one, or before any rain',
  ),
  needed_db: decibels('what must be added to that calibration, or to 0 without one'),
  needed_sd_db: sd,
  correction_db: decibels('what was added in its newest result'),
  events: z.array(eventSchema),
  corrections: z
    .array(z.object({ time: z.string(), correction_db: decibels('null ends the correction') }))
    .describe('from the one that was in force at the first of those events'),
});

export type GaugeView = z.infer<typeof gaugeSchema>;
