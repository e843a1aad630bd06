// Each request costs both the service and the broker CPU, so an idle consumer makes as few as its session allows.

/** A stop and a rebalance wait for the fetch that is under way. */
export const LONGEST_FETCH_MS = 2000;
const BEATS_IN_SESSION = 6;
const FETCH_BYTES = 8 * 1024 * 1024;
const GATHERED_BYTES_PER_MS = 2048;

/** How long a fetch waits for records, and a heartbeat for the next. */
export const paceMsOf = (sessionTimeoutMs: number): number =>
  Math.min(LONGEST_FETCH_MS, Math.floor(sessionTimeoutMs / BEATS_IN_SESSION));

/** A consumer's settings. One that gathers stops waiting at about three standard profiles for each half second. */
export function consumerPaceOf(sessionTimeoutMs: number, gatherMs = 0) {
  const paceMs = paceMsOf(sessionTimeoutMs);
  return {
    sessionTimeout: sessionTimeoutMs,
    heartbeatInterval: paceMs,
    maxWaitTimeInMs: Math.min(paceMs, gatherMs || paceMs),
    minBytes: Math.max(1, GATHERED_BYTES_PER_MS * Math.min(paceMs, gatherMs)),
    maxBytes: FETCH_BYTES,
    maxBytesPerPartition: FETCH_BYTES,
  };
}
