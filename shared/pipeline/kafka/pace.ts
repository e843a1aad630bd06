// Each request costs both the service and the broker CPU, so an idle consumer makes as few as its session allows.

/** A stop and a rebalance wait for the fetch that is under way. */
export const LONGEST_FETCH_MS = 2000;
const BEATS_IN_SESSION = 6;
const FETCH_BYTES = 8 * 1024 * 1024;

/** How long a fetch waits for records, and a heartbeat for the next. */
export const paceMsOf = (sessionTimeoutMs: number): number =>
  Math.min(LONGEST_FETCH_MS, Math.floor(sessionTimeoutMs / BEATS_IN_SESSION));

export function consumerPaceOf(sessionTimeoutMs: number, isUnhurried = false) {
  const paceMs = paceMsOf(sessionTimeoutMs);
  return {
    sessionTimeout: sessionTimeoutMs,
    heartbeatInterval: paceMs,
    maxWaitTimeInMs: paceMs,
    minBytes: isUnhurried ? FETCH_BYTES / 2 : 1,
    maxBytes: FETCH_BYTES,
    maxBytesPerPartition: FETCH_BYTES,
  };
}
