import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { paceGarbageCollection } from './garbage.js';

test('garbage is collected within a minute, however quiet the process', async () => {
  vi.useFakeTimers({ toFake: ['setInterval'] });
  onTestFinished(() => vi.useRealTimers());
  paceGarbageCollection();
  const garbage = new WeakRef({});
  // A new weak reference holds its target until the task ends.
  await setImmediate();
  vi.advanceTimersByTime(60_000);
  expect(garbage.deref()).toBeUndefined();
});
