import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { bandOf, type Finding } from './conditions.js';
import type { Rule } from './config.js';
import type { RuleState } from './saved.js';

/** Which of one radar's rules are firing, and the alerts that announce each change. */
export class RuleStates {
  constructor(
    private readonly radar: string,
    private readonly rules: Rule[],
    readonly byRule: Map<string, RuleState>,
  ) {}

  isFiring(name: string): boolean {
    return !!this.byRule.get(name)?.firing;
  }

  of(name: string): RuleState {
    const state = this.byRule.get(name) ?? {};
    this.byRule.set(name, state);
    return state;
  }

  fire(
    rule: Rule,
    startedUs: number,
    timeUs: number,
    { summary, details }: Pick<Finding, 'summary' | 'details'>,
  ): Alert {
    const firing = (this.of(rule.name).firing = { startedUs, severity: rule.severity });
    return {
      radar: this.radar,
      rule: rule.name,
      state: 'firing',
      ...firing,
      timeUs,
      summary: rule.summary ?? summary,
      ...bandOf(rule),
      details,
    };
  }

  resolve(name: string, timeUs: number, summary = 'The condition has ended.'): Alert[] {
    const state = this.of(name);
    const { firing } = state;
    if (!firing) return [];
    state.firing = undefined;
    const rule = this.rules.find((each) => each.name === name);
    const about = rule
      ? { summary, ...bandOf(rule) }
      : { summary: 'The rule no longer applies.', bottomM: null, topM: null };
    return [
      {
        radar: this.radar,
        rule: name,
        state: 'resolved',
        ...firing,
        timeUs: Math.max(timeUs, firing.startedUs),
        ...about,
        details: {},
      },
    ];
  }

  /** The rules that have a saved state and are no longer configured. */
  withdrawn(): string[] {
    return [...this.byRule.keys()].filter((name) => !this.rules.some((rule) => rule.name === name));
  }
}
