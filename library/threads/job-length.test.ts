import { expect, test } from 'vitest';
import { judgeOfLength } from './job-length.js';

/** The second at which a job moves to threads. Its first two seconds get next to nothing done. */
function movesAt(jobS, threads) {
  let now = 0;
  const isLong = judgeOfLength(
    threads,
    () => Math.max(1e-4, (now - 2) / jobS),
    () => now,
  );
  for (; now < jobS + 2; now++) if (isLong()) return now;
  return null;
}

test('a job moves to threads early if they save a quarter of a minute, and else never', () => {
  expect([10, 40, 70].map((jobS) => movesAt(jobS, 2))).toEqual([null, null, 5]);
  expect([10, 40].map((jobS) => movesAt(jobS, 8))).toEqual([null, 5]);
});
