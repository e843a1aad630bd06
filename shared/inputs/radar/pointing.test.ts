import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pulsesOf } from '../../../library/inputs.js';
import { FLAGS } from '../../../test/support/recordings.js';
import { checkPulseBlock } from '../../pipeline/messages/validate.js';
import { azimuthOfPulse, MAX_BLOCK_POINTINGS, onCircle, partOfBlock, withPointing } from './pointing.js';
import { pulseCountOf } from './samples.js';

const PULSES = 200;
const SAMPLES = new Uint8Array(PULSES);
const RADAR = { ...FLAGS, gateCount: 1 };
const azimuthsOf = (blocks) =>
  blocks.flatMap((block) =>
    Array.from({ length: pulseCountOf(block) }, (_, at) => azimuthOfPulse(block, block.firstPulse + at)),
  );

test('each pulse has the same azimuth however the blocks are cut', () => {
  const rising = (most) =>
    fc
      .uniqueArray(fc.integer({ min: 1, max: PULSES - 1 }), { maxLength: most, size: 'max' })
      .map((all) => all.sort((a, b) => a - b));
  fc.assert(
    fc.property(rising(80), rising(10), (marked, cuts) => {
      const pointing = [...marked, PULSES].map((pulse) => ({
        pulse,
        azimuthDeg: 1.7 * pulse,
        rotationDps: 99 - pulse,
      }));
      const blocks = pulsesOf(SAMPLES, RADAR, pointing);
      const whole = { ...blocks[0], samples: Buffer.from(SAMPLES), pointing, last: true };
      const parts = [0, ...cuts].flatMap((from, at) => [
        ...withPointing(partOfBlock(whole, from, cuts[at] ?? PULSES), pointing),
      ]);
      for (const each of [blocks, parts]) {
        expect(azimuthsOf(each)).toEqual(azimuthsOf([whole]));
        expect(each.map(({ last }) => last).indexOf(true)).toBe(each.length - 1);
        for (const block of each) checkPulseBlock(block);
        expect(Math.max(...each.map((block) => block.pointing.length))).toBeLessThanOrEqual(
          MAX_BLOCK_POINTINGS,
        );
      }
    }),
    { numRuns: 30 },
  );
});

test("an array's pointing is turned to north, is not known before its first entry, and is checked", () => {
  const pointing = [{ pulse: 1, azimuthDeg: 350, rotationDps: -1000 }];
  const blocks = pulsesOf(SAMPLES, { ...RADAR, azimuthOffsetDeg: 10 }, pointing);
  expect(azimuthsOf(blocks).slice(0, 3)).toEqual([NaN, 0, 359.5]);
  expect(() => pulsesOf(SAMPLES, RADAR, [...pointing, ...pointing])).toThrow(
    'pointing must be in order of pulse',
  );
});

test('an angle just short of north is not 360', () => {
  expect(onCircle(-1e-15)).toBe(0);
});
