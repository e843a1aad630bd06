import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ControlsAndReports } from '../../shared/pipeline/controls/controls-and-reports.js';
import { edgeReportOf } from '../../test/support/edge-report.js';
import { alertsOf, falling, profileOf, rulesOf } from '../../test/support/rules.js';
import { RadarWatch } from './radar-watch.js';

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
    [{ phase: 'snow' }, { dissipation: 0.05 }, { dissipation: 0.2 }],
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

  test('does not count an amount twice', () => {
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

describe("edges' reports and operators' controls", () => {
  const START_MS = 1e12;

  /** One radar on a clock that stands still. Its state goes through JSON at every step, as over a restart. */
  function watching(...rules) {
    vi.useFakeTimers({ toFake: ['Date'], now: START_MS });
    onTestFinished(() => vi.useRealTimers());
    const latest = new ControlsAndReports();
    let [saved, heardMs] = [null, START_MS];
    const step = (atS, act) => {
      vi.setSystemTime(START_MS + 1000 * atS);
      const watch = new RadarWatch('a', rulesOf(...rules), saved, latest);
      const alerts = act(watch);
      saved = JSON.parse(JSON.stringify(watch.save()));
      return alerts;
    };
    const wait = (atS) =>
      step(atS, (watch) => {
        const news = watch.hasNews() ? watch.news() : [];
        const silentMs = Date.now() - heardMs;
        return silentMs >= watch.silenceDueMs()
          ? [...news, ...watch.afterSilence(silentMs, Date.now())]
          : news;
      });
    const usOf = (atS) => 1000 * START_MS + 1e6 * atS;
    return {
      latest,
      wait,
      step,
      dwell: (atS, weather = {}, dataS = atS) =>
        step(atS, (watch) => ((heardMs = Date.now()), watch.see(profileOf(dataS / 8, weather)))),
      report(atS, changes) {
        latest.addReport(edgeReportOf({ radar: 'a', receivedUs: usOf(atS), ...changes }));
        return wait(atS);
      },
      control(atS, field, others = {}) {
        latest.addControl({ ...latest.controlOf('a'), [field]: usOf(atS), ...others });
        return wait(atS);
      },
    };
  }
  const SILENT = { name: 'silent', when: 'silent', hold_s: 300 };
  const HEAVY = { when: 'rain_rate', above: 5, hold_s: 0 };

  test("a silence is explained after the rule's own words, and with no report it is not", () => {
    const radar = watching({ ...SILENT, summary: 'Call the site.' });
    radar.dwell(0);
    radar.report(290, { sourceIdleS: 285 });
    expect(radar.wait(300)).toMatchObject([
      {
        summary: 'Call the site. The edge runs, but its tcp source has given nothing for 5 min.',
        details: { cause: 'source', source_idle_s: '285' },
      },
    ]);
    const unreported = watching(SILENT);
    unreported.dwell(0);
    expect(unreported.wait(300)).toMatchObject([
      { summary: 'No results have come for 300 s.', details: { cause: 'unknown' } },
    ]);
  });

  test("a silence that is found late is not explained by today's report", () => {
    const radar = watching(SILENT);
    radar.dwell(0);
    radar.latest.addReport(edgeReportOf({ radar: 'a', receivedUs: 1e15 + 5e9, sourceIdleS: 20 }));
    const late = radar.step(5000, (watch) => watch.afterSilence(400_000, START_MS + 400_000));
    expect(late[0].details).toEqual({ cause: 'unknown' });
  });

  test('a wrong clock and a backlog each raise their own alert while results come, and end with the fault', () => {
    const rules = ['clock', 'backlog'].map((name) => ({
      name,
      when: 'edge_fault',
      causes: [name],
      hold_s: 60,
      clear_s: 30,
    }));
    const radar = watching(...rules);
    radar.dwell(0);
    const reports = [...Array(3).fill({ clockUs: 0 }), ...Array(3).fill({ backlogS: 900 }), {}, {}];
    const alerts = reports.map((report, at) =>
      radar
        .report(30 * at, report)
        .map(({ rule, state }) => `${rule} ${state}`)
        .join(),
    );
    expect(alerts).toEqual([
      '',
      '',
      'clock firing',
      '',
      'clock resolved',
      'backlog firing',
      '',
      'backlog resolved',
    ]);
  });

  test("an edge's fault ends once results go on without reports", () => {
    const radar = watching({ when: 'edge_fault', hold_s: 0 });
    radar.dwell(0);
    radar.report(0, { backlogS: 100 });
    expect(radar.report(30, { backlogS: 100 })).toMatchObject([{ state: 'firing' }]);
    expect([radar.dwell(40), radar.wait(5000), radar.dwell(5000)]).toMatchObject([
      [],
      [],
      [{ state: 'resolved' }],
    ]);
  });

  test('a retired radar ends its alerts and raises none, and back in service it starts afresh', () => {
    const radar = watching(SILENT, HEAVY);
    radar.dwell(0, { rate: 9 });
    const open = [...radar.dwell(8, { rate: 9 }), ...radar.wait(400)];
    expect(radar.control(500, 'retiredUs')).toMatchObject(
      open.map(({ rule, startedUs }) => ({
        rule,
        startedUs,
        state: 'resolved',
        summary: 'The radar was retired.',
      })),
    );
    expect([radar.dwell(504, { rate: 9 }), radar.dwell(512, { rate: 9 }), radar.wait(9000)]).toEqual([
      [],
      [],
      [],
    ]);
    expect([radar.control(10_000, 'restoredUs', { retiredUs: null }), radar.wait(10_299)]).toEqual([[], []]);
    // Its start names it, so it must not be that of the alert that was resolved.
    expect(radar.wait(10_300)).toMatchObject([{ rule: 'silent', state: 'firing', startedUs: 1e15 + 1e10 }]);
    expect([radar.dwell(10_400, { rate: 9 }), radar.dwell(10_408, { rate: 9 })]).toMatchObject([
      [{ rule: 'silent', state: 'resolved' }],
      [{ rule: 'r', state: 'firing' }],
    ]);
  });

  test('a deleted radar is not woken by what was on its way, nor by being restored, but by new results', () => {
    const radar = watching(SILENT);
    radar.dwell(0);
    radar.wait(300);
    expect(radar.control(400, 'deletedUs')).toMatchObject([
      { state: 'resolved', summary: 'The radar was deleted.' },
    ]);
    const quiet = [radar.dwell(401, {}, 392), radar.dwell(402, {}, 8000), radar.wait(2000)];
    expect([...quiet, radar.control(3000, 'restoredUs'), radar.wait(4000), radar.dwell(4000)].flat()).toEqual(
      [],
    );
    expect(radar.wait(4300)).toMatchObject([{ state: 'firing', startedUs: 1e15 + 4e9 }]);
  });
});
