import { z } from 'zod';
import {
  type Alert,
  type Dwell,
  type DwellProfile,
  SEVERITY_SYMBOLS,
} from '../../shared/messaging/messages.generated.js';
import { bandOf, examine, type Finding } from './conditions.js';
import type { Rule } from './config.js';
import { gaugeSchema } from './gauge.js';
import { isWithin, type Spans, spansSchema, withSpan } from './spans.js';

/** Dwells further apart than this do not make a run. */
const MAX_GAP_S = 600;
/** A dwell that is not new is a repeat, unless it lies this far back: then the clock was set. */
const REPEAT_WITHIN_US = 1800e6;
const REMEMBERED_STREAMS = 2;
/** What a corrected recording shows this near to an alert of the same rule is the same event. */
const SAME_EVENT_S = 3 * 3600;

const ruleStateSchema = z.object({
  /** Dwells in a row that speak for the other state. */
  run: z.object({ startedUs: z.number(), seconds: z.number() }).optional(),
  /** Seconds since the state before a change was seen in two dwells running; -1 if in one so far. */
  beforeS: z.number().optional(),
  firing: z.object({ startedUs: z.number(), severity: z.enum(SEVERITY_SYMBOLS) }).optional(),
  /** The times for which it has fired, and the newest dwell that it has seen while firing. */
  raised: spansSchema.optional(),
  firingUntilUs: z.number().optional(),
  gauge: gaugeSchema.optional(),
});
const savedSchema = z
  .object({
    lastUs: z.number(),
    streams: z.array(z.tuple([z.string(), z.number()])),
    seen: spansSchema.default([]),
    rules: z.array(z.tuple([z.string(), ruleStateSchema])),
  })
  .catch({ lastUs: 0, streams: [], seen: [], rules: [] });

type RuleState = z.infer<typeof ruleStateSchema>;

/**
 * For a time that has been seen before, as when a recording is sent again with other settings: whether the rule has
 * had its say. Such a dwell raises only an alert that was missed, and ends none that stands for a later time.
 */
function hasSpoken(rule: Rule, { firing, firingUntilUs, raised = [] }: RuleState, timeUs: number): boolean {
  // A gauge would count the same rain twice.
  if (rule.when === 'amount' || rule.when === 'silent') return true;
  return firing ? timeUs <= (firingUntilUs ?? firing.startedUs) : isWithin(raised, timeUs, SAME_EVENT_S);
}

/** One radar's rules. They go by the data's own time, so a replay raises the same alerts. */
export class RadarWatch {
  private lastUs: number;
  /** The first pulse of the last dwell of each recent stream. */
  private readonly streams: Map<string, number>;
  /** The times for which the radar has given results. */
  private seen: Spans;
  private readonly states: Map<string, RuleState>;
  private readonly rules: Rule[];

  constructor(
    private readonly radar: string,
    rules: Rule[],
    saved: unknown,
  ) {
    const restored = savedSchema.parse(saved);
    this.lastUs = restored.lastUs;
    this.streams = new Map(restored.streams);
    this.seen = restored.seen;
    this.states = new Map(restored.rules);
    this.rules = rules.filter(
      ({ radars, except }) => (radars?.includes(radar) ?? true) && !except?.includes(radar),
    );
  }

  see(profile: DwellProfile): Alert[] {
    const { timeUs } = profile.dwell;
    if (!this.isNew(profile.dwell)) return [];
    const elapsedS = Math.max(0, timeUs - this.lastUs) / 1e6;
    this.lastUs = timeUs;
    const isRevisit = isWithin(this.seen, timeUs);
    this.seen = withSpan(this.seen, timeUs, timeUs, MAX_GAP_S);
    return [
      ...this.resolveWithdrawn(),
      ...this.rules.flatMap((rule) => {
        const state = this.stateOf(rule.name);
        if (isRevisit && hasSpoken(rule, state, timeUs)) {
          state.run = undefined;
          return [];
        }
        if (rule.when === 'silent') return this.resolve(rule.name);
        const alerts = this.step(rule, examine(rule, profile, state.gauge), elapsedS);
        if (state.firing || alerts.length > 0) {
          const fromUs = alerts.at(0)?.state === 'firing' ? alerts[0].startedUs : timeUs;
          state.raised = withSpan(state.raised ?? [], fromUs, timeUs, 2 * SAME_EVENT_S);
        }
        state.firingUntilUs = state.firing && timeUs;
        return alerts;
      }),
    ];
  }

