import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { START_US } from '../../../test/support/radar.js';
import { KIND_OF_LETTER, sightingsOf } from '../../../test/support/weather.js';
import { amountBetween, amountRows } from '../amounts/amounts.js';
import { talliesOf } from '../amounts/surface-samples.js';
import { codesOf } from './codes.js';
import { weatherEvents } from './events.js';
import { minutesOf } from './minutes.js';
import { observationRow } from './rows.js';

const letterOf = (kind) => Object.keys(KIND_OF_LETTER).find((letter) => KIND_OF_LETTER[letter][0] === kind);
const named = (...dwells) =>
  minutesOf(sightingsOf(...dwells))
    .map(({ precipitation }) => letterOf(precipitation))
    .join('');

describe("a minute's kind", () => {
  test.each([
    ['a lone speck is no weather', '...... ..d... ......', '...'],
    ['nor is one that touches two dwells', '...... .....R R.....', '...'],
    ['nor a lone dwell of hail, however heavy', '...... ..H... ......', '...'],
    ['a shower is named from its first dwell', '...... .....R RRRRRR R..... ......', '.RRR.'],
    ['a brief cloudburst is weather', '...... ..CC.. ......', '.R.'],
    ['one misjudged dwell changes nothing', 'RRRRRR RRSRRR R?RR?R', 'RRR'],
    ['a real change shows at once', 'RRRRRR RRRRRR SSSSSS', 'RRS'],
    ['rain and drizzle do not take turns', 'RRdRRd dddddd RdRddR ddRddd', 'RRRR'],
    ['a burst of rain is not heavy drizzle', 'dddddd dddddd ddddCC', 'ddR'],
    ['brief freezing rain is not voted away', 'RRRRRR RRFRRR RRRRRR', 'RFR'],
    ['nor is brief hail', 'RRRRRR RRHRRR RRRRRR', 'RHR'],
    ['nor two dwells of freezing rain in snow', 'SSSSSS SSFFSS SSSSSS', 'SFS'],
    ['one liquid dwell in snow is a mistake', 'SSSSSS SSFSSS SSSSSS', 'SSS'],
    ['an echo that is seldom named stays unnamed', '?????? ??S??? ??????', '???'],
    ['a recording of one dwell has its weather', 'R', 'R'],
  ])('%s', (_, dwells, minutes) => {
    expect(named(dwells)).toBe(minutes);
  });

  test('a minute of a slow instrument is weather if the next is, or if it brings measurable water', () => {
    expect(named('..d..RR..C..', { stepS: 60 })).toBe('.....RR..R..');
    expect(named('.R.', { stepS: 120 })).toBe('..RR..');
  });

  test('with dwells of a second, a bird in three of them is no weather', () => {
    expect(named(`${'.'.repeat(30)}RRR${'.'.repeat(27)}`, { stepS: 1 })).toBe('.');
  });

  test('a dwell that barely reaches into a minute does not name it', () => {
    expect(named('RRRRRH RRRRRR', { offsetS: 0.4 })).toBe('HRR');
  });
});

