import { expect, test } from 'vitest';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { LawCurve } from '../../shared/science/physics/law-curve.js';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { blockOf, profilesOf, rain, rowsOf, settingsOf } from '../../test/support/radar.js';
import { powersOf, testSky } from '../../test/support/video.js';
import { findLaw } from './find-law.js';
import { surveyRecording } from './survey.js';

const sky = testSky(1);
const db = (power) => 10 * Math.log10(power);
const digitized = (value, top) => Math.max(0, Math.min(top, Math.round(value)));

function blocksOf(powers, countsOf, overrides = {}) {
  const settings = settingsOf({ gateCount: powers.length / 16_384, ...overrides });
  return [blockOf(Float32Array.from(powers, countsOf), settings)];
}

const learn = async (...what) => findLaw(await surveyRecording(blocksOf(...what)), null);

test.each([
  ['a log law of 6 bits', (power) => (db(power) + 20) / 1.1, 63],
  ['an inverted knee of 8 bits', (power) => 250 - 90 * Math.log10(2 + Math.sqrt(power)), 255],
  [
    'a linear law with an offset and a soft rail',
    (power) => 300 + 3700 * Math.tanh(Math.sqrt(power) / 160),
    4095,
  ],
  ['a law with a kink', (power) => 1200 + 40 * Math.min(db(power), 8 + 0.55 * db(power)), 4095],
  ['a diode, in volts', (power) => 0.2 + (1e-3 * power) / Math.sqrt(1 + power / 30), null],
])('%s is learnt to half a decibel, and then gives true classes', async (_, law, top) => {
  const countsOf = top === null ? law : (power) => digitized(law(power), top);
  const finding = await learn(sky.powers, countsOf);
  const curve = new LawCurve(finding.law);
  const errorsDb = [0, 5, 10, 15, 20, 25, 30].map(
    (level) => curve.decibelsAt(law(10 ** (level / 10))) - level,
  );
  expect(Math.max(...errorsDb) - Math.min(...errorsDb)).toBeLessThan(0.5);
  expect(Math.abs(errorsDb[0])).toBeLessThan(0.2);
  expect(finding.law.samplesAveraged).toBe(1);

  const rows = rowsOf(await profilesOf(blocksOf(sky.powers, countsOf, { receiver: finding.law })));
  expect(rows.filter((row, gate) => row.signal !== sky.truths[gate].signal).length).toBeLessThanOrEqual(2);
  expect(rows.filter(({ flags }) => flags.includes('receiver_doubt'))).toEqual([]);
});

const others = [2, 3].map((seed) => powersOf(sky.volumes, seed));

test('averaged powers are counted, and speeds and fractions come right', async () => {
  const powers = sky.powers.map((power, at) => (power + others[0][at] + others[1][at]) / 3);
  const { law, cautions } = await learn(powers, (power) => power);
  expect([law.samplesAveraged, cautions]).toEqual([3, []]);
  const rows = rowsOf(await profilesOf(blocksOf(powers, (power) => power, { receiver: law })));
  const mixed = [...rows.keys()].filter((gate) => sky.truths[gate].signal === 'mixed');
  const errorOf = (valueOf) =>
    quantile(
      mixed.map((gate) => Math.abs(valueOf(rows[gate], sky.truths[gate]))),
      0.75,
    );
  expect(errorOf((row, truth) => row.speed_mps - truth.speedMps)).toBeLessThan(0.06);
  expect(errorOf((row, truth) => row.reference_fraction - truth.referenceFraction)).toBeLessThan(0.02);
});

test.each([
  [0.35, 14, 0.5],
  [0.35, 16, 4],
  [0.6, 6.3, 0.3],
])('steps of %f dB, scaled to %f counts and blurred by %f, are learnt', async (stepDb, counts, blur) => {
  const random = seededRandom(1);
  const countsOf = (power) =>
    Math.round(counts * Math.round((db(power) + 30) / stepDb) + blur * random.normal());
  const curve = new LawCurve((await learn(sky.powers, countsOf)).law);
  for (const level of [0, 10, 20, 30])
    expect(Math.abs(curve.decibelsAt((counts * (level + 30)) / stepDb) - level)).toBeLessThan(0.4);
});

test.each([
  ['a true law', true, (level) => level],
  ['a slight knee', true, (level) => 20 * Math.log10(0.7 + 10 ** (level / 20))],
  ['a slope 25% low', false, (level) => 0.75 * level],
  ['inverted video', false, (level) => -level],
])('through %s, that dbz_at_1km still holds is %s', async (_, keepsScale, law) => {
  const stated = { detector: 'log', dbPerCount: 1, zeroCounts: 0 };
  const blocks = blocksOf(sky.powers, (power) => law(db(power)), stated);
  const survey = await surveyRecording([{ ...blocks[0], sampleFormat: 'f32le' }]);
  expect(findLaw(survey, blocks[0].settings).keepsScale).toBe(keepsScale);
});

test("another radar's pulses do not bend the law", async () => {
  const isHit = (at) => Math.floor(at / sky.volumes.length) % 199 === 0;
  const curve = new LawCurve(
    (await learn(sky.powers, (power, at) => -db(power + (isHit(at) ? 1e6 : 0)))).law,
  );
  expect(Math.abs(curve.decibelsAt(-30) - curve.decibelsAt(0) - 30)).toBeLessThan(0.5);
});

test('the law keeps the scale of a stated one that is right', async () => {
  const blocks = blocksOf(sky.powers, (power) => 7 * power);
  const { law } = findLaw(await surveyRecording(blocks), blocks[0].settings);
  for (const counts of [7, 70, 7000])
    expect(Math.abs(new LawCurve(law).decibelsAt(counts) - db(counts))).toBeLessThan(0.25);
});

test.each([
  ['it is dry', () => powersOf(Array(12).fill({ precipitation: [] }), 1)],
  [
    'it is too short',
    () =>
      powersOf(
        [10, 100, 1000].map((power) => ({ precipitation: [rain(power)] })),
        1,
      ),
  ],
  ['its rain is at too few levels', () => powersOf(Array(16).fill({ precipitation: [rain(100)] }), 1)],
  ['it is clipped', () => sky.powers.map((power) => Math.min(power, 200))],
  ['its samples hardly change', () => sky.powers.map(() => 7)],
  [
    'the rain moves the digitizer over too few levels',
    () => sky.powers.map((power) => Math.round(db(power) / 9)),
  ],
  ['its samples were averaged after', () => sky.powers.map((power, at) => db(power) + db(others[0][at]))],
])('a recording is refused where %s', async (cause, make) => {
  await expect(learn(make(), (counts) => counts)).rejects.toThrow(new RegExp(`${cause}.*\\. (Record|Check)`));
});
