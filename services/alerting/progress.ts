import { LONGEST_CYCLE_US } from '../../shared/results/scans/cycles.js';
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
  { timeUs, elapsedS, isLeap, beam }: Omit<Place, 'sequence'> & { timeUs: number; beam?: string | undefined },
): number | null {
  const { before } = finding;
  const tells = finding.holds || finding.clears;
  // A stepping antenna may have one beam that can name the weather, and others between that cannot.
  const [toldBeam, toldUs] = progress.told ?? [beam, timeUs];
  if (!tells && beam !== toldBeam && Math.abs(timeUs - toldUs) <= LONGEST_CYCLE_US) {
    if (progress.run) progress.run.seconds += elapsedS;
    if (progress.beforeS !== undefined && progress.beforeS >= 0) progress.beforeS += Math.round(elapsedS);
    return null;
  }
  progress.told = tells && beam !== undefined ? [beam, timeUs] : undefined;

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
