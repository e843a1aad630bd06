import { availableParallelism } from 'node:os';
import type { Readings } from '../../shared/inputs/radar/reading.js';
import { batchesOf, isInKernel } from './batches.js';
import { judgeOfLength } from './job-length.js';
import { ownLane, ThreadLane } from './lanes.js';
import { loadSteps, type Product, type Result } from './steps.js';

/** One thread reads, and cannot feed more. */
const MAX_DEFAULT_THREADS = 16;

/**
 * Gives what `processReadings` does, in the same order, on `threads` threads. By default a job moves to
 * all cores once it has proved long.
 */
export async function* processInThreads<Wanted extends Product>(
  readings: Readings,
  product: Wanted,
  { threads, shareRead }: { threads: number | undefined; shareRead: () => number },
): AsyncGenerator<Result<Wanted>> {
  const count = threads ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
  const isLong = judgeOfLength(count, shareRead);
  const savedByRadar = new Map<string, Promise<unknown>>();
  const own = ownLane(await loadSteps(), product);
  const lanes: ThreadLane[] = [];
  const running: Promise<Result<Product>[]>[] = [];
  let isShared = count > 1 && threads !== undefined;
  const batches = batchesOf(readings, () => !isShared);
  let failure: { error: unknown } | undefined;
  try {
    for (let turn = 0; ; turn++) {
      const next = await batches.next().catch((error: unknown) => void (failure = { error }));
      if (!next || next.done) break;
      isShared ||= count > 1 && isLong();
      const staysHere = !isShared || next.value.dwells.some(isInKernel);
      const lane = staysHere ? own : (lanes[turn % count] ??= new ThreadLane(product));
      // A lane is free once the oldest batch is done, and gets its next before those results are written.
      const done = running.length >= (isShared ? count : 1) ? await running.shift() : [];
      const { radar } = next.value;
      const before = savedByRadar.get(radar) ?? Promise.resolve(null);
      savedByRadar.set(radar, new Promise((save) => running.push(lane.run(next.value, before, save))));
      // A failure is met in its turn.
      running.at(-1)?.catch(() => undefined);
      yield* done as Result<Wanted>[];
    }
    for (const results of running) yield* (await results) as Result<Wanted>[];
    if (failure) throw failure.error;
  } finally {
    await Promise.all([batches.return(undefined), ...Object.values(lanes).map((lane) => lane.close())]);
  }
}
