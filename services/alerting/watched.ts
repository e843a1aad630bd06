import type { Dwell, DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { lazily, type Topic, TOPICS } from '../../shared/pipeline/messages/topics.js';
import { beamKeyOf } from '../../shared/results/scans/cycles.js';
import type { ScanGatherer } from '../../shared/results/scans/scans.js';
import { examine, type Finding } from './conditions.js';
import type { Rule } from './config.js';
import { type GainRule, isGainRule, type Powers, powersOf, powersOfScan } from './gain-findings.js';
import { type DwellRule, examineScan, examineSector, type SectorFindings } from './scan-findings.js';
import { examineWind, isWindRule } from './wind-findings.js';

// Each rule watches one topic. A radar has a watch for each, with its own sequences and state.

export type Watched = DwellProfile | WindProfile;
export const WATCHED_TOPICS = [lazily(TOPICS.profiles), TOPICS.winds] as Topic<Watched>[];

/** What places a result among the others of its radar. */
export type Stamp = Pick<Dwell, 'stream' | 'firstPulse' | 'timeUs'>;

export const stampOf = (message: Watched): Stamp => ('dwell' in message ? message.dwell : message);

export const topicOf = (rule: Rule): { name: string } => (isWindRule(rule) ? TOPICS.winds : TOPICS.profiles);

export type JudgedRule = Exclude<Rule, { when: 'silent' | 'edge_fault' }>;

/** What the rules judge at one time: a message, or all the sectors of a scan. */
export interface Result {
  stamp: Stamp;
  dwell?: Dwell;
  /** Where it was measured, if the antenna may point elsewhere next. */
  beam?: string;
  powers?: () => Powers;
  findingOf(rule: Exclude<JudgedRule, GainRule>, recentAmount: Finding['recentAmount']): Finding;
}

/** The results that this message finishes. `rules` are of its topic. */
export function resultsOf(message: Watched, rules: Rule[], scans: ScanGatherer<SectorFindings>): Result[] {
  const alone: Result = {
    stamp: stampOf(message),
    findingOf: (rule, recentAmount) => findingOf(rule, message, recentAmount),
  };
  if (!('dwell' in message)) return [alone];
  const { dwell } = message;
  if (!dwell.sector)
    return [
      {
        ...alone,
        dwell,
        powers: () => powersOf(message),
        ...(dwell.settings.azimuthDeg !== null && { beam: beamKeyOf(dwell.settings) }),
      },
    ];
  const judged = rules.filter(
    (rule) => rule.when !== 'silent' && rule.when !== 'edge_fault' && !isGainRule(rule),
  ) as DwellRule[];
  return scans.add(dwell, examineSector(judged, message)).map((scan) => ({
    stamp: scan.dwell,
    dwell: scan.dwell,
    powers: () => powersOfScan(scan.items.map(({ powers }) => powers)),
    findingOf: (rule, recentAmount) => examineScan(rule as DwellRule, scan, message, recentAmount),
  }));
}

/** The message is of the rule's topic. */
function findingOf(
  rule: Exclude<JudgedRule, GainRule>,
  message: Watched,
  recentAmount: Finding['recentAmount'],
): Finding {
  if (isWindRule(rule)) return examineWind(rule, message as WindProfile);
  return examine(rule, message as DwellProfile, recentAmount);
}
