import type { Finding } from './conditions.js';
import type { Rule } from './config.js';
import type { Progress } from './saved.js';
import { MAX_GAP_S, type Place } from './sequences.js';

/** Moves a rule's progress on by one finding. Gives the start of the run, once that is long enough to change its state. */
export function advance(
  progress: Progress,
  rule: Exclude<Rule, { when: 'silent' }>,
  isFiring: boolean,
  finding: Finding,
  { timeUs, elapsedS, isLeap }: Omit<Place, 'sequence'> & { timeUs: number },
): number | null {
  const { before } = finding;
  if (before?.isSeen) progress.beforeS = progress.beforeS === undefined ? -1 : 0;
  else if (progress.beforeS === -1 || (progress.beforeS ?? 0) + elapsedS > (before?.forS ?? 0) + rule.hold_s)
    progress.beforeS = undefined;
  else if (progress.beforeS !== undefined && before?.forS !== Infinity)
    progress.beforeS = Math.round(progress.beforeS + elapsedS);

  if (!(isFiring ? finding.clears : finding.holds && (!before || progress.beforeS !== undefined))) {
    progress.run = undefined;
    return null;
  }
  // A run begins with its first dwell, so one odd dwell changes nothing even with no hold time.
  if (!progress.run || elapsedS > MAX_GAP_S) {
    progress.run = { startedUs: timeUs, seconds: 0 };
    return null;
  }
  progress.run.seconds += elapsedS;
  if (isLeap || progress.run.seconds < (isFiring ? rule.clear_s : rule.hold_s)) return null;
  const { startedUs } = progress.run;
  progress.run = undefined;
  if (!isFiring) progress.beforeS = undefined;
  return startedUs;
}
