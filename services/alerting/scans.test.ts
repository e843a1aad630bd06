import { expect, test } from 'vitest';
import { falling, profileOf, rulesOf } from '../../test/support/rules.js';
import { sectorOf } from '../../test/support/scans.js';
import { RadarWatch } from './radar-watch.js';

/** The state goes through JSON after each profile, as over a restart. */
function alertsOf(rule, profiles) {
  const rules = rulesOf({ clear_s: 15, ...rule });
  let saved = null;
  return profiles.flatMap((profile) => {
    const watch = new RadarWatch('a', rules, saved);
    const alerts = watch.see(profile);
    saved = JSON.parse(JSON.stringify(watch.save()));
    return alerts;
  });
}

/** A word for each scan, and a letter for each of its sectors. */
const scansOf = (meanings, words) =>
  words
    .split(' ')
    .flatMap((word, scan) =>
      [...word].map((letter, index) =>
        sectorOf(profileOf(0, meanings[letter]), scan, index, { count: word.length }),
      ),
    );
const [{ dwell: first }] = scansOf({ a: {} }, 'a');
const changesOf = (alerts) => alerts.map(({ state, timeUs }) => `${(timeUs - first.timeUs) / 60e6} ${state}`);

const RATES = { H: { rate: 20 }, G: { rate: 90 }, l: { rate: 1 }, '?': {} };
const KINDS = { h: falling('hail', 30), r: falling('rain', 60), '.': falling('none', 0) };

test.each([
  ['a few sectors raise nothing', { when: 'rain_rate', above: 8 }, RATES, 'GGllll GGllll GGllll', []],
  ['one scan raises nothing', { when: 'rain_rate', above: 8, hold_s: 0 }, RATES, 'llllll HHHHHH llllll', []],
  [
    'most of the sectors that can tell decide',
    { when: 'rain_rate', above: 8 },
    RATES,
    'HHl??? lHH??? l????? l????? Hlllll Hlllll',
    ['1 firing', '5 resolved'],
  ],
  [
    'the kind is the commonest',
    { when: 'precipitation' },
    KINDS,
    'hhrrr. hhrrr. hhhr.. hhhr.. hh.... hh....',
    ['3 firing', '5 resolved'],
  ],
  [
    'a scan of 60 mm/h adds one millimetre',
    { when: 'amount', above: 2.5, hold_s: 0 },
    KINDS,
    'rrrr rrrr rrrr rrrr rrrr',
    ['4 firing'],
  ],
  [
    'one reference is enough',
    { when: 'reference_lost' },
    { x: {}, '-': { reference: 0 } },
    '-x-- -x-- -x-- ---- ---- ---x ---x',
    ['4 firing', '6 resolved'],
  ],
  [
    'rain turns to snow',
    { when: 'phase_change' },
    { r: {}, s: { phase: 'snow' } },
    'rrrs srrr sssr rsss',
    ['3 firing'],
  ],
])('%s, whatever the order and the repeats', (_, rule, meanings, words, changes) => {
  const profiles = scansOf(meanings, words);
  const alerts = alertsOf(rule, profiles);
  expect(changesOf(alerts)).toEqual(changes);
  const backwards = profiles.toSorted(
    (a, b) => a.dwell.timeUs - b.dwell.timeUs || b.dwell.sector.index - a.dwell.sector.index,
  );
  const repeating = profiles.flatMap((_, at) => profiles.slice(Math.max(0, at - 7), at + 1));
  expect([alertsOf(rule, backwards), alertsOf(rule, repeating)]).toEqual([alerts, alerts]);
});

test('an alert gives the typical sector, and a scan that has lost one still counts', () => {
  const profiles = scansOf(RATES, 'HHHGll HHHGll llllll').filter((_, at) => at !== 11);
  expect(alertsOf({ when: 'rain_rate', above: 8 }, profiles)).toMatchObject([
    { summary: 'The rain rate below 500 m is 20 mm/h. This is so in 4 of 5 sectors.' },
  ]);
});

test.each([
  ['h??h??h', 1],
  ['h????????', 0],
  ['hrrhrrh', 0],
])('of three stepped beams, those that cannot tell break no run: %s', (letters, count) => {
  const beams = [...letters].map((letter, index) => {
    const profile = profileOf(index, KINDS[letter] ?? falling('undetermined', null));
    const settings = { ...profile.dwell.settings, azimuthDeg: 120 * (index % 3) };
    return { ...profile, dwell: { ...profile.dwell, settings } };
  });
  expect(alertsOf({ when: 'precipitation' }, beams)).toHaveLength(count);
});
