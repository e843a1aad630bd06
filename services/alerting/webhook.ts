import { createHash } from 'node:crypto';
import { GorelikError } from '../../shared/system/errors.js';
import type { Alert } from '../../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Commit, IncomingRecord, PartitionReader } from '../../shared/pipeline/transport.js';
import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Destination } from './config.js';
import { alertIn, type WhyMuted, NEVER_MUTED, post } from './deliver.js';
import { Pace } from './pace.js';
import { bodyOf } from './shapes.js';

/** As many as fit a commit's metadata. */
const REMEMBERED_KEYS = 200;

const keyOf = ({ radar, rule, startedUs, state }: Alert): string =>
  createHash('sha256')
    .update(JSON.stringify([radar, rule, startedUs, state]))
    .digest('hex')
    .slice(0, 16);

/**
 * Posts each change of an alert once, in order. One that fails is tried again until it is too old. An alert that
 * fires in a silence is withheld, and posted when that ends unless it has been resolved by then.
 */
export class WebhookReader implements PartitionReader {
  private sentKeys: string[];
  /** By key. They travel in the commit, since a silence may outlast the topic. */
  private readonly withheld = new Map<string, { alert: Alert; releasedMs?: number }>();
  private offset: number;

  constructor(
    private readonly destination: Destination,
    committed: Commit | null,
    private readonly context: Pick<ServiceContext, 'metrics' | 'logger'>,
    private readonly whyMuted: WhyMuted = NEVER_MUTED,
  ) {
    this.offset = committed?.offset ?? 0;
    const [keys, ...withheld] = (committed?.metadata ?? '').split('\n');
    this.sentKeys = keys.match(/\w+/g) ?? [];
    for (const line of withheld) {
      const alert = alertIn({ value: Buffer.from(line, 'base64') });
      if (alert) this.withheld.set(keyOf(alert), { alert });
    }
  }

  async read(record: IncomingRecord): Promise<void> {
    const alert = alertIn(record);
    if (alert && !this.sentKeys.includes(keyOf(alert))) {
      const firingKey = keyOf({ ...alert, state: 'firing' });
      if (alert.state === 'resolved' && this.withheld.delete(firingKey))
        this.remember(firingKey, keyOf(alert));
      else if (alert.state === 'firing' && (this.whyMuted(alert) || this.withheld.has(firingKey)))
        this.withheld.set(firingKey, { alert });
      else await this.deliver(alert, record.appendedMs);
    }
    this.offset = record.offset + 1;
  }

  isDue(): boolean {
    return [...this.withheld.values()].some(({ alert }) => !this.whyMuted(alert));
  }

  async tick(): Promise<void> {
    for (const [key, entry] of this.withheld) {
      if (this.whyMuted(entry.alert)) continue;
      await this.deliver(entry.alert, (entry.releasedMs ??= Date.now()));
      this.withheld.delete(key);
    }
  }

  checkpoint(): Commit {
    const withheld = [...this.withheld.values()].map(({ alert }) =>
      TOPICS.alerts.encode(alert).toString('base64'),
    );
    return { offset: this.offset, metadata: [this.sentKeys.join(' '), ...withheld].join('\n') };
  }

  private async deliver(alert: Alert, dueMs: number): Promise<void> {
    const { radar, rule, state } = alert;
    const { destination } = this;
    const pace = Pace.of(destination);
    if (pace.waitedMs(dueMs) > 1000 * destination.give_up_s) {
      this.count('expired');
      this.context.logger.error({ receiver: destination.name, radar, rule, state }, 'gave up on an alert');
      return;
    }
    const refuse = (cause: string): never => {
      throw new GorelikError('unavailable', `cannot post to ${destination.name}: ${cause}`);
    };
    let cause = pace.standingFailure();
    if (cause === undefined) {
      // The transport tries again. To sleep here would hold up a stop.
      if (!pace.takeTurn()) refuse('waiting for its rate limit');
      const failure = await post(destination, '', bodyOf(alert, destination), {
        'idempotency-key': keyOf(alert),
      });
      pace.note(failure);
      cause = failure?.cause;
    }
    this.count(cause === undefined ? 'sent' : 'failed');
    if (cause !== undefined) refuse(cause);
    this.remember(keyOf(alert));
  }

  private remember(...keys: string[]): void {
    this.sentKeys = [...this.sentKeys, ...keys].slice(-REMEMBERED_KEYS);
  }

  private count(outcome: string): void {
    this.context.metrics.deliveries.inc({ receiver: this.destination.name, outcome });
  }
}
