import type { Alert, EdgeReport } from '../../shared/pipeline/messages/messages.generated.js';
import { isDeleted } from '../../shared/pipeline/controls/controls.js';
import { edgeFaults, isOutlived } from '../../shared/pipeline/controls/edge-faults.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { isLive } from '../../shared/inputs/radar/reading.js';
import { ScanGatherer } from '../../shared/results/scans/scans.js';
import type { Finding } from './conditions.js';
import type { Rule } from './config.js';
import { examineReport, explainSilence } from './edge-findings.js';
import { examineGain, isGainRule } from './gain-findings.js';
import { advance } from './progress.js';
import { RuleStates } from './rule-states.js';
import { type Progress, type RuleState, type Saved, savedSchema } from './saved.js';
import type { SectorFindings } from './scan-findings.js';
import { isAhead, isOfPresent, MAX_GAP_S, type Place, Sequences } from './sequences.js';
import { isWithin, type Spans, spansUpTo, withSpan } from './spans.js';
import { type JudgedRule, type Result, resultsOf, type Stamp, stampOf, type Watched } from './watched.js';

const FOUND_LATE_MS = 60_000;
/** What a corrected recording shows this near to an alert of the same rule is the same event. */
const SAME_EVENT_S = 3 * 3600;

/**
 * For a time that has been seen before, as when a recording is sent again with other settings: whether the rule has
 * had its say. Such a dwell raises only an alert that was missed, and ends none that stands for a later time.
 */
function hasSpoken(rule: Rule, { firing, firingUntilUs, raised = [] }: RuleState, timeUs: number): boolean {
  // A rule of amounts would count the same rain twice.
  if (rule.when === 'amount' || rule.when === 'silent') return true;
  return firing ? timeUs <= (firingUntilUs ?? firing.startedUs) : isWithin(raised, timeUs, SAME_EVENT_S);
}

/** One radar's rules for one topic. They go by the data's own time, so a replay raises the same alerts. */
export class RadarWatch {
  /** The time of the last dwell of a new time, or when that came if it was dated ahead. */
  private lastUs: number;
  private readonly sequences: Sequences;
  private readonly scans: ScanGatherer<SectorFindings>;
  /** The times for which the radar has given results. */
  private seen: Spans;
  private readonly states: RuleStates;
  private readonly rules: Rule[];
  private readonly edgeRules: Extract<Rule, { when: 'edge_fault' }>[];
  private reportUs: Saved['reportUs'];
  private control: Saved['order'];

  constructor(
    private readonly radar: string,
    rules: Rule[],
    saved: unknown,
    private readonly latest = new ControlsAndReports(),
  ) {
    const restored = savedSchema.parse(saved);
    this.lastUs = restored.lastUs;
    this.sequences = Sequences.of(restored);
    this.scans = new ScanGatherer(restored.scans);
    this.seen = restored.seen;
    this.rules = rules.filter(
      ({ radars, except }) => (radars?.includes(radar) ?? true) && !except?.includes(radar),
    );
    this.states = new RuleStates(radar, this.rules, new Map(restored.rules));
    this.edgeRules = this.rules.filter((rule) => rule.when === 'edge_fault');
    this.reportUs = restored.reportUs;
    this.control = restored.order;
  }

  /** `heardMs` is when the dwell came, by the server's clock. */
  see(message: Watched, heardMs = Date.now()): Alert[] {
    const control = this.latest.controlOf(this.radar);
    const ended = this.applyControl();
    if (control.retiredUs !== null || isDeleted(control, stampOf(message).timeUs)) return ended;
    const raised = resultsOf(message, this.rules, this.scans).flatMap((result) => {
      const isPassedOver =
        this.sequences.isRepeat(result.stamp) || this.sequences.isAside(result.stamp, heardMs);
      return isPassedOver ? [] : this.seeNew(result, heardMs);
    });
    return [...ended, ...raised];
  }

  /** By the data's own clock. */
  gapBeforeMs({ timeUs }: Stamp): number {
    return (timeUs - (this.sequences.all.at(0)?.lastUs ?? this.lastUs)) / 1000;
  }

