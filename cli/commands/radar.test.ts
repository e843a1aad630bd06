import { expect, test } from 'vitest';
import { gorelik } from '../../test/support/processes.js';

test.each([
  [['silence', 'roof', '--for', '2', '--reason', 'work'], 'a length of time such as'],
  [['silence', 'roof', '--for', '400d', '--reason', ' '], /--for must be .*; --reason must be one line/],
  [['delete', 'roof'], "give the radar's id again with --confirm"],
])('%j is refused before any database is opened', async (args, message) => {
  const { code, stderr } = await gorelik('radar', ...args);
  expect(stderr).toMatch(message);
  expect(code).toBe(2);
});
