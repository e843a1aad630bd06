import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { observationRow, weatherObservations } from '../../shared/results/observations/rows.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { scanOf } from '../../test/support/scans.js';
import { KIND_OF_LETTER, recordOf, turningToSnow } from '../../test/support/weather.js';
import { Observer } from './observer.js';
import { restoreDwells } from './saved-dwells.js';

const SILENCE_MS = 60_000;
let model;
beforeAll(async () => {
  [model] = await profilesOf(turningToSnow(1));
});

const records = (letters, { stepS = 10, offsetS = 0 } = {}) =>
  [...letters].map((letter, index) =>
    recordOf(model, 'r', offsetS + index * stepS, ...KIND_OF_LETTER[letter]),
  );
/** Dwells of pulses, each as long as its step. */
const dwells = (letters, stream, stepS) =>
  records(letters, { stepS }).map((profile, index) => {
    const pulseSpan = stepS * profile.dwell.settings.prfHz;
    const own = { stream, firstPulse: index * pulseSpan, pulseSpan, pulsesReceived: pulseSpan };
    return { ...profile, dwell: { ...profile.dwell, ...own } };
  });
const SHOWERS = '.......d.....RRRRRRRRRCCRRRdd.d.......SSSSSS?SS............FRR......';

/** All that is published, with a restart after every `restartEvery` dwells and a silence at the end. */
function publishedOf(profiles, restartEvery = Infinity) {
  let observer = new Observer('r', SILENCE_MS, null);
  const messages = profiles.flatMap((profile, index) => {
    if (index % restartEvery === 1)
      observer = new Observer('r', SILENCE_MS, JSON.parse(JSON.stringify(observer.save())));
    return observer.see(profile, 0);
  });
  messages.push(...observer.finishSilent(10 * SILENCE_MS));
  expect(observer.isDue(20 * SILENCE_MS)).toBe(false);
  return messages;
}

const inTheEnd = (messages) =>
  [...new Map(messages.map((each) => [each.timeUs, each])).values()]
    .sort((a, b) => a.timeUs - b.timeUs)
    .map((each) => observationRow('r', each));

test('a minute is published once the next begins, and the last after a silence', () => {
  const observer = new Observer('r', SILENCE_MS, null);
  const published = records('RRRRRRRR').map((profile) => observer.see(profile, 5000));
  expect(published.map(({ length }) => length)).toEqual([0, 0, 0, 0, 0, 0, 1, 0]);
  const [message] = published[6];
  expect(message).toMatchObject({ timeUs: START_US, latitudeDeg: 46, metar: '-RA', measuredShare: 1 });
  expect(TOPICS.observations.decode(TOPICS.observations.encode(message))).toEqual(message);
  expect([64_000, 66_000].map((nowMs) => observer.isDue(nowMs))).toEqual([false, true]);
  expect(observer.finishSilent(66_000)).toMatchObject([{ timeUs: START_US + 60e6, measuredShare: 0.333333 }]);
});

test('steady weather is published once for each minute, and a repeat publishes nothing', () => {
  const steady = records('R'.repeat(240), { offsetS: 3 });
  const times = publishedOf([...steady, ...steady.slice(-40)]).map(({ timeUs }) => timeUs);
  expect(times).toEqual([...Array(40).keys()].map((minute) => START_US + 60e6 * minute));
});

test('a slow instrument is not taken for silent between its records', () => {
  const observer = new Observer('r', SILENCE_MS, null);
  for (const profile of records('..R', { stepS: 60 })) observer.see(profile, 0);
  expect([62_000, 91_000].map((nowMs) => observer.isDue(nowMs))).toEqual([false, true]);
});

test('late, repeated and misdated dwells, a recording beside them and restarts all end in the same observations', async () => {
  const trial = fc.record({
    stepS: fc.constantFrom(4, 10, 60),
    offsetS: fc.integer({ min: 0, max: 59 }),
    delaysS: fc.infiniteStream(
      fc.oneof({ arbitrary: fc.constant(0), weight: 6 }, fc.integer({ min: 0, max: 300 })),
    ),
    restartEvery: fc.integer({ min: 7, max: 40 }),
  });
  await fc.assert(
    fc.asyncProperty(trial, async ({ stepS, offsetS, delaysS, restartEvery }) => {
      const live = records(SHOWERS.repeat(3), { stepS, offsetS });
      const delayed = (profile, index) => [index * stepS + delaysS.next().value, profile];
      const misdated = [1, 2, 3, 4, 5].map((days) => [600, recordOf(model, 'r', days * 86_400, 'hail', 9)]);
      const recording = records(SHOWERS.repeat(2), { offsetS: -86_400 }).map((each, at) => [
        300 + at / 10,
        each,
      ]);
      const arrivals = [
        ...live.map(delayed),
        ...live.slice(30, 70).map((each, at) => delayed(each, at + 30)),
      ];
      const profiles = [...arrivals, ...misdated, ...recording]
        .sort(([a], [b]) => a - b)
        .map(([, each]) => each);
      expect(inTheEnd(publishedOf(profiles, restartEvery))).toEqual(await weatherObservations(profiles));
    }),
    { seed: 1, numRuns: 12 },
  );
});

test('what an outage held back fills it, however long after', async () => {
  const all = records(SHOWERS.repeat(8));
  const profiles = [...all.slice(0, 100), ...all.slice(480), ...all.slice(100, 480)];
  expect(inTheEnd(publishedOf(profiles))).toEqual(await weatherObservations(all));
});

test('a few dwells that come again long after spoil no minute, and a whole correction replaces all', async () => {
  const [first, corrected] = [dwells('R'.repeat(300), 'a', 10), dwells('S'.repeat(100), 'b', 30)];
  expect(inTheEnd(publishedOf([...first, ...first.slice(14, 27)]))).toEqual(await weatherObservations(first));
  expect(inTheEnd(publishedOf([...first, ...corrected]))).toEqual(await weatherObservations(corrected));
});

test('a scan is one moment, through a restart amid its sectors', async () => {
  const profiles = [0, 1, 2].flatMap((scan) => scanOf(model, scan, [3, 0, 4, 50, 5], { radar: 'r' }));
  const messages = publishedOf(profiles, 3);
  expect(messages.map(({ rateMmh }) => rateMmh)).toEqual([4, 4, 4]);
  expect(inTheEnd(messages)).toEqual(await weatherObservations(profiles));
});

test('what is saved stays small, however long the radar runs', () => {
  const observer = new Observer('r', SILENCE_MS, null);
  for (const profile of records(SHOWERS.repeat(20))) observer.see(profile, 0);
  const { recent, said, cursors } = observer.save();
  expect(restoreDwells(recent.dwells).length).toBeLessThan(110);
  expect(JSON.stringify(observer.save()).length).toBeLessThan(2500);
  expect([said.length < 20, cursors.length, recent.forgotten.length]).toEqual([true, 1, 1]);
});
