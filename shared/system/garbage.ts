import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8';
import { measureMemory, runInNewContext } from 'node:vm';

const FULL_COLLECTION_MS = 60_000;
/** `coreShare` is the most that these collections may cost, however fast the garbage comes. */
const EARLY = { lookMs: 2000, growthBytes: 12e6, coreShare: 0.01 };

/**
 * V8 counts passing buffers against a small heap's limit, and would collect all of the heap every few
 * megabytes. This raises the limit. A quiet service would then gather garbage for hours, which looks like a
 * leak, so the clock collects it instead. It acts on the whole process, so only commands may call it.
 */
export function paceGarbageCollection({ isSmall = false } = {}): void {
  setFlagsFromString('--heap-growing-percent=400');
  collectWhenQuiet();
  if (isSmall) collectEarly();
}

/** A busy process collects often enough by itself, which an object that nothing holds will show. */
function collectWhenQuiet(): void {
  let witness = new WeakRef({});
  setInterval(() => {
    if (witness.deref()) startCollection();
    else witness = new WeakRef({});
  }, FULL_COLLECTION_MS / 2).unref();
}

/** An eager measurement starts an ordinary collection. A forced one also discards compiled code, and costs far more. */
function startCollection(): void {
  const emitWarning: unknown = Reflect.get(process, 'emitWarning');
  // Node calls it experimental, in a line that would spoil a log of JSON.
  process.emitWarning = () => undefined;
  void measureMemory({ execution: 'eager' });
  Object.assign(process, { emitWarning });
}

/**
 * A minute of even small radars leaves 50 MB of spent buffers, and the allocator keeps the most that it ever held.
 * These collections are forced, since more piles up while an ordinary one runs.
 */
function collectEarly(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  let [leastBytes, restMs] = [Infinity, 0];
  setInterval(() => {
    const bytes = heldBytes();
    leastBytes = Math.min(leastBytes, bytes);
    restMs -= EARLY.lookMs;
    if (restMs > 0 || bytes - leastBytes < EARLY.growthBytes) return;
    const before = process.cpuUsage();
    collect();
    const { user, system } = process.cpuUsage(before);
    [leastBytes, restMs] = [heldBytes(), (user + system) / 1000 / EARLY.coreShare];
  }, EARLY.lookMs).unref();
}

/** Without the young objects, which V8 soon clears by itself. */
function heldBytes(): number {
  return getHeapSpaceStatistics()
    .filter(({ space_name }) => space_name !== 'new_space')
    .reduce((total, { space_used_size }) => total + space_used_size, getHeapStatistics().external_memory);
}
