import { z } from 'zod';
import type { Retained } from './feed.js';
import { OFFLINE, ONLINE, statusTopicOf } from './names.js';

/** A result stands for the present until it is this old. */
export const PRESENT_S = 900;
/** Further ahead than this, its clock is wrong. */
const AHEAD_S = 60;

export const isAhead = (timeUs: number, atMs: number): boolean => timeUs / 1e6 > atMs / 1000 + AHEAD_S;
const isPresent = (timeUs: number, atMs: number): boolean =>
  !isAhead(timeUs, atMs) && timeUs / 1e6 >= atMs / 1000 - PRESENT_S;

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