  private seeNew(result: Result, heardMs: number): Alert[] {
    const dwell = result.stamp;
    const { timeUs } = dwell;
    if (this.control) this.control.isIdle = false;
    // What lies ahead of the present came from a wrong clock.
    if (isOfPresent(timeUs, heardMs) && isAhead(this.seen.at(-1)?.[1] ?? 0, heardMs))
      this.seen = spansUpTo(this.seen, timeUs - 1);
    const isRevisit =
      !isLive(dwell.stream) && (isWithin(this.seen, timeUs) || this.sequences.hadAlone(dwell));
    const isLastGasp = result.dwell && this.sequences.isLastGasp(result.dwell);
    const place = this.sequences.add(dwell, isRevisit, heardMs);
    if (!isRevisit) this.lastUs = isAhead(timeUs, heardMs) ? 1000 * heardMs : timeUs;
    if (!place.isLeap)
      this.seen = withSpan(this.seen, timeUs - Math.round(1e6 * place.elapsedS), timeUs, MAX_GAP_S);
    return [
      ...this.resolveWithdrawn(),
      ...this.rules.flatMap((rule) => {
        if (rule.when === 'edge_fault') return this.resolveUnreported(rule.name, this.lastUs);
        if (isRevisit && hasSpoken(rule, this.states.of(rule.name), timeUs)) {
          place.sequence.rules = place.sequence.rules.filter(([name]) => name !== rule.name);
          return [];
        }
        if (rule.when !== 'silent') return this.judge(rule, result, place);
        return isLastGasp ? [] : this.states.resolve(rule.name, this.lastUs);
      }),
    ];
  }

  private judge(rule: JudgedRule, result: Result, { sequence, ...place }: Place): Alert[] {
    const { timeUs } = result.stamp;
    const rules = new Map(sequence.rules);
    const progress = rules.get(rule.name) ?? {};
    sequence.rules = [...rules.set(rule.name, progress)];
    const finding = isGainRule(rule)
      ? examineGain(
          rule,
          result,
          this.states.of(rule.name),
          this.latest.calibrations.get(this.radar)?.calibration,
        )
      : result.findingOf(rule, progress.gauge);
    progress.gauge = finding.recentAmount;
    const alerts = this.step(rule, progress, finding, { timeUs, beam: result.beam, ...place });
    if (place.isLeap) return alerts;
    const state = this.states.of(rule.name);
    if (state.firing || alerts.length > 0) {
      const fromUs = alerts.at(0)?.state === 'firing' ? alerts[0].startedUs : timeUs;
      state.raised = withSpan(state.raised ?? [], fromUs, timeUs, 2 * SAME_EVENT_S);
    }
    state.firingUntilUs = state.firing && timeUs;
    return alerts;
  }

  /** The length of silence at which `afterSilence` has something to say. */
  silenceDueMs(): number {
    if (this.states.withdrawn().length > 0) return 0;
    return Math.min(...this.awaitingSilence().map(({ hold_s }) => 1000 * hold_s));
  }

  hasNews(): boolean {
    return this.newControlUs() !== null || this.newReport() !== null;
  }

  /** What follows from an operator's control or an edge's report. */
  news(): Alert[] {
    return [...this.applyControl(), ...this.seeReport()];
  }

  afterSilence(silentMs: number, atMs?: number): Alert[] {
    const others = [...this.applyControl(), ...this.resolveWithdrawn()];
    const due = this.awaitingSilence().filter(({ hold_s }) => silentMs >= 1000 * hold_s);
    return [...others, ...due.map((rule) => this.fireSilent(rule, silentMs, atMs))];
  }

  save(): Saved {
    return {
      lastUs: this.lastUs,
      sequences: this.sequences.all,
      scans: this.scans.save(),
      seen: this.seen,
      rules: [...this.states.byRule].filter(([, state]) =>
        Object.values(state).some((part) => part !== undefined),
      ),
      reportUs: this.reportUs,
      order: this.control,
    };
  }

  private newControlUs(): number | null {
    const { retiredUs, restoredUs, deletedUs } = this.latest.controlOf(this.radar);
    const timeUs = Math.max(retiredUs ?? 0, restoredUs ?? 0, deletedUs ?? 0);
    return timeUs > (this.control?.timeUs ?? 0) ? timeUs : null;
  }

  /** Each control ends all alerts, so it does not matter if a retirement is heard of only with its undoing. */
  private applyControl(): Alert[] {
    const timeUs = this.newControlUs();
    if (timeUs === null) return [];
    const { deletedUs, retiredUs } = this.latest.controlOf(this.radar);
    const wasDeleted = (deletedUs ?? 0) > (this.control?.timeUs ?? 0);
    const summary = `The radar was ${wasDeleted ? 'deleted' : retiredUs === null ? 'brought back' : 'retired'}.`;
    const ended = [...this.states.byRule.keys()].flatMap((name) => this.states.resolve(name, timeUs));
    // What it has raised still keeps a recording that is sent again from raising it twice.
    for (const [name, { raised }] of this.states.byRule)
      this.states.byRule.set(name, wasDeleted ? {} : { raised });
    for (const sequence of this.sequences.all) sequence.rules = [];
    if (wasDeleted) [this.lastUs, this.seen, this.sequences.all] = [0, [], []];
    this.control = { timeUs, isIdle: true };
    return ended.map((alert) => ({ ...alert, summary }));
  }

