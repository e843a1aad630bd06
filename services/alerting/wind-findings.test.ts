import { expect, test } from 'vitest';
import { noControl } from '../../shared/pipeline/controls/controls.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { resultsOf } from '../../shared/pipeline/runtime/stage.js';
import { profileOf, rulesOf } from '../../test/support/rules.js';
import { SIX, steady, stepsIn, windsOf } from '../../test/support/winds.js';
import { alertingStage } from './index.js';

const windIn = (flow, options) =>
  windsOf(stepsIn(flow, SIX, { settings: { detector: 'iq' }, ...options }))[0];
const WINDS = {
  '.': windIn(steady(5, 250)),
  g: windIn(steady((heightM) => 12 + heightM / 100, 250)),
  h: windIn(steady(13, 250)),
  '?': windIn(steady(42, 40)),
  v: windIn(steady(8, (heightM) => (heightM < 400 ? 250 : 160))),
  ' ': windIn(steady(5, 250), { powerAt: () => 0 }),
  x: { ...windIn(steady(5, 250)), layers: [], withheld: 'poor_fit' },
};

/** One letter for each cycle of a minute. The state goes through JSON every time, as over a restart. */
async function alertsOf(rule, letters, latest = new ControlsAndReports(), before = () => {}) {
  const stage = alertingStage(rulesOf({ hold_s: 60, clear_s: 60, ...rule }), latest);
  const alerts = [];
  let saved = null;
  for (const [at, letter] of [...letters].entries()) {
    before(at);
    const worker = stage.forRadar(saved, 'a', 'winds');
    const wind = { ...WINDS[letter], firstPulse: at, timeUs: 1e15 + 60e6 * at };
    alerts.push(...(await resultsOf(worker, wind)).map(({ state, summary }) => `${at} ${state}: ${summary}`));
    saved = JSON.parse(JSON.stringify(worker.save()));
  }
  return alerts;
}

const GALE = { when: 'wind_speed', above: 17 };

test('a wind must hold, and must drop well below the threshold to clear', async () => {
  expect(await alertsOf(GALE, '..g.gghh..')).toEqual([
    '5 firing: The wind at 779 m is 20 m/s, from 250°.',
    '9 resolved: The condition has ended.',
  ]);
});

test('a rule watches its band alone', async () => {
  expect(await alertsOf({ ...GALE, top_m: 400 }, '..ggg')).toEqual([]);
});

test('a gale that cannot be unfolded still fires, and doubt clears nothing', async () => {
  expect(await alertsOf(GALE, '..??xxx  ')).toEqual([
    expect.stringMatching(/^3 firing: The wind at \d+ m is 32 m\/s or more\./),
    '8 resolved: There is too little echo left to measure it in.',
  ]);
  expect(await alertsOf({ ...GALE, above: 60 }, '..???')).toEqual([]);
});

test('shear counts a turn of the wind, within its depth', async () => {
  const shear = { when: 'wind_shear', above: 6 };
  expect(await alertsOf(shear, '..ggvv??..')).toEqual([
    expect.stringMatching(/^5 firing: The wind changes by 11 m\/s between \d+ and \d+ m\.$/),
    '9 resolved: The condition has ended.',
  ]);
  expect(await alertsOf({ ...shear, above: 5, depth_m: 700 }, '..gg')).toHaveLength(1);
  expect(await alertsOf({ ...shear, depth_m: 30 }, '..vv')).toEqual([]);
});

test('retiring the radar ends the alert', async () => {
  const latest = new ControlsAndReports();
  const retire = (at) => at === 4 && latest.addControl({ ...noControl('a'), retiredUs: 2e15 });
  expect((await alertsOf(GALE, '..ggggg', latest, retire)).slice(1)).toEqual([
    '4 resolved: The radar was retired.',
  ]);
});

test('the rules of one topic do not see the other', async () => {
  const stage = alertingStage(rulesOf(GALE, { name: 'quiet', when: 'silent' }), new ControlsAndReports());
  const hour = { nowMs: 0, silentMs: 3600e3, watchedMs: Infinity };
  const [ofWinds, ofProfiles] = ['winds', 'profiles'].map((topic) => stage.forRadar(null, 'a', topic));
  expect([await resultsOf(ofWinds, WINDS.g), await resultsOf(ofProfiles, profileOf(0, {}))]).toEqual([
    [],
    [],
  ]);
  expect([ofWinds.watch.isDue(hour), ofProfiles.watch.isDue(hour)]).toEqual([false, true]);
});
