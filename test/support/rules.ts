import { parseAlertingConfig } from '../../services/alerting/config.js';
import { RadarWatch } from '../../services/alerting/radar-watch.js';
import { settingsOf } from './radar.js';
import { surfaceWith } from './weather.js';

export const rulesOf = (...rules) =>
  parseAlertingConfig({ rules: rules.map((rule) => ({ name: 'r', hold_s: 15, ...rule })) }, '.').rules;
const settings = settingsOf({ gateCount: 2, firstGateM: 300, gateSpacingM: 1000 });

/** The low gate is as given. The high one holds calm snow and no reference. */
export function profileOf(
  dwell,
  {
    phase = 'rain',
    rate = NaN,
    dissipation = NaN,
    layerM = null,
    reference = 1,
    flags = [],
    surface = null,
    stream = 'one',
    misfit = null,
  },
) {
  const none = { flags: [[], []] };
  return {
    dwell: { radar: 'a', stream, firstPulse: dwell, pulseSpan: 16_000, timeUs: 1e15 + dwell * 8e6, settings },
    spectra: { flags: [flags, []] },
    signals: {
      ...none,
      scattererPower: [phase === 'none' ? 0 : 1, 1],
      signal: ['mixed', 'single'],
      noisePower: [1, 1],
      referencePower: [reference, 0],
      receiverMisfit: misfit,
    },
    velocities: none,
    weather: {
      ...none,
      surface,
      phase: [phase, 'snow'],
      rainRateMmh: [rate, NaN],
      dissipationRateM2s3: [dissipation, NaN],
      meltingLayer: layerM && { centreM: layerM },
    },
  };
}

export const falling = (...weather) => ({ surface: surfaceWith(...weather) });

/** One letter for each dwell of 8 s. The state goes through JSON every time, as over a restart. */
export function alertsOf(rule, meanings, letters, dwellOf = (index) => index) {
  const rules = rulesOf({ clear_s: 15, ...rule });
  let saved = null;
  return [...letters].flatMap((letter, index) => {
    const watch = new RadarWatch('a', rules, saved);
    const alerts = watch.see(profileOf(dwellOf(index), meanings[letter]));
    saved = JSON.parse(JSON.stringify(watch.save()));
    return alerts.map(({ state }) => `${index} ${state}`);
  });
}
