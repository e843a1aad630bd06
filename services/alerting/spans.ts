import { z } from 'zod';

/** Stretches of the data's time, in order, each from one time in microseconds to another. */
export const spansSchema = z.array(z.tuple([z.number(), z.number()]));
export type Spans = z.infer<typeof spansSchema>;

const MAX_SPANS = 6;

export const isWithin = (spans: Spans, timeUs: number, marginS = 0): boolean =>
  spans.some(([fromUs, toUs]) => timeUs >= fromUs - 1e6 * marginS && timeUs <= toUs + 1e6 * marginS);

/** Joins spans that lie within `joinS`. Too many are made fewer by joining the closest, so no time is ever forgotten. */
export function withSpan(spans: Spans, fromUs: number, toUs: number, joinS: number): Spans {
  const added: Spans[number] = [fromUs, toUs];
  const all = [...spans, added].sort((a, b) => a[0] - b[0]);
  while (all.length > 1) {
    const gapsS = all.slice(1).map(([startUs], index) => (startUs - all[index][1]) / 1e6);
    const at = gapsS.indexOf(Math.min(...gapsS));
    if (gapsS[at] > joinS && all.length <= MAX_SPANS) break;
    all.splice(at, 2, [all[at][0], Math.max(all[at][1], all[at + 1][1])]);
  }
  return all;
}
