import { expect, onTestFinished, test, vi } from 'vitest';
import { Chores } from './chores.js';

test('a chore outlives its failures, tells each new cause once, and a stop waits only for work in hand', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const causes = [];
  const chores = new Chores({ warn: ({ cause }) => causes.push(cause) });
  const outcomes = ['down', 'down', null, 'down', 'full'];
  let isFinished = false;
  chores.repeat(1e6, 'idle', async () => undefined);
  chores.repeat(10, 'cannot', async (signal) => {
    if (outcomes.length === 0) {
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      isFinished = true;
    }
    const cause = outcomes.shift();
    if (cause) throw new Error(cause);
  });
  await vi.advanceTimersByTimeAsync(1000);
  await chores.stop();
  expect([causes, isFinished, vi.getTimerCount()]).toEqual([['down', 'down', 'full'], true, 0]);
});
