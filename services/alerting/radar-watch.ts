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

const progressSchema = z.object({
  /** Dwells in a row that speak for the other state. */
  run: z.object({ startedUs: z.number(), seconds: z.number() }).optional(),
  /** Seconds since the state before a change was seen in two dwells running; -1 if in one so far. */
  beforeS: z.number().optional(),
});
const ruleStateSchema = progressSchema.extend({
  /** The same for dwells of a time that was seen before, which may come between live ones. */
  revisit: progressSchema.optional(),
  firing: z.object({ startedUs: z.number(), severity: z.enum(SEVERITY_SYMBOLS) }).optional(),
  /** The times for which it has fired, and the newest dwell that it has seen while firing. */
  raised: spansSchema.optional(),
  firingUntilUs: z.number().optional(),
  gauge: gaugeSchema.optional(),
});
const savedSchema = z
  .object({
    lastUs: z.number(),
    revisitUs: z.number().default(0),
    streams: z.array(z.tuple([z.string(), z.number()])),
    seen: spansSchema.default([]),
    rules: z.array(z.tuple([z.string(), ruleStateSchema])),
  })
  .catch({ lastUs: 0, revisitUs: 0, streams: [], seen: [], rules: [] });

type Progress = z.infer<typeof progressSchema>;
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
  /** The last dwell of a new time, and the last of a time that had been seen before. */
  private lastUs: number;
  private revisitUs: number;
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
    this.revisitUs = restored.revisitUs;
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
    const isRevisit = isWithin(this.seen, timeUs);
    const clock = isRevisit ? 'revisitUs' : 'lastUs';
    const elapsedS = Math.max(0, timeUs - this[clock]) / 1e6;
    this[clock] = timeUs;
    this.seen = withSpan(this.seen, timeUs, timeUs, MAX_GAP_S);
    return [
      ...this.resolveWithdrawn(),
      ...this.rules.flatMap((rule) => {
        const state = this.stateOf(rule.name);
        if (isRevisit && hasSpoken(rule, state, timeUs)) {
          state.revisit = undefined;
          return [];
        }
        if (rule.when === 'silent') return this.resolve(rule.name);
        const finding = examine(rule, profile, state.gauge);
        state.gauge = finding.gauge;
        const alerts = this.step(rule, isRevisit ? (state.revisit ??= {}) : state, finding, timeUs, elapsedS);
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
      revisitUs: this.revisitUs,
      streams: [...this.streams],
      seen: this.seen,
      rules: [...this.states].filter(([, state]) => Object.values(state).some((part) => part !== undefined)),
    };
  }

  private isNew({ stream, firstPulse, timeUs }: Dwell): boolean {
    const isJustBehind =
      this.lastUs - timeUs < REPEAT_WITHIN_US ||
      (timeUs <= this.revisitUs && this.revisitUs - timeUs < REPEAT_WITHIN_US);
    if (firstPulse <= (this.streams.get(stream) ?? -1) && isJustBehind) return false;
    this.streams.delete(stream);
    this.streams.set(stream, firstPulse);
    for (const old of [...this.streams.keys()].slice(0, -REMEMBERED_STREAMS)) this.streams.delete(old);
    return true;
  }

  private step(
    rule: Exclude<Rule, { when: 'silent' }>,
    progress: Progress,
    finding: Finding,
    timeUs: number,
    elapsedS: number,
  ): Alert[] {
    const { firing } = this.stateOf(rule.name);
    const { before } = finding;
    if (before?.isSeen) progress.beforeS = progress.beforeS === undefined ? -1 : 0;
    else if (
      progress.beforeS === -1 ||
      (progress.beforeS ?? 0) + elapsedS > (before?.forS ?? 0) + rule.hold_s
    )
      progress.beforeS = undefined;
    else if (progress.beforeS !== undefined && before?.forS !== Infinity)
      progress.beforeS = Math.round(progress.beforeS + elapsedS);

    if (!(firing ? finding.clears : finding.holds && (!before || progress.beforeS !== undefined))) {
      progress.run = undefined;
      return [];
    }
    // A run begins with its first dwell, so one odd dwell changes nothing even with no hold time.
    if (!progress.run || elapsedS > MAX_GAP_S) {
      progress.run = { startedUs: timeUs, seconds: 0 };
      return [];
    }
    progress.run.seconds += elapsedS;
    if (progress.run.seconds < (firing ? rule.clear_s : rule.hold_s)) return [];
    const { startedUs } = progress.run;
    progress.run = undefined;
    if (firing) return this.resolve(rule.name, timeUs);
    progress.beforeS = undefined;
    return [this.fire(rule, startedUs, timeUs, finding)];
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

  private resolve(name: string, timeUs = this.lastUs): Alert[] {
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
        timeUs: Math.max(timeUs, firing.startedUs),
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
