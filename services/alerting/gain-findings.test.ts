import { expect, test } from 'vitest';
import { setupOf } from '../../shared/inputs/radar/correction.js';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { falling, profileOf, rulesOf } from '../../test/support/rules.js';
import { RadarWatch } from './radar-watch.js';

const STEP_S = 120;
const START_US = 1e15;

/** The alerts of a rule as "hour state", from what `at` gives for each hour. Each day has a restart and a new stream. */
function alertsOver(rule, hours, at, latest) {
  const rules = rulesOf({ hold_s: 900, ...rule });
  let watch = new RadarWatch('a', rules, null, latest);
  const alerts = [];
  for (let step = 0; step < (hours * 3600) / STEP_S; step++) {
    const hour = (step * STEP_S) / 3600;
    const { noiseDb = 0, referenceDb = 30, kind = 'none', settings, ...dwell } = at(hour);
    if (hour % 24 === 0) watch = new RadarWatch('a', rules, JSON.parse(JSON.stringify(watch.save())), latest);
    const profile = profileOf(step, {
      ...falling(kind, 1),
      reference: 10 ** (referenceDb / 10),
      stream: `live-${Math.floor(hour / 24)}`,
    });
    profile.signals.noisePower = [1, 1].map(() => 10 ** (noiseDb / 10));
    const timeUs = START_US + step * STEP_S * 1e6;
    Object.assign(profile.dwell, { timeUs, settings: { ...profile.dwell.settings, ...settings }, ...dwell });
    alerts.push(...watch.see(profile, timeUs / 1000).map(({ state }) => `${Math.floor(hour)} ${state}`));
  }
  return alerts;
}
const swingDb = (hour) => 2.5 * Math.sin((2 * Math.PI * hour) / 24);

test('a fall of 6 dB is told within the hour, on the first day or amid a daily swing, and stands until it is mended', () => {
  expect(
    alertsOver({ when: 'noise_drift' }, 60, (hour) => ({ noiseDb: hour < 0.5 || hour > 50 ? 0 : -6 })),
  ).toEqual(['0 firing', '50 resolved']);
  const at = (hour) => ({ referenceDb: 30 + swingDb(hour) - (hour < 54 ? 0 : 6) });
  expect(alertsOver({ when: 'reference_drift' }, 100, at)).toEqual(['54 firing']);
});

test('rain, a wet antenna and other settings are no drift', () => {
  const rainy = (hour) => ({
    kind: hour > 5 && hour < 9 ? 'rain' : 'none',
    referenceDb: hour > 5 && hour < 9.8 ? 20 : 30,
  });
  expect(alertsOver({ when: 'reference_drift' }, 14, rainy)).toEqual([]);
  const changed = (hour) => (hour < 5 ? {} : { noiseDb: -10, settings: { dbzAt1km: 10 } });
  expect(alertsOver({ when: 'noise_drift' }, 10, changed)).toEqual([]);
});

test('specks of echo do not blind the watch', () => {
  const at = (hour) => ({
    kind: Math.round(30 * hour) % 20 === 0 ? 'drizzle' : 'none',
    noiseDb: hour < 3 ? 0 : -6,
  });
  expect(alertsOver({ when: 'noise_drift' }, 6, at)).toEqual([expect.stringMatching(/^[34] firing/)]);
});

test('a drift of 0.2 dB a day is not taken for the usual', () => {
  const [alert] = alertsOver({ when: 'noise_drift' }, 19 * 24, (hour) => ({ noiseDb: (-0.2 * hour) / 24 }));
  expect(Math.round(parseInt(alert) / 24)).toBe(17);
});

test("a gauge's bias counts as far as it is not corrected, and its fault is named", () => {
  const latest = new ControlsAndReports();
  const settings = { ...profileOf(0, {}).dwell.settings, dbzAt1km: 10 };
  const calibration = {
    timeUs: START_US + 3600e6,
    setup: setupOf(settings),
    neededDb: 4,
    neededSdDb: 0.6,
    fault: 'blocked',
  };
  latest.calibrations.set('a', { calibration });
  const at = (hour) => ({ settings, correctionDb: hour < 3 ? null : 3.8 });
  expect(alertsOver({ when: 'gauge_bias' }, 5, at, latest)).toEqual(['1 firing', '3 resolved']);
  expect(alertsOver({ when: 'gauge_suspect' }, 5, at, latest)).toEqual(['1 firing']);
});

test('rain on a frozen road fires, but not snow, and not by a stale sensor', () => {
  const on = (kind, roadC, lastHour = Infinity) =>
    alertsOver({ when: 'icy_road', hold_s: 15 }, 4, (hour) => {
      const timeUs = START_US + hour * 3600e6;
      const road = {
        timeUs: Math.min(timeUs, START_US + lastHour * 3600e6),
        temperatureC: hour < 3 ? roadC : 2,
      };
      return { kind: hour < 1 ? 'none' : kind, station: { timeUs, temperatureC: 3, road } };
    });
  expect(on('rain', -2)).toEqual(['1 firing', '3 resolved']);
  expect([on('snow', -2), on('rain', 0.5), on('rain', -2, 0.25)]).toEqual([[], [], []]);
  // A sensor that falls silent is no all-clear.
  expect(on('rain', -2, 1.5)).toEqual(['1 firing']);
});