  /** The length of silence at which `afterSilence` has something to say. */
  silenceDueMs(): number {
    if (this.withdrawn().length > 0) return 0;
    return Math.min(...this.awaitingSilence().map(({ hold_s }) => 1000 * hold_s));
  }

  afterSilence(silentMs: number): Alert[] {
    const due = this.awaitingSilence().filter(({ hold_s }) => silentMs >= 1000 * hold_s);
    return [
      ...this.resolveWithdrawn(),
      ...due.map((rule) =>
        this.fire(rule, this.lastUs, this.lastUs + Math.round(1e6 * rule.hold_s), {
          summary: `No results have come for ${rule.hold_s} s.`,
          details: {},
        }),
      ),
    ];
  }

  save(): z.infer<typeof savedSchema> {
    return {
      lastUs: this.lastUs,
      streams: [...this.streams],
      seen: this.seen,
      rules: [...this.states].filter(([, state]) => Object.values(state).some((part) => part !== undefined)),
    };
  }

  private isNew({ stream, firstPulse, timeUs }: Dwell): boolean {
    if (firstPulse <= (this.streams.get(stream) ?? -1) && this.lastUs - timeUs < REPEAT_WITHIN_US)
      return false;
    this.streams.delete(stream);
    this.streams.set(stream, firstPulse);
    for (const old of [...this.streams.keys()].slice(0, -REMEMBERED_STREAMS)) this.streams.delete(old);
    return true;
  }

  private step(rule: Exclude<Rule, { when: 'silent' }>, finding: Finding, elapsedS: number): Alert[] {
    const state = this.stateOf(rule.name);
    const { before } = finding;
    state.gauge = finding.gauge;
    if (before?.isSeen) state.beforeS = state.beforeS === undefined ? -1 : 0;
    else if (state.beforeS === -1 || (state.beforeS ?? 0) + elapsedS > (before?.forS ?? 0) + rule.hold_s)
      state.beforeS = undefined;
    else if (state.beforeS !== undefined && before?.forS !== Infinity)
      state.beforeS = Math.round(state.beforeS + elapsedS);

    if (!(state.firing ? finding.clears : finding.holds && (!before || state.beforeS !== undefined))) {
      state.run = undefined;
      return [];
    }
    // A run begins with its first dwell, so one odd dwell changes nothing even with no hold time.
    if (!state.run || elapsedS > MAX_GAP_S) {
      state.run = { startedUs: this.lastUs, seconds: 0 };
      return [];
    }
    state.run.seconds += elapsedS;
    if (state.run.seconds < (state.firing ? rule.clear_s : rule.hold_s)) return [];
    const { startedUs } = state.run;
    state.run = undefined;
    if (state.firing) return this.resolve(rule.name);
    state.beforeS = undefined;
    return [this.fire(rule, startedUs, this.lastUs, finding)];
  }

  private fire(
    rule: Rule,
    startedUs: number,
    timeUs: number,
    { summary, details }: Pick<Finding, 'summary' | 'details'>,
  ): Alert {
    const firing = (this.stateOf(rule.name).firing = { startedUs, severity: rule.severity });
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

  private resolve(name: string): Alert[] {
    const state = this.stateOf(name);
    const { firing } = state;
    if (!firing) return [];
    state.firing = undefined;
    const rule = this.rules.find((each) => each.name === name);
    const about = rule
      ? { summary: 'The condition has ended.', ...bandOf(rule) }
      : { summary: 'The rule no longer applies.', bottomM: null, topM: null };
    return [
      {
        radar: this.radar,
        rule: name,
        state: 'resolved',
        ...firing,
        timeUs: Math.max(this.lastUs, firing.startedUs),
        ...about,
        details: {},
      },
    ];
  }

  private resolveWithdrawn(): Alert[] {
    return this.withdrawn().flatMap((name) => {
      const alerts = this.resolve(name);
      this.states.delete(name);
      return alerts;
    });
  }

  private withdrawn(): string[] {
    return [...this.states.keys()].filter((name) => !this.rules.some((rule) => rule.name === name));
  }

  private awaitingSilence(): Rule[] {
    return this.rules.filter(({ when, name }) => when === 'silent' && !this.states.get(name)?.firing);
  }

  private stateOf(name: string): RuleState {
    const state = this.states.get(name) ?? {};
    this.states.set(name, state);
    return state;
  }
}
