import type { Dwell, DwellProfile, WindProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { type Topic, TOPICS } from '../../shared/pipeline/messages/topics.js';
import { examine, type Finding } from './conditions.js';
import type { Rule } from './config.js';
import { examineWind, isWindRule } from './wind-findings.js';

// Each rule watches one topic. A radar has a watch for each, with its own sequences and state.

export type Watched = DwellProfile | WindProfile;
export const WATCHED_TOPICS = [TOPICS.profiles, TOPICS.winds] as Topic<Watched>[];

/** What places a result among the others of its radar. */
export type Stamp = Pick<Dwell, 'stream' | 'firstPulse' | 'timeUs'>;

export const stampOf = (message: Watched): Stamp => ('dwell' in message ? message.dwell : message);

export const topicOf = (rule: Rule): { name: string } => (isWindRule(rule) ? TOPICS.winds : TOPICS.profiles);

/** The message is of the rule's topic. */
export function findingOf(
  rule: Exclude<Rule, { when: 'silent' | 'edge_fault' }>,
  message: Watched,
  recentAmount: Finding['recentAmount'],
): Finding {
  if (isWindRule(rule)) return examineWind(rule, message as WindProfile);
  return examine(rule, message as DwellProfile, recentAmount);
}
