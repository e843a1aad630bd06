import { expect, test } from 'vitest';
import { parseStc, stcLossDb } from './stc.js';

test('the loss is a power of range between its points, and constant beyond them', () => {
  const losses = [0, 100, 1000, 10_000, 20_000].map((rangeM) =>
    stcLossDb({ stcDb: '100:40, 10000:0' }, rangeM),
  );
  expect(losses).toEqual([40, 40, expect.closeTo(20, 9), 0, 0]);
  expect(stcLossDb({}, 100)).toBe(0);
});

test.each(['', '100:30', '100:30,50:0', '0:30,100:0', '100:30;200:0', '100:x,200:0', '1:999,2:0'])(
  '%j is refused',
  (text) => expect(parseStc(text)).toBeNull(),
);
