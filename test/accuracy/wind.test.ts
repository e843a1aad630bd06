import { expect, test } from 'vitest';
import { scoreWinds, WIND_TRIALS } from './wind-trials.js';

const scoreOf = (name, runs) => scoreWinds(WIND_TRIALS[name], runs, 1001);

test.each([
  ['6 beams, no sign, gusts', 0.6],
  ['6 beams, no sign, 5% outliers', 0.4],
  ['7 beams, I/Q, gale, Nyquist 8 m/s', 0.6],
  ['scan, no sign, 20% outliers', 0.2],
  ['scan, no sign, gale, a third of the circle', 1],
])('%s: nearly all winds are given, within their uncertainty', (name, medianMps) => {
  const score = scoreOf(name, 30);
  expect(score).toMatchObject({ wild: 0, reversed: 0 });
  expect(Math.min(score.given, score.speedWithin, score.axisWithin)).toBeGreaterThan(0.8);
  expect(score.speedMps).toBeLessThan(medianMps);
});

test('a gale that suits many winds is withheld', () => {
  expect(scoreOf('6 beams, no sign, gale, Nyquist 8 m/s', 20).given).toBe(0);
});

test('a low beam in rain mostly has a direction, and in snow mostly none', () => {
  const [rain, snow] = ['rain of 30 dBZ', 'uncalibrated, snow'].map((kind) =>
    scoreOf(`scan, no sign, ${kind}`, 30),
  );
  expect([rain.directed > 0.6, snow.directed < 0.2, rain.reversed, snow.reversed]).toEqual([
    true,
    true,
    0,
    0,
  ]);
});
