import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Commit, IncomingRecord, PartitionReader } from '../../shared/pipeline/transport.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { formatTime } from '../../shared/system/time.js';
import type { Destination } from './config.js';
import { alertIn, type WhyMuted, NEVER_MUTED, post } from './deliver.js';

const REFRESH_MS = 60_000;
const RETRY_MS = 5000;
/** Alertmanager ends an alert by itself at this age, so it outlives a restart of the pipeline. */
const VALID_MS = 900_000;

interface Entry {
  /** As it fired, unless only its resolution is known. */
  alert: Alert;
  record: IncomingRecord;
  resolvedMs: number | null;
  /** When Alertmanager first took the resolution. */
  toldMs?: number;
  /** Since when it has been silenced, and why. */
  muted?: { sinceMs: number; why: string } | undefined;
  /** Whether Alertmanager may have it as firing. */
  isShown: boolean;
}

/**
 * Keeps Alertmanager told of what is firing, through its v2 API. The commit stays at the oldest alert
 * that it must still be told of, so a restart reads them again. Nothing is sent until the log is caught up.
 * A silenced alert is kept from it, or ended there if it had begun, and fires anew when the silence ends.
 */
export class AlertmanagerReader implements PartitionReader {
  private readonly entries = new Map<string, Entry>();
  private readTo: number;
  private dueMs = 0;
  private readonly openedMs = Date.now();

  constructor(
    private readonly destination: Destination,
    committed: Commit | null,
    private readonly context: Pick<ServiceContext, 'metrics' | 'logger'>,
    private readonly whyMuted: WhyMuted = NEVER_MUTED,
  ) {
    this.readTo = committed?.offset ?? 0;
  }

  read(record: IncomingRecord): Promise<void> {
    const alert = alertIn(record);
    if (alert) {
      const key = JSON.stringify([alert.radar, alert.rule, alert.severity]);
      const known = this.entries.get(key);
      const isSame = known?.alert.startedUs === alert.startedUs && known.toldMs === undefined;
      const entry = isSame
        ? known
        : { alert, record, resolvedMs: null, isShown: record.appendedMs < this.openedMs || !!known?.isShown };
      this.noteMuting(entry);
      if (alert.state === 'resolved') entry.resolvedMs ??= record.appendedMs;
      this.entries.set(key, entry);
      this.dueMs = 0;
    }
    this.readTo = record.offset + 1;
    return Promise.resolve();
  }

  isDue(nowMs: number): boolean {
    for (const entry of this.entries.values()) this.noteMuting(entry);
    return this.entries.size > 0 && nowMs >= this.dueMs;
  }

  async tick(atMs: number): Promise<void> {
    if (!this.isDue(atMs)) return;
    const nowMs = Date.now();
    const shown = [...this.entries.values()].filter((entry) => (entry.isShown ||= !entry.muted));
    const failure = shown.length > 0 ? await this.send(shown, nowMs) : null;
    this.dueMs = nowMs + (failure === null ? REFRESH_MS : RETRY_MS);
    if (failure !== null)
      this.context.logger.warn(
        { receiver: this.destination.name, cause: failure },
        'cannot reach Alertmanager; trying again',
      );
    for (const [key, entry] of this.entries) {
      // By then it has ended there by itself.
      if (entry.muted && nowMs - entry.muted.sinceMs > VALID_MS) entry.isShown = false;
      if (entry.resolvedMs === null) continue;
      if (failure === null) entry.toldMs ??= nowMs;
      // Alertmanager answers 200 to an end that is ahead of its own clock, and keeps the later end that it had.
      const isRepeated = failure === null && nowMs - (entry.toldMs ?? nowMs) >= REFRESH_MS;
      if (isRepeated || nowMs - entry.resolvedMs > VALID_MS) this.entries.delete(key);
    }
  }

  checkpoint(): Commit {
    return {
      offset: Math.min(this.readTo, ...this.owed().map(({ record }) => record.offset)),
      metadata: '',
    };
  }

  /** What the commit holds back, for a transport that keeps no log. */
  held(): IncomingRecord[] {
    return this.owed().flatMap(({ alert, record, resolvedMs }) => [
      record,
      ...(resolvedMs === null
        ? []
        : [
            {
              ...record,
              appendedMs: resolvedMs,
              value: TOPICS.alerts.encode({ ...alert, state: 'resolved' }),
            },
          ]),
    ]);
  }

  /** An alert that is resolved stays as it was, so that the end of a silence does not show one that is over. */
  private noteMuting(entry: Entry): void {
    if (entry.resolvedMs !== null) return;
    const why = this.whyMuted(entry.alert);
    if (!why !== !entry.muted) this.dueMs = 0;
    entry.muted = why ? { sinceMs: entry.muted?.sinceMs ?? Date.now(), why } : undefined;
  }

  private async send(entries: Entry[], nowMs: number): Promise<string | null> {
    const alerts = entries.map(({ alert, record, resolvedMs, muted }) => {
      const endedMs = muted?.sinceMs ?? resolvedMs;
      const summary = muted ? `${muted.why} ${alert.summary}` : alert.summary;
      return {
        labels: { alertname: alert.rule, radar: alert.radar, severity: alert.severity },
        annotations: { ...alert.details, summary, started: formatTime(alert.startedUs) },
        // Its times are of the wall clock. The data's may be years old, or ahead.
        startsAt: new Date(Math.min(record.appendedMs, nowMs)).toISOString(),
        endsAt: new Date(
          endedMs === null ? nowMs + VALID_MS : Math.min(Math.max(endedMs, record.appendedMs), nowMs),
        ).toISOString(),
      };
    });
    const failure = await post(this.destination, '/api/v2/alerts', alerts);
    this.context.metrics.deliveries.inc({
      receiver: this.destination.name,
      outcome: failure === null ? 'sent' : 'failed',
    });
    return failure?.cause ?? null;
  }

  /** The repeat of a resolution is not worth holding the commit for. */
  private owed(): Entry[] {
    return [...this.entries.values()].filter(({ toldMs }) => toldMs === undefined);
  }
}