describe("a minute's numbers", () => {
  test('are those of the part that was measured', () => {
    expect(minutesOf(sightingsOf('RRC.xx'))).toMatchObject([
      {
        weatherCode: 62,
        metar: 'RA',
        intensity: 'moderate',
        rateMmh: 5.5,
        peakRateMmh: 20,
        amountMm: expect.closeTo(22 / 360, 12),
        measuredShare: 0.666667,
      },
    ]);
  });

  test('claim no intensity where the rate is mostly unknown, and nothing where nothing was seen', () => {
    const unknown = { rateMmh: null, peakRateMmh: null, intensity: null };
    expect(minutesOf(sightingsOf('uuuu.. uuuuuR xxxxxx'))).toMatchObject([
      { ...unknown, weatherCode: 60, metar: 'RA', amountMm: null, unratedShare: 0.666667 },
      { ...unknown, weatherCode: 60, amountMm: expect.closeTo(1 / 360, 12) },
      { ...unknown, weatherCode: null, metar: '//', amountMm: null, measuredShare: 0 },
    ]);
  });

  test('give the drops of all its dwells together', () => {
    const drops = [
      { meanDiameterMm: 1, waterContentGm3: 0.3, shapeMu: 5 },
      { meanDiameterMm: 2, waterContentGm3: 0.1, shapeMu: 12 },
    ];
    const [minute] = minutesOf(
      sightingsOf('RR', { stepS: 30 }).map((each, at) => ({ ...each, ...drops[at] })),
    );
    const variance = 0.75 * (1 / 9 + 0.25 ** 2) + 0.25 * (4 / 16 + 0.75 ** 2);
    expect(minute).toMatchObject({
      meanDiameterMm: 1.25,
      waterContentGm3: 0.2,
      shapeMu: expect.closeTo(1.25 ** 2 / variance - 4, 4),
    });
  });

  test('add up to the amounts, whatever the pace, the gaps, the order and the repeats', () => {
    const runs = fc.record({
      letters: fc.string({
        unit: fc.constantFrom(...Object.keys(KIND_OF_LETTER), '_'),
        minLength: 1,
        size: 'medium',
      }),
      stepS: fc.constantFrom(0.8, 8.192, 10, 37, 60, 120, 300),
      offsetS: fc.integer({ min: 0, max: 4_000_000 }).map((ms) => ms / 1000),
      duty: fc.constantFrom(0, 0.2, 1),
    });
    fc.assert(
      fc.property(fc.array(runs, { minLength: 1, maxLength: 3 }), (some) => {
        const all = some.flatMap(({ letters, ...pace }) => sightingsOf(letters, pace));
        const dwells = [...new Map(all.map((each) => [each.timeUs, each])).values()];
        const minutes = minutesOf(dwells);
        expect(minutesOf([...dwells.toReversed(), ...dwells.slice(2)])).toEqual(minutes);
        for (const [period, lengthUs] of [
          ['10min', 600e6],
          ['day', 86_400e6],
        ])
          for (const row of amountRows('r', talliesOf(dwells), period, [START_US, START_US + 40_000e6])) {
            const startUs = 1000 * Date.parse(row.time);
            const own = minutes.filter(({ timeUs }) => timeUs >= startUs && timeUs < startUs + lengthUs);
            const sumOf = (name) => own.reduce((total, minute) => total + (minute[name] ?? 0), 0);
            // A period's amount is published to six digits.
            expect(Math.abs(sumOf('amountMm') - row.total_mm)).toBeLessThanOrEqual(5.001e-6 * row.total_mm);
            expect((60e6 * sumOf('measuredShare')) / lengthUs).toBeCloseTo(row.measured_share, 5);
          }
        const totalMm = talliesOf(dwells).reduce((total, { amountMm }) => total + amountMm, 0);
        expect(minutes.reduce((total, { amountMm }) => total + amountMm, 0)).toBeCloseTo(totalMm, 9);
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

test.each([
  ['freezing_rain', 1, null, 64, '-FZRA'],
  ['rain', 8, null, 63, '+RA'],
  ['rain', 8, 'wmo', 62, 'RA'],
  ['snow', 3, 'american', 73, '+SN'],
  ['snow', 3, 'wmo', 72, 'SN'],
  ['rain_snow', 1.5, 'american', 67, '-RASN'],
  ['rain_snow', 1.5, 'wmo', 68, 'RASN'],
  ['rain_snow', NaN, null, 40, 'RASN'],
  ['graupel', NaN, null, 70, 'SHGS'],
  ['none', 0, null, 0, null],
])('%s at %f mm/h by the limits %s is code %i and %s', (kind, rateMmh, scale, weatherCode, metar) => {
  expect(codesOf(kind, rateMmh, scale)).toMatchObject({ weatherCode, metar });
});

test.each([
  ['a speck', `d${'.'.repeat(359)}`, 'none'],
  ['a speck of unknown rate', `u${'.'.repeat(359)}`, 'none'],
  ['five minutes of unknown rate', `${'u'.repeat(30)}${'.'.repeat(330)}`, 'rain'],
  ['a brief cloudburst', `CC${'.'.repeat(358)}`, 'rain'],
  ['faint drizzle that lasts', `${'d'.repeat(100)}${'.'.repeat(260)}`, 'drizzle'],
  ['a trace of freezing rain', `FF${'.'.repeat(358)}`, 'freezing_rain'],
])('an hour with %s is named', (_, dwells, kind) => {
  expect(amountBetween(talliesOf(sightingsOf(dwells)), START_US, START_US + 3600e6).precipitation).toBe(kind);
});

test('an event lasts through breaks of under half an hour, and through an outage as short', () => {
  const dwells = `.dRRCR${'.'.repeat(19)}${'_'.repeat(10)}SS${'.'.repeat(30)}uu.`;
  const rows = minutesOf(sightingsOf(dwells, { stepS: 60 })).map((minute) => observationRow('r', minute));
  expect(weatherEvents([...rows.toReversed(), rows[3]])).toEqual([
    {
      radar: 'r',
      time: '2026-01-15T12:01:00Z',
      end_time: '2026-01-15T12:37:00Z',
      kinds: 'rain snow drizzle',
      wet_minutes: 7,
      total_mm: expect.closeTo((0.05 + 23 + 1) / 60, 5),
      peak_rate_mmh: 20,
      peak_time: '2026-01-15T12:04:00Z',
      measured_share: 0.722,
    },
    expect.objectContaining({ time: '2026-01-15T13:07:00Z', kinds: 'rain', total_mm: null, peak_time: null }),
  ]);
});
