import { expect, test } from 'vitest';
import { seededRandom } from '../../shared/science/simulation/random.js';
import { blockOf, settingsOf } from '../../test/support/radar.js';
import { DwellAssembler } from './dwell-assembler.js';
import { measureDwell } from './measure-dwell.js';
import { columnsFor } from './straight-to-kernel.js';

const PULSES = 8192;

/** Noise, in blocks that hold these stretches of pulses and begin at odd addresses. */
function blocksOf({ sampleFormat, detector, gateCount, seed = 1 }, stretches) {
  const settings = settingsOf({ detector, gateCount, dwellPulses: PULSES });
  const [bytes, write] = {
    u16le: [2, 'writeUInt16LE'],
    i16be: [2, 'writeInt16BE'],
    f32le: [4, 'writeFloatLE'],
    i32be: [4, 'writeInt32BE'],
  }[sampleFormat];
  const pulseBytes = bytes * gateCount * (detector === 'iq' ? 2 : 1);
  const samples = Buffer.alloc(1 + PULSES * pulseBytes).subarray(seed % 2);
  const random = seededRandom(seed);
  for (let at = 0; at < PULSES * pulseBytes; at += bytes)
    samples[write](Math.round(random.between(1, 900)), at);
  return stretches.map(([from, to]) =>
    blockOf(samples.subarray(from * pulseBytes, to * pulseBytes), settings, {
      sampleFormat,
      firstPulse: from,
      last: false,
    }),
  );
}

function closedDwellOf(blocks, columnsOf) {
  const assembler = new DwellAssembler(null, undefined, columnsOf);
  return [...blocks.flatMap((block) => [...assembler.add(block)]), ...assembler.closeEarly()][0];
}

/** Far quicker than comparing each number. */
const bitsOf = ({ spectra: { power, ...rest } }) => ({
  ...rest,
  power: Buffer.from(power.buffer).toString('hex'),
});

const WHOLE = [[0, PULSES]];
// prettier-ignore
const RAGGED = [[3000, 5001], [0, 700], [710, 3100], [5001, 8001]];

test.each([
  [{ sampleFormat: 'u16le', detector: 'log', gateCount: 261, seed: 2 }, RAGGED],
  [{ sampleFormat: 'i16be', detector: 'iq', gateCount: 131 }, WHOLE],
  [{ sampleFormat: 'f32le', detector: 'square', gateCount: 129 }, RAGGED],
  [{ sampleFormat: 'i32be', detector: 'linear', gateCount: 130 }, [[0, 100]]],
])('a dwell of %o is the same in the kernel as in pages', (radar, stretches) => {
  const blocks = blocksOf(radar, stretches);
  const straight = closedDwellOf(blocks, columnsFor);
  const actual = measureDwell(straight);
  straight.columns.giveBack();
  expect(straight.pages).toEqual([]);
  expect(bitsOf(actual)).toEqual(bitsOf(measureDwell(closedDwellOf(blocks))));
});

test('other dwells take pages while one has the kernel, and leave that one as it is', () => {
  const radar = { sampleFormat: 'u16le', detector: 'log', gateCount: 256 };
  const [own, others] = [1, 2].map((seed) => blocksOf({ ...radar, seed }, WHOLE));
  const expected = [own, others].map((blocks) => bitsOf(measureDwell(closedDwellOf(blocks))));
  const [first, second] = [own, others].map((blocks) => closedDwellOf(blocks, columnsFor));
  expect(second.columns).toBeNull();
  expect(bitsOf(measureDwell(second))).toEqual(expected[1]);
  expect(bitsOf(measureDwell(first))).toEqual(expected[0]);
  first.columns.giveBack();
  const third = closedDwellOf(others, columnsFor);
  expect(bitsOf(measureDwell(third))).toEqual(expected[1]);
  third.columns.giveBack();
});
