import { defer, distinctUntilChanged, filter, repeat, ReplaySubject, takeUntil, timer } from 'rxjs';
import { messageOf } from '../../shared/system/errors.js';
import type { Logger } from '../../shared/system/logger.js';

/** What storage does again and again beside its messages. A chore that fails is tried at its next turn. */
export class Chores {
  private readonly stopping = new AbortController();
  private readonly stopped = new ReplaySubject<void>();
  private readonly running: Promise<void>[] = [];

  constructor(private readonly logger: Logger) {}

  /** Does the work now, and again after each pause. `failure` is logged once for each new cause. */
  repeat(pauseMs: number, failure: string, work: (signal: AbortSignal) => Promise<unknown>): void {
    const causes = defer(() => work(this.stopping.signal).then(() => null, messageOf)).pipe(
      repeat({ delay: () => timer(pauseMs).pipe(takeUntil(this.stopped)) }),
      distinctUntilChanged(),
      filter((cause) => cause !== null),
    );
    this.running.push(
      causes.forEach((cause) => {
        this.logger.warn({ service: 'storage', cause }, `${failure}; trying again`);
      }),
    );
  }

  /** Waits for the work in hand. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.stopped.next();
    await Promise.all(this.running);
  }
}
