import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { StageReader } from '../../shared/pipeline/runtime/stage-reader.js';
import { recordingContext } from '../../test/support/context.js';
import { profilesOf, START_US } from '../../test/support/radar.js';
import { turningToSnow } from '../../test/support/weather.js';
import { scanIn, SIX, steady, stepsIn, windsOf } from '../../test/support/winds.js';
import { windStage } from './index.js';

const SMALL = { settings: { gateCount: 2 } };
/** It grows with time, so that no two cycles are alike. */
const flow = (place, timeS) => steady(6 + timeS / 100, 250)(place);
const steps = (directions, options) => stepsIn(flow, directions, { ...SMALL, ...options });
const times = (count, directions) => Array(count).fill(directions).flat();
const summed = (winds) =>
  winds.map(({ timeUs, lengthS, layers, withheld }) => [
    (timeUs - START_US) / 1e6,
    lengthS,
    withheld ?? layers[0].beams,
  ]);
const ZENITH = [null, 90];

test.each([
  [
    'each cycle is given once',
    times(3, SIX),
    [
      [0, 24, 6],
      [24, 24, 6],
      [48, 24, 6],
    ],
  ],
  [
    'a beam may have several dwells',
    times(
      2,
      SIX.flatMap((deg) => [deg, deg, deg]),
    ),
    [
      [0, 72, 6],
      [72, 72, 6],
    ],
  ],
  [
    'an encoder may jitter',
    [...SIX, ...SIX.map((deg) => deg + 0.4)],
    [
      [0, 24, 6],
      [24, 24, 6],
    ],
  ],
  [
    'a beam may be missing',
    [...SIX, ...SIX.toSpliced(3, 1), ...SIX],
    [
      [0, 24, 6],
      [24, 20, 5],
      [44, 24, 6],
    ],
  ],
  [
    'the zenith may come between all others',
    times(
      2,
      [0, 90, 180, 270].flatMap((deg) => [deg, ZENITH]),
    ),
    [
      [0, 32, 5],
      [32, 32, 5],
    ],
  ],
  [
    'an antenna may sweep to and fro',
    [...SIX, ...SIX.toReversed().slice(1), ...SIX.slice(1), 250],
    [
      [0, 24, 6],
      [24, 20, 5],
      [44, 20, 5],
    ],
  ],
  ['the part of a cycle at the end is not given', [...SIX, ...SIX.slice(0, 5)], [[0, 24, 6]]],
  ['three beams are too few', times(76, [0, 120, 240]), [[0, 900, 'few_directions']]],
  ['an antenna that is pointed anew gives none', [...times(50, [10]), ...times(50, [70])], []],
  ['one that comes to rest gives its last cycle', [...SIX, ...times(60, [310])], [[0, 200, 6]]],
])('%s', (_, directions, expected) => {
  expect(summed(windsOf(steps(directions)))).toEqual(expected);
});

test('each beam may be a recording of its own', () => {
  const files = steps(times(2, SIX)).map((each, at) => ({
    ...each,
    dwell: { ...each.dwell, stream: `file-${at}`, firstPulse: 0 },
  }));
  expect(summed(windsOf(files))).toEqual([
    [0, 24, 6],
    [24, 24, 6],
  ]);
});

test('recordings of the same time each give all their cycles', () => {
  const files = ['a', 'b'].flatMap((stream) => steps(times(2, SIX), { stream }));
  expect(
    windsOf(files)
      .map(({ stream }) => stream)
      .sort(),
  ).toEqual(['a', 'a', 'b', 'b']);
});

test('beams from before an outage join no cycle after it', () => {
  const dwells = [...steps([...SIX, 10, 70]), ...steps([130, 190, 250, 310, 10, 70], { fromS: 1000 })];
  expect(summed(windsOf(dwells))).toEqual([
    [0, 24, 6],
    [1000, 24, 6],
  ]);
});

test('a clock that is set back loses no whole cycle', () => {
  const live = steps(times(3, SIX), { stream: 'live-1' });
  for (const { dwell } of live.slice(6)) dwell.timeUs -= 600e6;
  expect(summed(windsOf(live))).toEqual([
    [0, 24, 6],
    [-576, 24, 6],
    [-552, 24, 6],
  ]);
});

