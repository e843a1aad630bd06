/** The code is still being compiled for this long, so its pace says nothing yet. */
const WARM_UP_S = 2;
/** The pace is then taken over at least this long. */
const TIMED_S = 3;
/** Threads compile the code anew, copy their data, and share the cores with the reader. */
const THREAD_EFFICIENCY = 0.7;
/** They cost a third more CPU and hold a dwell each, so they must save at least this much waiting. */
const WORTHWHILE_S = 15;

/**
 * Returns what says whether the rest of a job is worth `threads` threads. It goes by CPU time, since more
 * threads are no help to a job that waits for its disk, its reader or a busy machine.
 */
export function judgeOfLength(
  threads: number,
  shareRead: () => number,
  cpuSeconds = cpuSecondsUsed,
): () => boolean {
  let warm: { seconds: number; share: number } | undefined;
  return () => {
    const [seconds, share] = [cpuSeconds(), shareRead()];
    if (seconds < WARM_UP_S) return false;
    warm ??= { seconds, share };
    const timedS = seconds - warm.seconds;
    if (timedS < TIMED_S) return false;
    const leftS = (timedS * (1 - share)) / (share - warm.share);
    return leftS * (1 - 1 / (THREAD_EFFICIENCY * threads)) > WORTHWHILE_S;
  };
}

function cpuSecondsUsed(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
