import { z } from 'zod';

/** Stretches of the data's time, in order, each from one time in microseconds to another. */
export const spansSchema = z.array(z.tuple([z.number(), z.number()]));
export type Spans = z.infer<typeof spansSchema>;

const MAX_SPANS = 6;

export const isWithin = (spans: Spans, timeUs: number, marginS = 0): boolean =>
  spans.some(([fromUs, toUs]) => timeUs >= fromUs - 1e6 * marginS && timeUs <= toUs + 1e6 * marginS);

/**
 * Joins spans that lie within `joinS`. Too many are made fewer by joining the earliest, so no time is ever forgotten.
 * The time that follows the added span is yet to come, and is never taken in.
 */
export function withSpan(spans: Spans, fromUs: number, toUs: number, joinS: number): Spans {
  const added: Spans[number] = [fromUs, toUs];
  const all = [...spans, added].sort((a, b) => a[0] - b[0]);
  for (;;) {
    const gapsS = all.slice(1).map(([startUs], index) => (startUs - all[index][1]) / 1e6);
    let at = gapsS.findIndex((gapS) => gapS <= joinS);
    if (at < 0 && all.length <= MAX_SPANS) return all;
    if (at < 0) at = all[0][0] <= toUs && toUs <= all[0][1] ? 1 : 0;
    all.splice(at, 2, [all[at][0], Math.max(all[at][1], all[at + 1][1])]);
  }
}

export const spansUpTo = (spans: Spans, endUs: number): Spans =>
  spans.filter(([fromUs]) => fromUs <= endUs).map(([fromUs, toUs]) => [fromUs, Math.min(toUs, endUs)]);
