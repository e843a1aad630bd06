import { ClockSteps } from '../../shared/system/clock-steps.js';
import type { Destination } from './config.js';

/** Slack takes a message a second, and short bursts. ntfy allows an address 60 requests, and one more every 5 s. */
const LIMITS: Partial<Record<Destination['type'], { burst: number; everyMs: number }>> = {
  slack: { burst: 3, everyMs: 1000 },
  ntfy: { burst: 30, everyMs: 5000 },
};
/** A public service shuts out those who keep knocking. */
const AFTER_FAILURE_MS = { first: 5000, longest: 60_000 };
const LONGEST_ASKED_MS = 86_400_000;

/** When a destination may be posted to again, and how long an alert has waited for that. It goes by the steady clock. */
export class Pace {
  private static readonly all = new WeakMap<Destination, Pace>();
  /** When the whole burst is allowed again. */
  private restedMs = -Infinity;
  private refusal: { cause: string; untilMs: number } | undefined;
  private failures = 0;
  private readonly clock = new ClockSteps();
  private clockSetMs = -Infinity;

  private constructor(private readonly limit: (typeof LIMITS)['slack']) {}

  /** One for all of a destination's partitions. */
  static of(destination: Destination): Pace {
    const pace = Pace.all.get(destination) ?? new Pace(LIMITS[destination.type]);
    Pace.all.set(destination, pace);
    return pace;
  }

  /** A clock that has been set ahead would make every alert look old, so no wait counts from before that. */
  waitedMs(sinceMs: number): number {
    if (this.clock.takeStepMs() > 0) this.clockSetMs = performance.now();
    return Math.min(Date.now() - sinceMs, performance.now() - this.clockSetMs);
  }

  /** The failure after which it is still being left alone. */
  standingFailure(): string | undefined {
    return this.refusal && performance.now() < this.refusal.untilMs ? this.refusal.cause : undefined;
  }

  takeTurn(): boolean {
    if (!this.limit) return true;
    const { burst, everyMs } = this.limit;
    const restedMs = Math.max(this.restedMs, performance.now()) + everyMs;
    if (restedMs - performance.now() > burst * everyMs) return false;
    this.restedMs = restedMs;
    return true;
  }

  /** `retryAfter` is the answer's header: seconds, or a date. */
  note(failure: { cause: string; retryAfter?: string | undefined } | null): void {
    this.failures = failure ? this.failures + 1 : 0;
    if (!failure) return;
    const { cause, retryAfter = '' } = failure;
    const askedMs = /^\d+$/.test(retryAfter)
      ? 1000 * Number(retryAfter)
      : Date.parse(retryAfter) - Date.now();
    const ownMs = this.limit
      ? Math.min(AFTER_FAILURE_MS.first * 2 ** (this.failures - 1), AFTER_FAILURE_MS.longest)
      : 0;
    this.refusal = {
      cause,
      untilMs: performance.now() + (askedMs > 0 ? Math.min(askedMs, LONGEST_ASKED_MS) : ownMs),
    };
  }
}
