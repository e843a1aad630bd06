import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { Framer } from './framer.js';

const SAMPLE_BYTES = 10;
const FRAME_BYTES = 14;
const SYNC = { sync: { hex: 'A5 5A', offset_bytes: 0 } };
const COUNTER = { counter: { format: 'u16be', offset_bytes: 2, bits: 12 } };

function frameOf(pulse) {
  const random = seededRandom(pulse);
  const frame = Buffer.from(Array.from({ length: FRAME_BYTES }, () => 256 * random.uniform()));
  frame.writeUInt16BE(0xa55a);
  frame.writeUInt16BE(0xf000 + (pulse % 4096), 2);
  return frame;
}
const streamOf = (pulses) => Buffer.concat(pulses.map(frameOf));
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

function parse(layout, bytes, chunkBytes = 1000) {
  let skipped = 0;
  const framer = new Framer(
    { header_bytes: 4, trailer_bytes: 0, ...layout },
    SAMPLE_BYTES,
    1000,
    (count) => (skipped += count),
  );
  const frames = [];
  for (let at = 0; at < bytes.length; at += chunkBytes)
    frames.push(...framer.push(bytes.subarray(at, at + chunkBytes)));
  frames.push(...framer.push(Buffer.alloc(0), true));
  framer.reset();
  return { frames, skipped };
}

test.each([{}, SYNC, COUNTER, { ...SYNC, ...COUNTER }])(
  '%j: frames do not depend on the chunks, and the counter wraps',
  (layout) => {
    const pulses = range(4080, 4120);
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 100 }), (chunkBytes) => {
        const { frames, skipped } = parse(layout, streamOf(pulses), chunkBytes);
        expect(frames.map(({ samples }) => samples)).toEqual(
          pulses.map((pulse) => frameOf(pulse).subarray(4)),
        );
        expect([skipped, new Set(frames.slice(1).map(({ advance }) => advance))]).toEqual([0, new Set([1])]);
      }),
      { seed: 1961, numRuns: 30 },
    );
  },
);

test.each([COUNTER, { ...SYNC, ...COUNTER }])(
  '%j: after lost bytes, every frame given is whole and has its true number',
  (layout) => {
    const whole = streamOf(range(4050, 4150));
    const loss = fc.tuple(
      fc.integer({ min: 5 * FRAME_BYTES, max: 80 * FRAME_BYTES }),
      fc.integer({ min: 1, max: 100 }).filter((bytes) => bytes % FRAME_BYTES),
    );
    fc.assert(
      fc.property(loss, ([at, bytes]) => {
        const { frames, skipped } = parse(
          layout,
          Buffer.concat([whole.subarray(0, at), whole.subarray(at + bytes)]),
        );
        let pulse = 4050;
        for (const { samples, advance } of frames)
          expect(samples).toEqual(frameOf((pulse += advance ?? 0)).subarray(4));
        expect(pulse).toBe(4149);
        expect(skipped + frames.length * FRAME_BYTES).toBe(whole.length - bytes);
        expect(skipped).toBeLessThan(4 * FRAME_BYTES);
      }),
      { seed: 1961, numRuns: 200 },
    );
  },
);

test('with a sync word alone, a stream that starts and breaks amid frames is found again', () => {
  const whole = streamOf(range(0, 12));
  const { frames } = parse(
    SYNC,
    Buffer.concat([whole.subarray(5, 6 * FRAME_BYTES + 7), whole.subarray(6 * FRAME_BYTES + 9)]),
  );
  expect(frames.map(({ samples }) => samples)).toEqual(
    [1, 2, 3, 4, 5, 7, 8, 9, 10, 11].map((pulse) => frameOf(pulse).subarray(4)),
  );
  expect(frames[5].advance).toBe(2);
});

test('a gap is lost pulses, a repeat is dropped, and a reset starts afresh', () => {
  const { frames } = parse({ ...SYNC, ...COUNTER }, streamOf([500, 501, 510, 510, 511, 0, 1]));
  expect(frames.map(({ advance }) => advance)).toEqual([null, 1, 9, 1, null, 1]);
});

test('a sync word among the samples is refused', () => {
  expect(() => parse({ sync: { hex: 'A55A', offset_bytes: 3 } }, Buffer.alloc(0))).toThrow(
    'frames.sync must lie within header_bytes',
  );
});
