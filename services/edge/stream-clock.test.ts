import { expect, onTestFinished, test, vi } from 'vitest';
import { timeOfPulse } from '../../shared/pipeline/messages/validate.js';
import { createEdgeMetrics } from '../../shared/pipeline/runtime/metrics.js';
import { settingsOf } from '../../test/support/radar.js';
import { BlockMaker } from './sources/block-maker.js';
import { StreamClock } from './stream-clock.js';

/** An hour of blocks, of which most arrive up to 3 s late. */
function afterAnHour(truePrfHz) {
  const clock = new StreamClock(0, 1000);
  const warnings = [];
  for (let second = 1; second <= 3600; second++)
    warnings.push(clock.arrived(second * truePrfHz, (second + (second % 4)) * 1e6) ?? []);
  return { errorS: clock.timeOf(3600 * truePrfHz) / 1e6 - 3600, warnings: warnings.flat() };
}

test.each([999, 1000, 1001])('at %i Hz for a stated 1000, times stay with the clock', (prfHz) => {
  const { errorS, warnings } = afterAnHour(prfHz);
  expect(Math.abs(errorS)).toBeLessThan(0.15);
  expect(warnings).toEqual([]);
});

test('pulses that come far too fast keep their count, with a warning', () => {
  const { errorS, warnings } = afterAnHour(2000);
  expect(errorS).toBe(3600);
  expect(warnings.length).toBeGreaterThan(50);
});

test('a lead that came at once, from a full buffer, is taken out', () => {
  const clock = new StreamClock(0, 1000);
  for (let second = 1; second <= 180; second++) clock.arrived(1000 * (second + 10), second * 1e6);
  expect(clock.timeOf(190_000)).toBe(180e6);
});

test.each([3600e3, 31_536_000e3, -3600e3, 5000])(
  'pulses follow a clock that is %i ms off for 80 s, from the start or later, and none is lost',
  (offMs) => {
    vi.useFakeTimers({ toFake: ['Date', 'performance'] });
    onTestFinished(() => vi.useRealTimers());
    for (const fromS of [0, 100]) {
      const warn = vi.fn();
      const header = { radar: 'a', settings: settingsOf(), sampleFormat: 'u8' };
      const maker = new BlockMaker(header, createEdgeMetrics(), warn);
      for (let second = 0; second < 400; second++) {
        vi.advanceTimersByTime(1000);
        vi.setSystemTime(Date.now() + (second === fromS ? offMs : second === fromS + 80 ? -offMs : 0));
        for (const block of maker.add([{ samples: Buffer.alloc(2000), advance: 1 }]))
          expect([block.firstPulse + block.samples.length, timeOfPulse(block, 2000 * (second + 1))]).toEqual([
            2000 * (second + 1),
            1000 * Date.now(),
          ]);
      }
      expect([[...maker.endStream()].at(-1).firstPulse, warn.mock.calls]).toEqual([800_000, []]);
    }
  },
);
