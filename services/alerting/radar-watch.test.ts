import { describe, expect, test } from 'vitest';
import { settingsOf } from '../../test/support/radar.js';
import { surfaceWith } from '../../test/support/weather.js';
import { parseAlertingConfig } from './config.js';
import { RadarWatch } from './radar-watch.js';

const rulesOf = (...rules) =>
  parseAlertingConfig({ rules: rules.map((rule) => ({ name: 'r', hold_s: 15, ...rule })) }, '.').rules;
const settings = settingsOf({ gateCount: 2, firstGateM: 300, gateSpacingM: 1000 });

/** The low gate is as given. The high one holds calm snow and no reference. */
function profileOf(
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

const falling = (...weather) => ({ surface: surfaceWith(...weather) });

/** One letter for each dwell of 8 s. The state goes through JSON every time, as over a restart. */
function alertsOf(rule, meanings, letters, dwellOf = (index) => index) {
  const rules = rulesOf({ clear_s: 15, ...rule });
  let saved = null;
  return [...letters].flatMap((letter, index) => {
    const watch = new RadarWatch('a', rules, saved);
    const alerts = watch.see(profileOf(dwellOf(index), meanings[letter]));
    saved = JSON.parse(JSON.stringify(watch.save()));
    return alerts.map(({ state }) => `${index} ${state}`);
  });
}

describe('phase_change', () => {
  const rule = { when: 'phase_change' };
  const phases = {
    r: { phase: 'rain' },
    s: { phase: 'snow' },
    m: { phase: 'rain_snow' },
    '.': { phase: 'none' },
    '?': { phase: 'undetermined' },
  };
  test.each([
    ['the first precipitation', '...ssssss', []],
    ['odd dwells of snow', 'rrrrsrrrssrrr', []],
    ['one odd dwell of rain', 'sssrsssss', []],
    ['rain, a mix, snow and rain', 'rrrmmssssrsssrrr', ['5 firing', '15 resolved']],
    ['a change after doubt, and its end', 'rrr????sss...', ['9 firing', '12 resolved']],
    ['snow that pauses', 'rrrsss....ssss', ['5 firing', '8 resolved']],
    ['snow an hour after rain', `rrr${'.'.repeat(450)}ssss`, []],
  ])('%s', (_, letters, expected) => {
    expect(alertsOf(rule, phases, letters)).toEqual(expected);
  });

  test('dwells that are delivered again change nothing', () => {
    expect(alertsOf(rule, phases, 'rrrsss'.repeat(2), (index) => index % 6)).toEqual(['5 firing']);
  });

  test('a clock that steps back an hour mutes nothing', () => {
    expect(alertsOf(rule, phases, 'rrrssss', (index) => (index < 4 ? 450 : 0) + index)).toEqual(['6 firing']);
  });
});

test.each([
  [{ when: 'rain_rate', above: 10 }, [{ rate: 2 }, { rate: 8 }, { rate: 12 }]],
  [
    { when: 'turbulence', above: 0.1, clear_below: 0.02, top_m: 1000 },
    [{}, { dissipation: 0.05 }, { dissipation: 0.2 }],
  ],
  [{ when: 'snowfall_rate', above: 2 }, [falling('rain', 9), falling('snow', 1.6), falling('snow', 3)]],
  [{ when: 'snowfall_rate', above: 2 }, [falling('snow', 1), falling('snow', null), falling('graupel', 3)]],
  [
    { when: 'precipitation' },
    [falling('rain', 1), falling('undetermined', null), falling('freezing_rain', 1)],
  ],
  [
    { when: 'precipitation', kinds: ['hail'] },
    [falling('none', 0), falling('undetermined', null), falling('hail', null)],
  ],
  [{ when: 'receiver_drift' }, [{ misfit: 0.01 }, {}, { misfit: 0.3 }]],
  [{ when: 'melting_layer', below: 800 }, [{ layerM: 1000 }, { layerM: 900 }, { layerM: 700 }]],
  [{ when: 'melting_layer', below: 800 }, [{}, { phase: 'snow' }, { layerM: 700 }]],
])('%j has a hold time and hysteresis', (rule, [low, middle, high]) => {
  expect(alertsOf(rule, { l: low, m: middle, H: high }, 'lHlmmmmHHHlHmmmmlll')).toEqual([
    '9 firing',
    '18 resolved',
  ]);
});

describe('amount', () => {
  // A dwell of rain or of snow brings 0.1 mm.
  const weather = { r: falling('rain', 45), s: falling('snow', 45), '.': falling('none', 0) };
  const rule = { when: 'amount', above: 0.95, period_s: 240, hold_s: 0, clear_s: 0 };

  test('fires once the period holds enough, and ends as that leaves it', () => {
    // The tenth dwell is counted at the next, and two dwells make a run. 0.335 mm has left 267 s after the start.
    expect(alertsOf(rule, weather, 'r'.repeat(10).padEnd(40, '.'))).toEqual(['11 firing', '35 resolved']);
  });

  test.each([
    ['spread over a longer time', rule, 'r...'.repeat(30), undefined],
    ['of other kinds', { ...rule, kinds: ['snow'] }, 'rs'.repeat(9) + '...', undefined],
    ['that is delivered twice', rule, 'r'.repeat(18), (index) => index % 9],
    ['on either side of an outage', rule, 'r'.repeat(9) + '...', (index) => index + (index > 4 ? 15 : 0)],
  ])('is not reached by rain %s', (_, someRule, letters, dwellOf) => {
    expect(alertsOf(someRule, weather, letters, dwellOf)).toEqual([]);
  });
});

describe('a recording that is sent again', () => {
  const rule = { when: 'rain_rate', above: 10 };
  const rates = {
    l: { rate: 1 },
    h: { rate: 20 },
    L: { rate: 1, stream: 'two' },
    H: { rate: 20, stream: 'two' },
  };
  const twice = (someRule, meanings, letters) =>
    alertsOf(someRule, meanings, letters, (index) => index % (letters.length / 2));

  test.each([
    [
      'raises no alert twice, even if it begins earlier',
      'lllllhhhlll' + 'HHHHLLLLLLL',
      ['7 firing', '10 resolved'],
    ],
    ['leaves an open alert open', 'lllhhh' + 'LLLHHH', ['5 firing']],
    ['raises and ends an alert that was missed', 'lllllll' + 'LHHHLLL', ['10 firing', '13 resolved']],
  ])('%s', (_, letters, expected) => {
    expect(twice(rule, rates, letters)).toEqual(expected);
  });

  test("raises no alert twice from hours of an instrument's records", () => {
    expect(twice(rule, rates, 'lhhh'.padEnd(300, 'l').repeat(2))).toEqual(['3 firing', '6 resolved']);
  });

  test('between live dwells does not hide a change in them', () => {
    const phases = { r: { phase: 'rain' }, s: { phase: 'snow' }, R: { phase: 'rain', stream: 'two' } };
    const dwellOf = (index) => (index < 6 ? index : index % 2 ? (index - 7) / 2 : 10_000 + index / 2);
    expect(alertsOf({ when: 'phase_change' }, phases, 'rrrrrr' + 'rRrRsRsRsR', dwellOf)).toEqual([
      '14 firing',
    ]);
  });

  test('does not fill a gauge twice', () => {
    const weather = { r: falling('rain', 45), R: { ...falling('rain', 45), stream: 'two' } };
    expect(twice({ when: 'amount', above: 0.75, hold_s: 0 }, weather, 'rrrrrrrRRRRRRR')).toEqual([]);
  });

  test('does not end the silence that followed it', () => {
    const watch = new RadarWatch('a', rulesOf({ when: 'silent' }), null);
    watch.see(profileOf(0, {}));
    expect(watch.afterSilence(1e6)).toHaveLength(1);
    expect([...watch.see(profileOf(0, { stream: 'two' })), ...watch.afterSilence(1e6)]).toEqual([]);
  });
});

test('bad quality and a lost reference fire and resolve', () => {
  expect(
    alertsOf(
      { when: 'bad_quality', above: 0.4 },
      { g: { flags: ['low_snr'] }, B: { flags: ['clipping'] } },
      'gggBgBBBggg',
    ),
  ).toEqual(['7 firing', '10 resolved']);
  expect(alertsOf({ when: 'reference_lost' }, { y: {}, n: { reference: 0 } }, 'nnnnyynynnnnyyy')).toEqual([
    '10 firing',
    '14 resolved',
  ]);
});

test('a rule sees only its radars and its heights', () => {
  for (const limit of [{ radars: ['b'] }, { except: ['a'] }, { bottom_m: 400 }])
    expect(alertsOf({ when: 'rain_rate', above: 10, ...limit }, { H: { rate: 50 } }, 'HHHH')).toEqual([]);
});

test('silence fires once, and ends with the next dwell or with its rule', () => {
  const watch = new RadarWatch('a', rulesOf({ when: 'silent', hold_s: 300 }), null);
  watch.see(profileOf(0, {}));
  expect([watch.silenceDueMs(), watch.afterSilence(299_000)]).toEqual([300_000, []]);
  expect(watch.afterSilence(310_000)).toMatchObject([
    { state: 'firing', startedUs: 1e15, timeUs: 1e15 + 300e6 },
  ]);
  expect(watch.silenceDueMs()).toBe(Infinity);
  const withoutRule = new RadarWatch('a', [], watch.save());
  expect([withoutRule.silenceDueMs(), withoutRule.afterSilence(0)]).toMatchObject([
    0,
    [{ state: 'resolved', startedUs: 1e15 }],
  ]);
  expect(watch.see(profileOf(99, {}))).toMatchObject([{ state: 'resolved', startedUs: 1e15 }]);
});

test.each([
  [[{ when: 'hail' }], 'rules.0.when must name one of phase_change'],
  [[{ when: 'rain_rate' }], 'rules.0.above is missing: it must be a number from 0 to 1000 mm/h'],
  [[{ when: 'rain_rate', above: 5, hold: 3 }], '(did you mean hold_s?) in rules.0'],
  [[{ when: 'rain_rate', above: 5, clear_below: 6 }], 'clear_below must not exceed above'],
  [[{ when: 'rain_rate', above: 5, bottom_m: 600 }], 'bottom_m must be below top_m, 500'],
  [[{ when: 'silent' }, { when: 'silent' }], 'the name is used twice'],
])('%j is refused', (rules, message) => {
  expect(() => rulesOf(...rules)).toThrow(message);
});