  /** Not while it is retired, nor from its deletion until it sends again. */
  private isInService(): boolean {
    const isGone = this.control?.isIdle && this.lastUs === 0;
    return !isGone && this.latest.controlOf(this.radar).retiredUs === null;
  }

  private newReport(): EdgeReport | null {
    const report = this.latest.reports.get(this.radar);
    const isNew = report && report.receivedUs !== this.reportUs;
    return isNew && this.edgeRules.length > 0 && this.isInService() ? report : null;
  }

  /** These rules go by the server's clock, since the data's may be what is wrong. */
  private seeReport(): Alert[] {
    const report = this.newReport();
    if (!report) return [];
    const elapsedS = Math.max(0, report.receivedUs - (this.reportUs ?? 0)) / 1e6;
    this.reportUs = report.receivedUs;
    const moment = { timeUs: report.receivedUs, elapsedS, isLeap: false };
    return this.edgeRules.flatMap((rule) =>
      this.step(rule, this.states.of(rule.name), examineReport(rule, report), moment),
    );
  }

  /** No report will clear a fault once results come without any. */
  private resolveUnreported(name: string, resultUs: number): Alert[] {
    if (!this.states.isFiring(name)) return [];
    const [report, nowUs] = [this.latest.reports.get(this.radar), Date.now() * 1000];
    const isOverdue = nowUs - (this.reportUs ?? 0) > 1e6 * MAX_GAP_S;
    return isOverdue && (!report || isOutlived(report, resultUs, nowUs))
      ? this.states.resolve(name, nowUs, 'Results come without reports from the edge.')
      : [];
  }

  private fireSilent(rule: Rule, silentMs: number, atMs = -Infinity): Alert {
    const nowUs = Date.now() * 1000;
    // The last report says nothing of a silence that is over, or that is found late.
    const report = Date.now() - atMs < FOUND_LATE_MS ? this.latest.reports.get(this.radar) : undefined;
    const { lastReportUs } = this.latest;
    const silentSinceUs = nowUs - 1000 * silentMs;
    const faults = report
      ? edgeFaults(report, { nowUs, newestResultUs: this.lastUs, silentSinceUs, lastReportUs })
      : [];
    // The alert from before a retirement began at the last result, and this one must not be taken for it.
    const startedUs = this.control?.isIdle ? Math.max(this.lastUs + 1, this.control.timeUs) : this.lastUs;
    const words = explainSilence(rule, faults, report);
    return {
      ...this.states.fire(rule, startedUs, startedUs + Math.round(1e6 * rule.hold_s), words),
      summary: words.summary,
    };
  }

  private step(
    rule: Exclude<Rule, { when: 'silent' }>,
    progress: Progress,
    finding: Finding,
    moment: Parameters<typeof advance>[4],
  ): Alert[] {
    const isFiring = this.states.isFiring(rule.name);
    const startedUs = advance(progress, rule, isFiring, finding, moment);
    if (startedUs === null) return [];
    // A run in any other sequence spoke for the state that has now come.
    for (const [name, other] of this.sequences.all.flatMap(({ rules }) => rules))
      if (name === rule.name) other.run = undefined;
    if (isFiring) return this.states.resolve(rule.name, moment.timeUs, finding.ending);
    return [this.states.fire(rule, startedUs, moment.timeUs, finding)];
  }

  private resolveWithdrawn(): Alert[] {
    return this.states.withdrawn().flatMap((name) => {
      const alerts = this.states.resolve(name, this.lastUs);
      this.states.byRule.delete(name);
      for (const each of this.sequences.all) each.rules = each.rules.filter(([other]) => other !== name);
      return alerts;
    });
  }

  private awaitingSilence(): Rule[] {
    if (!this.isInService()) return [];
    // A radar that has been brought back is given the whole time anew.
    const backS = this.control?.isIdle ? Date.now() / 1000 - this.control.timeUs / 1e6 : Infinity;
    return this.rules.filter(
      ({ when, name, hold_s }) => when === 'silent' && backS >= hold_s && !this.states.isFiring(name),
    );
  }
}
