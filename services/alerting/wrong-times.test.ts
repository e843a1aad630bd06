import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { alertsOf, falling, profileOf, rulesOf } from '../../test/support/rules.js';
import { RadarWatch } from './radar-watch.js';

const [HOUR_S, WEEK_S, YEAR_S] = [3600, 604_800, 31_536_000];
const START_S = 1e9;
const RULES = rulesOf(
  { name: 'amount', when: 'amount', above: 5, period_s: 1800, hold_s: 0, clear_s: 60 },
  { name: 'rate', when: 'rain_rate', above: 10, hold_s: 120, clear_s: 120 },
  { name: 'snow', when: 'phase_change', hold_s: 60 },
  { name: 'silent', when: 'silent', hold_s: 300 },
);
const [RAIN, SNOW, DRY] = [
  { rate: 24, ...falling('rain', 24) },
  { phase: 'snow', ...falling('snow', 1) },
  { phase: 'none', ...falling('none', 0) },
];

/** An instrument's record, or a dwell of 30 s in another stream. It comes at `atS`, and is dated `byS` later. */
function resultOf(atS, weather, { byS = 0, stream = 'records' } = {}) {
  const profile = profileOf(0, { ...weather, stream });
  const timeUs = 1e6 * (START_S + atS + byS);
  const settings = { ...profile.dwell.settings, dwellPulses: 60_000 };
  const place =
    stream === 'records'
      ? { firstPulse: timeUs / 1000, pulseSpan: 1 }
      : { firstPulse: 2000 * atS, pulseSpan: 60_000 };
  return { atS, profile: { ...profile, dwell: { ...profile.dwell, ...place, timeUs, settings } } };
}

/** 8 mm of rain, snow, and a dry hour. */
const stormOf = (options, startS = 0) =>
  [...Array(4).fill(DRY), ...Array(40).fill(RAIN), ...Array(10).fill(SNOW), ...Array(100).fill(DRY)].map(
    (weather, index) => resultOf(startS + 30 * index, weather, options),
  );

/** Each result comes `lateS` after its true time. The state goes through JSON every time, as over a restart. */
function watching(lateS = 0, saved = null) {
  const step = (act) => {
    const watch = new RadarWatch('a', RULES, saved);
    const alerts = act(watch);
    saved = JSON.parse(JSON.stringify(watch.save()));
    return alerts.map(
      ({ rule, state, startedUs, timeUs }) =>
        `${rule} ${state} ${startedUs / 1e6 - START_S} ${timeUs / 1e6 - START_S}`,
    );
  };
  return {
    see: (results) =>
      results.flatMap(({ atS, profile }) =>
        step((watch) => watch.see(profile, 1000 * (START_S + atS + lateS))),
      ),
    wait: () => step((watch) => watch.afterSilence(1e6)),
  };
}

const statesOf = (alerts) => alerts.map((alert) => alert.split(' ').slice(0, 2).join(' '));
const STORM = [
  'rate firing',
  'amount firing',
  'snow firing',
  'rate resolved',
  'snow resolved',
  'amount resolved',
];

describe.each([
  ['live', 0],
  ['sent ten years late', 10 * YEAR_S],
])('data that are %s', (_, lateS) => {
  test.each(['records', 'live-1', 'recording'])(
    'one misdated result of the stream %s, anywhere, changes nothing for the others',
    (stream) => {
      const storm = stormOf({ stream });
      const clean = watching(lateS).see(storm);
      expect(statesOf(clean)).toEqual(STORM);
      const stray = fc.record({
        at: fc.nat(storm.length),
        byS: fc.oneof(
          fc.constantFrom(-YEAR_S, -HOUR_S, HOUR_S, WEEK_S, YEAR_S),
          fc.integer({ min: 100, max: 4000 }),
          fc.integer({ min: -4000, max: -650 }),
        ),
        weather: fc.constantFrom(RAIN, SNOW, DRY),
      });
      fc.assert(
        fc.property(fc.noBias(stray), ({ at, byS, weather }) => {
          const misdated = resultOf(30 * at - 15, weather, { byS, stream });
          expect(watching(lateS).see(storm.toSpliced(at, 0, misdated))).toEqual(clean);
        }),
        { seed: 1961, numRuns: 15 },
      );
    },
  );

  test.each([1, 3])(
    'after five long gaps, %i records dated a week ahead mute nothing in that week',
    (count) => {
      const radar = watching(lateS);
      for (let month = -6; month < 0; month++) radar.see(stormOf({}, 4 * WEEK_S * month).slice(0, 3));
      radar.see(stormOf({}, -HOUR_S).slice(0, 3));
      radar.see(stormOf({ byS: WEEK_S }, 90 - HOUR_S).slice(0, count));
      expect(statesOf(radar.wait())).toEqual(['silent firing']);
      expect(statesOf(radar.see(stormOf()))).toEqual(['silent resolved', ...STORM]);
    },
  );
});