test.each([
  ['cycles', (options) => steps(times(4, SIX), options)],
  [
    'scans',
    (options) =>
      [0, 1, 2].flatMap((minute) => scanIn(flow, minute, { settings: { gateCount: 1 }, ...options })),
  ],
])('%s do not depend on restarts, repeats or a recording beside them', (_, make) => {
  const [live, recording] = [make({ stream: 'live-1' }), make({ stream: 'old' })];
  const [clean, ofRecording] = [windsOf(live), windsOf(recording)];
  expect(clean.map(({ withheld }) => withheld)).toEqual(Array(clean.length).fill(null));
  const place = fc.nat(live.length - 1);
  fc.assert(
    fc.property(place, place, (a, b) => {
      const again = live.toSpliced(Math.max(a, b), 0, ...live.slice(Math.min(a, b), Math.max(a, b)));
      const winds = windsOf(
        again.flatMap((each, at) => [each, ...recording.slice(at, at + 1)]),
        { restarts: true },
      );
      expect(winds.filter(({ stream }) => stream === 'live-1')).toEqual(clean);
      expect(winds.filter(({ stream }) => stream === 'old')).toEqual(ofRecording);
    }),
    { seed: 1, numRuns: 3 },
  );
});

test('a recording that is sent again from its start gives its winds again', () => {
  const recording = steps(times(2, SIX));
  const winds = windsOf(recording);
  expect(windsOf([...recording, ...recording]).slice(-2)).toEqual(winds);
});

/** The stage as a service runs it, on a real profile that is turned to each azimuth. */
async function served() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const [profile] = await profilesOf(turningToSnow(1));
  const { context, published } = recordingContext();
  const stage = windStage(context.silenceMs);
  const open = (commit) => new StageReader(stage, { topic: stage.inputs[0], partition: 0 }, commit, context);
  let [reader, offset] = [open(null), 0];
  return {
    starts: () => published.map(({ value }) => (TOPICS.winds.decode(value).timeUs - START_US) / 4e6),
    restart: () => (reader = open(reader.checkpoint())),
    checkpoint: () => reader.checkpoint(),
    async send(azimuths, damage = (bytes) => bytes) {
      for (const azimuthDeg of azimuths) {
        const settings = { ...profile.dwell.settings, azimuthDeg, elevationDeg: 60 };
        const dwell = {
          ...profile.dwell,
          settings,
          timeUs: START_US + 4e6 * offset,
          firstPulse: 8000 * offset,
        };
        const value = damage(TOPICS.profiles.encode({ ...profile, dwell }));
        await reader.read({ offset: offset++, appendedMs: Date.now(), key: Buffer.from(dwell.radar), value });
      }
    },
    async wait(seconds) {
      vi.advanceTimersByTime(1000 * seconds);
      if (reader.isDue(Date.now())) await reader.tick(Date.now());
    },
    published,
  };
}

test('a silence gives a whole cycle once, across a restart, and never a part of one', async () => {
  const service = await served();
  await service.send(SIX);
  service.restart();
  await service.wait(30);
  expect(service.starts()).toEqual([]);
  await service.wait(31);
  expect(service.starts()).toEqual([0]);
  await service.send([310, ...SIX.slice(0, 5)]);
  await service.wait(100);
  expect(service.starts()).toEqual([0]);
  await service.send([310, 10]);
  expect(service.starts()).toEqual([0, 7]);
});

test('of a radar that stares, it holds no offset, saves little, and still refuses a damaged profile', async () => {
  const service = await served();
  await service.send(times(51, [10]));
  expect(service.published).toEqual([]);
  const { offset, metadata } = service.checkpoint();
  expect([offset, metadata.length < 500]).toEqual([51, true]);
  await service.send([10, 70], (bytes) => bytes.subarray(0, -100));
  expect(service.published.map(({ topic }) => topic)).toEqual(['dead-letters', 'dead-letters']);
});
