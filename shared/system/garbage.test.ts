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

test('on a small computer, buffers are collected soon after they have piled up', async () => {
  vi.useFakeTimers({ toFake: ['setInterval'] });
  onTestFinished(() => vi.useRealTimers());
  paceGarbageCollection({ isSmall: true });
  vi.advanceTimersByTime(2000);
  const garbage = new WeakRef(Buffer.alloc(30e6));
  await setImmediate();
  vi.advanceTimersByTime(2000);
  expect(garbage.deref()).toBeUndefined();
});
