import type { RadarControl, Silence } from '../messages/messages.generated.js';

/** Results of a clock that is ahead count as in flight for this long after a deletion, as in `may_store` in SQL. */
const IN_FLIGHT_US = 600e6;

export const noControl = (radar: string): RadarControl => ({
  radar,
  silences: [],
  retiredUs: null,
  restoredUs: null,
  deletedUs: null,
});

/** Of the silences that cover a rule now, the one that lasts longest. */
export function silenceOf({ silences }: RadarControl, rule: string, nowMs = Date.now()): Silence | undefined {
  return silences
    .filter((silence) => (silence.rule ?? rule) === rule && silence.untilUs > 1000 * nowMs)
    .sort((a, b) => b.untilUs - a.untilUs)
    .at(0);
}

/** Whether a result of this time belongs to what was deleted. */
export function isDeleted(
  { deletedUs, restoredUs }: RadarControl,
  timeUs: number,
  nowMs = Date.now(),
): boolean {
  if (deletedUs === null || (restoredUs ?? 0) > deletedUs) return false;
  return timeUs <= deletedUs || (timeUs > 1000 * nowMs && 1000 * nowMs < deletedUs + IN_FLIGHT_US);
}
