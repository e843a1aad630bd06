import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  blockOf,
  cut,
  fieldOf,
  profilesOf,
  rain,
  settingsOf,
  snow,
  START_US,
} from '../../test/support/radar.js';
import { DIGITIZERS } from '../../shared/science/simulation/digitizer.js';
import { DwellAssembler } from './dwell-assembler.js';

const settings = settingsOf({ dwellPulses: 64, windowPulses: 32 });
/** Each sample is its own pulse index. */
const block = (from, to, overrides = {}) =>
  blockOf(
    Float32Array.from({ length: to - from }, (_, index) => from + index),
    settings,
    { firstPulse: from, last: false, ...overrides },
  );
const spans = (dwells) =>
  dwells.map(({ dwell }) => [dwell.firstPulse, dwell.pulseSpan, dwell.pulsesReceived]);
const assemble = (blocks, assembler = new DwellAssembler()) =>
  blocks.flatMap((next) => [...assembler.add(next)]);

test.each(['log', 'iq'])(
  '%s results do not depend on how the pulses were cut into blocks',
  async (detector) => {
    const pulses = 2700;
    const radar = settingsOf({ detector, gateCount: 2, dwellPulses: 1024, windowPulses: 128 });
    const volumes = [{ precipitation: [rain()], referencePower: 300 }, { precipitation: [snow()] }];
    const whole = blockOf(DIGITIZERS[detector].digitize(fieldOf(volumes, radar, { pulses })), radar);
    const expected = await profilesOf([whole]);
    expect(spans(expected)).toEqual([
      [0, 1024, 1024],
      [1024, 1024, 1024],
      [2048, 652, 652],
    ]);

    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: pulses - 1 }), { maxLength: 60, size: 'max' });
    await fc.assert(
      fc.asyncProperty(cuts, async (at) => {
        expect(await profilesOf(cut(whole, at))).toEqual(expected);
      }),
      { seed: 1961, numRuns: 20, examples: [[[1023, 1024, 1025, 2048]]] },
    );
  },
);

test('blocks that are repeated, overlap or swap places within a dwell change nothing', () => {
  const pieces = fc.array(fc.tuple(fc.nat(63), fc.integer({ min: 1, max: 20 })), { maxLength: 12 });
  fc.assert(
    fc.property(pieces, (drawn) => {
      const early = drawn.map(([from, length]) => block(from, Math.min(64, from + length)));
      expect(assemble([...early, block(0, 64), ...early])).toEqual(assemble([block(0, 64)]));
    }),
    { seed: 1961 },
  );
});

test('lost pulses leave the boundaries and the times where they were, and are counted', () => {
  const tally = { used: 0, lost: 0, repeated: 0 };
  const assembler = new DwellAssembler(null, (outcome, pulses) => (tally[outcome] += pulses));
  const dwells = assemble([block(0, 40), block(200, 260), block(10, 20)], assembler);
  expect(spans(dwells)).toEqual([
    [0, 64, 40],
    [192, 64, 56],
  ]);
  expect(dwells[1].dwell.timeUs).toBe(START_US + 96_000);
  expect(tally).toEqual({ used: 96, lost: 160, repeated: 10 });
});

test.each([
  ['a new stream', { stream: 'two' }],
  ['new settings', { settings: { ...settings, elevationDeg: 45 } }],
])('%s closes the open dwell', (_, change) => {
  expect(spans(assemble([block(0, 40), block(40, 50, change)]))).toEqual([[0, 40, 40]]);
});

test('after a restart, the tail of a finished dwell is not a second result', () => {
  const before = new DwellAssembler();
  assemble([block(0, 30), block(30, 100)], before);
  const after = new DwellAssembler(JSON.parse(JSON.stringify(before.save())));
  expect(spans(assemble([block(30, 100), block(100, 128)], after))).toEqual([[64, 64, 64]]);
});

test('a recording is taken again after another has followed it, but not straight after itself', () => {
  const [one, two] = ['one', 'two'].map((stream) => [block(0, 40, { stream }), block(40, 64, { stream })]);
  const streams = assemble([...one, ...one, ...two, ...one]).map(({ dwell }) => dwell.stream);
  expect(streams).toEqual(['one', 'two', 'one']);
});

test.each(['live-1', 'simulated'])(
  'a recording that is sent while %s goes on cuts the dwells of neither',
  (stream) => {
    const blocksOf = (overrides) =>
      Array.from({ length: 16 }, (_, index) => block(20 * index, 20 * index + 20, overrides));
    const [live, old] = [{ stream }, { stream: 'old', clockTimeUs: START_US - 3600e6 }].map(blocksOf);
    const dwells = assemble(live.flatMap((each, index) => [each, old[index]]));
    for (const alone of [live, old])
      expect(spans(dwells.filter(({ dwell }) => dwell.stream === alone[0].stream))).toEqual(
        spans(assemble(alone)),
      );
    expect(dwells).toHaveLength(10);
  },
);

test("a digitizer's new stream closes its old one whatever the clock says, and no recording's", () => {
  const restarted = block(0, 10, { stream: 'live-2', clockTimeUs: 0 });
  const dwells = assemble([block(0, 30), block(0, 40, { stream: 'live-1' }), restarted]);
  expect(spans(dwells)).toEqual([[0, 40, 40]]);
});

test('the open dwell that a release saved is carried on', () => {
  const assembler = new DwellAssembler([['one', 64]]);
  for (const each of [block(30, 100), block(0, 64, { stream: 'over' })]) assembler.recall(each);
  expect(spans(assemble([block(100, 128)], assembler))).toEqual([[64, 64, 64]]);
});
