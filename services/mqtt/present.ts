import { z } from 'zod';
import { isAhead, isPresent } from '../../shared/results/observations/present.js';
import type { Retained } from './feed.js';
import { OFFLINE, ONLINE, statusTopicOf } from './names.js';

/** The newest result that was of the present when it came. */
export const latestSchema = z.object({ timeUs: z.number(), json: z.record(z.string(), z.unknown()) });
export type Latest = z.infer<typeof latestSchema>;

/** Not so for a recording, a wrong clock or a revision of an earlier time. */
export function supersedes(timeUs: number, latest: Latest | undefined, appendedMs: number): boolean {
  // The server's own clock may have been ahead.
  return (
    isPresent(timeUs, appendedMs) &&
    (!latest || timeUs >= latest.timeUs || isAhead(latest.timeUs, appendedMs))
  );
}

export function showLatest(topic: string, { timeUs, json }: Latest, nowMs: number): Retained {
  return {
    [topic]: JSON.stringify(json),
    [statusTopicOf(topic)]: isPresent(timeUs, nowMs) ? ONLINE : OFFLINE,
  };
}

/** A row without the digits that no measurement has. */
export function rounded(row: object): Record<string, unknown> {
  const round = (value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(7)) : value;
  return Object.fromEntries(Object.entries(row).map(([key, value]) => [key, round(value)]));
}
