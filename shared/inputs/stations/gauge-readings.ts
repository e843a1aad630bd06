import { z } from 'zod';
import { expecting, flagSchema, integerIn, nameSchema, numberIn } from '../../pipeline/messages/settings.js';
import { LATEST_US } from '../../system/time.js';

export const MM_PER_INCH = 25.4;
/** Twice the wettest day on record, and a counter that has run for a lifetime. */
export const MOST_MM = { amount: 4000, counter: 1e7 };
/** A gauge that is read by hand each morning may be an hour late. */
export const LONGEST_PERIOD_S = 25 * 3600;
export const MAX_REPORT_READINGS = 1000;

const gaugeReadingSchema = z
  .strictObject({
    timeUs: integerIn(0, LATEST_US),
    rainMm: numberIn(0, MOST_MM.counter, 'mm'),
    isCounter: flagSchema,
    periodS: numberIn(1, LONGEST_PERIOD_S, 's').nullable().default(null),
  })
  .refine(({ rainMm, isCounter }) => isCounter || rainMm <= MOST_MM.amount, {
    error: `is an amount of over ${MOST_MM.amount} mm; if it is a running total, set isCounter`,
  });

const READINGS = expecting(`a list of 1 to ${MAX_REPORT_READINGS} readings`);
export const gaugeReportSchema = z.strictObject({
  radar: nameSchema,
  readings: z.array(gaugeReadingSchema, READINGS).min(1, READINGS).max(MAX_REPORT_READINGS, READINGS),
});
