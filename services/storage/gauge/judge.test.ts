import { expect, test } from 'vitest';
import { rainEvents } from './events.js';
import { GaugeJudge } from './judge.js';
import { SLOT_US } from './slots.js';

/** Millimetres in each ten minutes of a rain of 9 mm, between dry hours. */
const RAIN = [
  ...Array(12).fill(0),
  0.2,
  0.6,
  1.4,
  1,
  0.4,
  0.2,
  0.8,
  1.6,
  1.2,
  0.6,
  0.6,
  0.4,
  ...Array(24).fill(0),
];
const right = {};
const catching = (share) => ({ gauge: (mm) => share * mm });

/** A rain every other day. In each, the radar lacks `lossDb`, has `correctionDb` applied, and the gauge gives `gauge`. */
function judged(rains, { gaugeSlots = 1 } = {}) {
  const [slots, spans] = [[], []];
  rains.forEach(
    ({ lossDb = 0, correctionDb = null, gauge = (mm) => mm, radar = (mm) => mm, ...more }, index) => {
      const timeOf = (at) => (288 * index + at) * SLOT_US;
      RAIN.forEach((mm, at) => {
        const wetS = radar(mm, at) > 0 ? 600 : 0;
        const amountMm = radar(mm, at) * 10 ** (((correctionDb ?? 0) - lossDb) / 10);
        const usual = {
          setup: 1,
          isStated: true,
          seenS: 600,
          iceS: 0,
          freezingS: 0,
          drizzleS: 0,
          roughRateMmh: null,
        };
        const known = { dropsShare: 1, temperatureC: 8, noiseDb: 0, correctionDb };
        if (amountMm >= 0)
          slots.push({ timeUs: timeOf(at), wetS, ratedS: wetS, amountMm, ...usual, ...known, ...more });
        const rainMm = RAIN.slice(at, at + gaugeSlots).reduce(
          (total, each, step) => total + gauge(each, at + step),
          0,
        );
        if (at % gaugeSlots === 0 && rainMm >= 0)
          spans.push({ fromUs: timeOf(at), toUs: timeOf(at + gaugeSlots), rainMm });
      });
    },
  );
  const judge = new GaugeJudge();
  const all = rainEvents(slots, spans).map((event) => judge.judge(event));
  return {
    verdicts: all.map(({ verdict }) => verdict).slice(3),
    db: judge.neededAt(all.at(-1).event.toUs).db,
  };
}
const after = (...rains) => judged([right, right, right, ...rains]);

test.each([
  [
    'blocked',
    [catching(0), catching(0.3), catching(0.3), catching(0.3), catching(0.3), catching(0.3)],
    Array(6).fill('blocked'),
  ],
  ['dripping', [{ gauge: (_, at) => (at > 12 && at < 43 ? 0.3 : 0) }], ['out_of_step']],
  ['an hour and a half late', [{ gauge: (_, at) => RAIN[at - 9] ?? 0 }], ['out_of_step']],
  ['tipped by hand in the rain', [{ gauge: (mm, at) => mm + (at === 17 ? 4 : 0) }], ['tipped']],
  ['watered', [{ radar: () => 0 }], ['tipped']],
  ['silent', [{ gauge: () => NaN }], ['silent']],
  [
    'frozen and then melting',
    [{ ...catching(0), temperatureC: -1 }, catching(2), right],
    ['frozen', 'melting', 'compared'],
  ],
  ['heated, in snow', [{ ...catching(0.6), iceS: 600 }, right, right], ['cold', 'thaw', 'compared']],
])('a gauge that is %s is named, and drags nothing', (_, rains, verdicts) => {
  expect(after(...rains)).toEqual({ verdicts, db: expect.closeTo(0, 1) });
});

test('a leap of the gain is believed at the second rain, or at once if the noise shows it', () => {
  expect(after({ lossDb: 6 })).toEqual({ verdicts: ['doubted'], db: expect.closeTo(0, 1) });
  expect(after({ lossDb: 6 }, { lossDb: 6 }).db).toBeCloseTo(6, 1);
  for (const lossDb of [6, -6]) expect(after({ lossDb, noiseDb: -lossDb }).db).toBeCloseTo(lossDb, 1);
});

test('a radar that has been mended goes back to its stated calibration', () => {
  const [weak, mended] = [{ lossDb: 6, correctionDb: 6 }, { correctionDb: 6 }];
  expect(judged([weak, weak, weak, weak, mended, mended]).db).toBeCloseTo(0, 1);
});

test('what was applied does not feed back, and a rate from reflectivity takes more decibels', () => {
  expect(judged([0, 2, 9, 4].map((correctionDb) => ({ lossDb: 4, correctionDb }))).db).toBeCloseTo(4, 0);
  expect(judged(Array(9).fill({ lossDb: 2, dropsShare: 0 })).db).toBeCloseTo(3, 0);
});

test('only the time in which both measured counts, and an hourly gauge serves', () => {
  const gap = (mm, at) => (at >= 14 && at < 16 ? NaN : mm);
  for (const rain of [{ radar: gap }, { gauge: gap }])
    expect(after(rain)).toEqual({ verdicts: ['compared'], db: expect.closeTo(0, 2) });
  expect(judged(Array(4).fill({ lossDb: 3 }), { gaugeSlots: 6 }).db).toBeCloseTo(3, 0);
  const missed = { radar: (mm, at) => (at >= 14 && at < 20 ? NaN : mm) };
  expect(judged([right, right, right, missed], { gaugeSlots: 6 }).verdicts).toEqual(['incomplete']);
});
