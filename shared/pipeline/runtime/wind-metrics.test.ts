import { expect, onTestFinished, test, vi } from 'vitest';
import { START_US } from '../../../test/support/radar.js';
import { SIX, steady, stepsIn, windsOf } from '../../../test/support/winds.js';
import { createMetrics } from './metrics.js';

const windAt = (fromS, speedMps, options) =>
  windsOf(
    stepsIn(
      steady((heightM) => speedMps + heightM / 100, 250),
      SIX,
      { fromS, ...options },
    ),
  )[0];

test('a wind stands until it is withheld, grows old or its radar is retired, whatever comes of other times', async () => {
  vi.useFakeTimers({ now: START_US / 1000 + 100_000, toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const metrics = createMetrics();
  const series = async () => {
    const lines = [...(await metrics.render()).matchAll(/^gorelik_wind_(\w+)\{radar="a"\} (.+)$/gm)];
    return Object.fromEntries(lines.map(([, name, value]) => [name, Number(Number(value).toPrecision(2))]));
  };
  for (const wind of [windAt(48, 5), windAt(24, 15), windAt(-9000, 15), windAt(9000, 15)])
    metrics.winds.note(wind);
  expect(await series()).toEqual({
    ...{ speed_mps: 6.7, from_degrees: 250, axis_degrees: 70, height_meters: 170 },
    ...{ peak_speed_mps: 13, peak_shear_per_second: 0.01 },
  });
  for (const end of [
    () => metrics.forgetRadar('a'),
    () => metrics.winds.note(windAt(72, 5, { powerAt: () => 0 })),
    () => vi.advanceTimersByTime(600_000),
  ]) {
    metrics.winds.note(windAt(72, 5));
    expect(await series()).not.toEqual({});
    end();
    expect(await series()).toEqual({});
  }
});
