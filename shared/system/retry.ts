import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_DELAY_MS = 200;
// Short, because a Kafka consumer sends its heartbeats between attempts.
const LONGEST_DELAY_MS = 3000;

/** Repeats `attempt` with back-off until it succeeds. `onFailure` ends the attempts by throwing. */
export async function retry<Result>(
  attempt: () => Promise<Result>,
  onFailure: (error: unknown) => void | Promise<void>,
  signal?: AbortSignal,
): Promise<Result> {
  for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      await onFailure(error);
      await sleep(delayMs, undefined, { signal });
    }
  }
}
