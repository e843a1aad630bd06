import { expect, onTestFinished, test, vi } from 'vitest';
import { restartSmall, SMALL_NODE_OPTIONS } from './small-node.js';

/** The arguments with which such a process would be replaced. */
function restartOf(given) {
  const execve = vi.fn();
  const usual = {
    execPath: 'node',
    execArgv: [],
    argv: ['node', 'gorelik.js', 'serve'],
    env: {},
    platform: 'linux',
  };
  vi.stubGlobal('process', { ...usual, execve, ...given });
  onTestFinished(() => vi.unstubAllGlobals());
  restartSmall();
  vi.unstubAllGlobals();
  return execve.mock.calls.at(0)?.[1];
}

test('a server starts again once, with the options that its user has not chosen', () => {
  expect(restartOf({ execArgv: ['--inspect'] })).toEqual([
    'node',
    ...SMALL_NODE_OPTIONS,
    '--inspect',
    'gorelik.js',
    'serve',
  ]);
  expect(restartOf({ execArgv: SMALL_NODE_OPTIONS })).toBeUndefined();
  expect(restartOf({ env: { NODE_OPTIONS: '--max_semi_space_size=64' } })).toEqual([
    'node',
    '--v8-pool-size=1',
    'gorelik.js',
    'serve',
  ]);
});

test('it goes on as it is where it cannot be replaced, or would lose its parent', () => {
  for (const given of [{ execve: undefined }, { platform: 'win32' }, { channel: {} }])
    expect(restartOf(given)).toBeUndefined();
});
