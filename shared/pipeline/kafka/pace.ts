import type { Patience } from '../transport.js';

// Each request costs both the service and the broker CPU, so a consumer makes as few as its session allows.

/** A stop and a rebalance wait for the fetch that is under way. */
export const LONGEST_FETCH_MS = 2000;
const FETCHES_IN_SESSION = 6;
/** A heartbeat goes between two fetches, once the time of so many idle ones has passed since the last. */
export const FETCHES_IN_BEAT = 1.5;
const MEBIBYTE = 1024 * 1024;
const FETCH_BYTES = 8 * MEBIBYTE;
/** A fetch ends after this time, or with this much. */
const GATHERING = {
  none: { ms: LONGEST_FETCH_MS, bytes: 1 },
  brief: { ms: 1000, bytes: MEBIBYTE },
  long: { ms: LONGEST_FETCH_MS, bytes: FETCH_BYTES / 2 },
};

/** The longest that a fetch waits for records. */
export const paceMsOf = (sessionTimeoutMs: number): number =>
  Math.min(LONGEST_FETCH_MS, Math.floor(sessionTimeoutMs / FETCHES_IN_SESSION));

export function consumerPaceOf(sessionTimeoutMs: number, patience?: Patience) {
  const paceMs = paceMsOf(sessionTimeoutMs);
  const { ms, bytes } = GATHERING[patience ?? 'none'];
  return {
    sessionTimeout: sessionTimeoutMs,
    heartbeatInterval: FETCHES_IN_BEAT * paceMs,
    maxWaitTimeInMs: Math.min(ms, paceMs),
    minBytes: bytes,
    maxBytes: FETCH_BYTES,
    maxBytesPerPartition: FETCH_BYTES,
  };
}
