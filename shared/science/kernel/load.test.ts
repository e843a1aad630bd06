import { expect, onTestFinished, test, vi } from 'vitest';
import { simdKernel } from './load.js';

test('a Node without WebAssembly is told what it lacks', () => {
  vi.stubGlobal('WebAssembly', undefined);
  onTestFinished(() => vi.unstubAllGlobals());
  expect(() => simdKernel('echo')).toThrow(/no WebAssembly.*--jitless/);
});
