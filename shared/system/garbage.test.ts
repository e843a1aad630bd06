import { setImmediate } from 'node:timers/promises';
import { measureMemory } from 'node:vm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { paceGarbageCollection } from './garbage.js';

vi.mock('node:vm', async (original) => {
  const vm = await original();
  return { ...vm, measureMemory: vi.fn(vm.measureMemory) };
});

test('garbage is collected once a minute, however quiet the process, with no warning in its log', async () => {
  vi.useFakeTimers({ toFake: ['setInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const onWarning = vi.fn();
  process.on('warning', onWarning);
  onTestFinished(() => process.off('warning', onWarning));
  paceGarbageCollection();
  const garbage = new WeakRef({});
  vi.advanceTimersByTime(30_000);
  await measureMemory.mock.results[0].value;
  expect(garbage.deref()).toBeUndefined();
  vi.advanceTimersByTime(60_000);
  expect(measureMemory).toHaveBeenCalledTimes(2);

  process.emitWarning('a real one');
  await setImmediate();
  expect(onWarning.mock.calls.map(([{ message }]) => message)).toEqual(['a real one']);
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
