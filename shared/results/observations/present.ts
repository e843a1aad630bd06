import { z } from 'zod';

// What MQTT and Prometheus both say of a radar: whether a result is the weather now, and how much has fallen.

/** An older result is a backlog or a recording, and one further ahead comes from a wrong clock. */
export const PRESENT = { behindS: 900, aheadS: 300 };
/** A minute this far before the newest can still change the total. */
const REVISABLE_US = 1800e6;

export const isAhead = (timeUs: number, atMs: number): boolean => timeUs / 1e6 > atMs / 1000 + PRESENT.aheadS;
export const isPresent = (timeUs: number, atMs: number): boolean =>
  !isAhead(timeUs, atMs) && timeUs / 1e6 >= atMs / 1000 - PRESENT.behindS;

export const totalSchema = z.object({
  /** The newest minute that was counted. */
  newestUs: z.number(),
  /** The time and the amount of each revisable minute. Dry ones are left out. */
  recent: z.array(z.tuple([z.number(), z.number()])),
  /** A revision can lower it. */
  sumMm: z.number(),
  /** The most that the sum has been, since a fall would be taken for a new meter. */
  totalMm: z.number(),
});
export type RunningTotal = z.infer<typeof totalSchema>;

/**
 * Takes in a minute that came at `atMs`. The total begins with the first of the present, and then goes by the
 * data's own time: so it has all that an edge delivers after an outage, and nothing of a recording of earlier days.
 */
export function withMinute(
  total: RunningTotal | null,
  { timeUs, amountMm }: { timeUs: number; amountMm: number | null },
  atMs: number,
): RunningTotal | null {
  if (total ? isAhead(timeUs, atMs) : !isPresent(timeUs, atMs)) return total;
  const before = total ?? { newestUs: timeUs, recent: [], sumMm: 0, totalMm: 0 };
  // The server's own clock may have been ahead.
  const wasAhead = isAhead(before.newestUs, atMs);
  if (wasAhead && !isPresent(timeUs, atMs)) return total;
  const newestUs = wasAhead ? timeUs : Math.max(before.newestUs, timeUs);
  const isRevisable = (minuteUs: number): boolean =>
    minuteUs > newestUs - REVISABLE_US && minuteUs <= newestUs;
  if (!isRevisable(timeUs)) return total;
  const minutes = new Map(before.recent);
  const sumMm = before.sumMm + ((amountMm ?? 0) - (minutes.get(timeUs) ?? 0));
  return {
    newestUs,
    recent: [...minutes.set(timeUs, amountMm ?? 0)].filter(
      ([minuteUs, mm]) => mm > 0 && isRevisable(minuteUs),
    ),
    sumMm,
    totalMm: Math.max(before.totalMm, sumMm),
  };
}