test.each([HOUR_S / 2, -HOUR_S, YEAR_S])(
  "an edge's clock that is %i s off for a while loses no alert, and makes none",
  (byS) => {
    const [right, wrong] = [0, byS].map((each) => stormOf({ stream: 'live-1', byS: each }));
    for (const from of [0, 10, 35]) {
      const alerts = watching().see(right.toSpliced(from, 3, ...wrong.slice(from, from + 3)));
      expect(statesOf(alerts).sort(), `from ${from}`).toEqual(STORM.toSorted());
    }
  },
);

test.each(['records', 'recording'])(
  'one result of the stream %s that is dated to the present does not make a backlog pass for an old recording',
  (stream) => {
    const storm = stormOf({ stream });
    // The whole backlog comes at one moment.
    const rushed = (results) => watching(YEAR_S).see(results.map((result) => ({ ...result, atS: 0 })));
    expect(statesOf(rushed(storm))).toEqual(STORM);
    for (const at of [0, 1, 2, 9, 46]) {
      const misdated = resultOf(30 * at - 15, DRY, { byS: YEAR_S - 30 * at, stream });
      expect(rushed(storm.toSpliced(at, 0, misdated)), `at ${at}`).toEqual(rushed(storm));
    }
  },
);

test.each(['records', 'live-1'])('a recording that fills a gap leaves the alerts of %s alone', (stream) => {
  const storm = stormOf({ stream });
  const old = (atS) =>
    [0, 1, 2, 3, 4, 5].map((at) => ({
      ...resultOf(6 * atS + 30 * at, DRY, { byS: -WEEK_S, stream: 'old' }),
      atS,
    }));
  expect(watching().see(storm.flatMap((result) => [result, ...old(result.atS)]))).toEqual(
    watching().see(storm),
  );
});

test('the dwell that a killed edge left open does not end its silence, and its next whole one does', () => {
  const [first, second, cut, next] = stormOf({ stream: 'live-1' });
  cut.profile.dwell.pulseSpan = 100;
  const radar = watching();
  radar.see([first, second]);
  expect([radar.wait(), radar.see([cut]), radar.wait(), radar.see([next])].map(statesOf)).toEqual([
    ['silent firing'],
    [],
    [],
    ['silent resolved'],
  ]);
});

test("a release's recent amount is carried on, and a week that it took for seen is not", () => {
  const lastUs = 1e6 * (START_S + 90);
  const gauge = { moments: [[lastUs, 0]], newestMmh: 0, slices: [[START_S, 4.9]] };
  const seen = [[0, lastUs + 1e6 * WEEK_S]];
  const saved = {
    lastUs,
    revisitUs: 0,
    streams: [['records', lastUs / 1000]],
    seen,
    rules: [['amount', { gauge }]],
  };
  expect(statesOf(watching(0, saved).see(stormOf().slice(4, 8)))).toEqual(['amount firing']);
});

describe('unknown is not clear', () => {
  const unknown = { phase: 'undetermined', ...falling('undetermined', null) };
  test.each([
    [{ when: 'rain_rate', above: 10 }, RAIN],
    [{ when: 'amount', above: 0.1, period_s: 120 }, RAIN],
    [{ when: 'amount', above: 0.1, period_s: 120, kinds: ['rain'] }, RAIN],
    [{ when: 'phase_change' }, SNOW],
    [{ when: 'melting_layer', below: 800 }, { layerM: 700 }],
    [{ when: 'turbulence', above: 0.1, top_m: 1000 }, { dissipation: 1 }],
    [{ when: 'snowfall_rate', above: 0.5 }, SNOW],
    [{ when: 'precipitation', kinds: ['snow'] }, SNOW],
  ])('%j', (rule, holding) => {
    const letters = 'rrhhhhhhhh'.padEnd(50, '?').padEnd(70, '.');
    const [firing, resolved] = alertsOf(rule, { r: {}, h: holding, '?': unknown, '.': DRY }, letters);
    expect(firing).toMatch(/^\d firing/);
    expect(resolved).toMatch(/^[56]\d resolved/);
  });

  test('an amount does not end because of an outage, but once enough has been seen to be dry', () => {
    const rule = { when: 'amount', above: 0.1, period_s: 240 };
    const afterOutage = (index) => index + (index < 10 ? 0 : 1000);
    const [, resolved] = alertsOf(rule, { r: RAIN, '.': DRY }, 'r'.repeat(10).padEnd(40, '.'), afterOutage);
    // Three tenths of the period are nine dwells, and two more make a run.
    expect(resolved).toBe('21 resolved');
  });
});
