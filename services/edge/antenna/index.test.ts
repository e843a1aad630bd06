import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import {
  azimuthOfPulse,
  degreesBetween,
  isWithin,
  onCircle,
  pointingAt,
} from '../../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import { checkPulseBlock, timeOfPulse } from '../../../shared/pipeline/messages/validate.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { parseSections } from '../../../shared/system/yaml.js';
import { edgeContext } from '../../../test/support/context.js';
import { collect } from '../../../test/support/radar.js';
import { edgeSchema } from '../config.js';
import { frameSource } from '../sources/frames.js';

const PRF_HZ = 1000;
const TURN_PULSES = 2500;
const RADAR = {
  radar: 'quay',
  detector: 'square',
  prfHz: PRF_HZ,
  wavelengthM: 0.032,
  firstGateM: 50,
  gateSpacingM: 50,
};
/** A counter, two encoders and a heading mark. The samples begin with the pulse's true number. */
const LAYOUT = {
  sample_format: 'u8',
  gates: 8,
  header_bytes: 10,
  sync: { hex: 'A5', offset_bytes: 9 },
  counter: { format: 'u32le' },
};
const ENCODER = { format: 'u16le', offset_bytes: 4, counts: 4096 };
const HEADING = { offset_bytes: 8, bit: 3 };

/** The azimuth of each pulse, with a new rate at each turn, and a push of the wind twice in each. */
function pathOf(turns, { sense = 1, push = 0 } = {}) {
  const random = seededRandom(7);
  const path = [];
  for (let degrees = 200, rate = 1; path.length < turns * TURN_PULSES;) {
    path.push(onCircle(sense * degrees));
    const next = degrees + (360 / TURN_PULSES) * rate * (1 + push * Math.sin((degrees * Math.PI) / 90));
    if (Math.floor(next / 360) > Math.floor(degrees / 360)) rate = 1 + 0.01 * random.normal();
    degrees = next;
  }
  return path;
}

function sourceOf(frames, description, bytes = Buffer.alloc(0)) {
  const config = parseSections(edgeSchema, {
    radar: 'quay',
    source: { type: 'stdin' },
    frames: { ...LAYOUT, ...frames },
  });
  const chunks = Array.from({ length: Math.ceil(bytes.length / 5000) }, (_, at) =>
    bytes.subarray(5000 * at, 5000 * (at + 1)),
  );
  return frameSource(
    { ...config, description: { ...RADAR, ...(!frames.elevation && { elevationDeg: 4 }), ...description } },
    { open: () => Readable.from(chunks), reopenAfterMs: null },
  );
}

/** `frameAt` gives a pulse's fields, or null if it has no frame. Returns each pulse that came out, with its true number. */
async function follow(path, frames, frameAt, description = {}) {
  const made = path.flatMap((azimuthDeg, pulse) => {
    const fields = frameAt(azimuthDeg, pulse);
    if (!fields) return [];
    const frame = Buffer.alloc(18);
    frame.writeUInt32LE(fields.counter ?? pulse);
    frame.writeUInt16LE(fields.count ?? 0, 4);
    frame.writeUInt16LE(fields.tilt ?? 0, 6);
    frame.writeUInt16LE(0xa500 + (fields.isMarked ? 8 : 0) + 1, 8);
    if (!fields.isEmpty) frame.writeUInt32LE(pulse + 1, 10);
    return [frame];
  });
  const warnings = [];
  const context = edgeContext({ signal: new AbortController().signal });
  context.logger = { warn: (_, message) => warnings.push(message) };
  const blocks = await collect(sourceOf(frames, description, Buffer.concat(made))(context));
  for (const block of blocks) checkPulseBlock(block);
  if (blocks.length > 0) expect(blocks.map(({ last }) => last).indexOf(true)).toBe(blocks.length - 1);
  const pulses = blocks.flatMap((block) =>
    Array.from({ length: pulseCountOf(block) }, (_, at) => {
      const [index, truly] = [block.firstPulse + at, block.samples.readUInt32LE(8 * at) - 1];
      const errorDeg = degreesBetween(
        path[truly] + (description.azimuthOffsetDeg ?? 0),
        azimuthOfPulse(block, index),
      );
      return { block, index, truly, errorDeg, rotationDps: pointingAt(block, index).rotationDps };
    }),
  );
  const known = pulses.filter(({ errorDeg }) => !Number.isNaN(errorDeg));
  const worstDeg = known.reduce((worst, { errorDeg }) => Math.max(worst, Math.abs(errorDeg)), 0);
  return { pulses, known, worstDeg, warnings: warnings.join('\n') };
}

const countOf = (degrees, counts = 4096) => Math.floor((onCircle(degrees) * counts) / 360);

describe('an encoder', () => {
  const random = seededRandom(3);
  const path = pathOf(3, { push: 0.03 });
  test.each([2048, 8192])('that is said to have %i of its 4096 counts gives no azimuth', async (counts) => {
    const { known, warnings } = await follow(
      path,
      { azimuth: { ...ENCODER, counts } },
      (degrees) => ({ count: countOf(degrees) }),
      { rotationDps: 144 },
    );
    expect([known.length, warnings]).toEqual([0, expect.stringContaining('frames.azimuth.counts')]);
  });

  test.each([
    ['of 12 bits under flags', { bits: 12 }, (degrees) => ({ count: 0xf000 + countOf(degrees) }), 0.1],
    [
      'that counts backward from elsewhere',
      { reversed: true, zero_count: 1024 },
      (degrees) => ({ count: countOf(90 - degrees) }),
      0.1,
    ],
    ['of 360 steps', { counts: 360 }, (degrees) => ({ count: countOf(degrees, 360) }), 0.2],
    ['of 64 steps', { counts: 64 }, (degrees) => ({ count: countOf(degrees, 64) }), 0.5],
    ['that is read every 20 ms', {}, (_, pulse) => ({ count: countOf(path[pulse - (pulse % 20)]) }), 0.2],
    ['with noise', {}, (degrees) => ({ count: countOf(degrees + 0.3 * random.normal()) }), 0.25],
    [
      'with wild counts',
      {},
      (degrees) => ({ count: countOf(random.uniform() < 0.02 ? 360 * random.uniform() : degrees) }),
      0.1,
    ],
    [
      'with lost frames',
      {},
      (degrees, pulse) => (pulse % 100 > 90 ? null : { count: countOf(degrees) }),
      0.1,
    ],
  ])('%s gives the azimuth', async (_, keys, frameAt, limitDeg) => {
    const { pulses, known, worstDeg } = await follow(path, { azimuth: { ...ENCODER, ...keys } }, frameAt, {
      azimuthOffsetDeg: 33,
    });
    expect(worstDeg).toBeLessThan(limitDeg);
    expect(known.length / pulses.length).toBeGreaterThan(0.98);
    expect(pulses[0].block.settings).toMatchObject({ sectorDeg: 6, rotationDps: null, dwellPulses: 60_000 });
  });

  let sent = 0;
  test.each([
    ['do not come', {}, () => null],
    ['are not even counted', {}, () => null, () => sent++],
    ['come empty', {}, () => ({ isEmpty: true })],
    ['hold noise', { blanked_deg: [340, 50] }, () => ({})],
  ])(
    'anticlockwise, leaves out a blanked sector whose frames %s',
    async (_, keys, blank, count = undefined) => {
      const backward = pathOf(3, { sense: -1 });
      const { known, worstDeg } = await follow(backward, { azimuth: ENCODER, ...keys }, (degrees) => {
        const fields = isWithin(degrees, [340, 50]) ? blank() : { counter: count?.() };
        return fields && { ...fields, count: countOf(degrees) };
      });
      expect(worstDeg).toBeLessThan(0.15);
      expect(known.filter(({ truly }) => isWithin(backward[truly], [341, 49]))).toEqual([]);
      expect(known.length / backward.length).toBeGreaterThan(0.75);
      expect(known.every(({ rotationDps }) => Math.abs(rotationDps + 144) < 10)).toBe(true);
    },
  );

  test('says that an antenna stands still, and where', async () => {
    const stopping = path.map((_, pulse) => path[pulse < 2000 ? pulse : Math.max(2000, pulse - 3000)]);
    const { known, worstDeg, warnings } = await follow(stopping, { azimuth: ENCODER }, (degrees) => ({
      count: countOf(degrees),
    }));
    expect(worstDeg).toBeLessThan(1);
    const still = known.filter(({ rotationDps }) => rotationDps === 0);
    expect(still.length).toBeGreaterThan(2800);
    expect(still.every(({ truly }) => truly >= 2000 && truly <= 5000)).toBe(true);
    expect(warnings).toMatch('the antenna has stopped');
  });

  test.each([
    ['is no count', () => ({ count: Math.floor(65_536 * random.uniform()) }), {}, 'check frames.azimuth'],
    [
      'is a mirror image',
      (degrees) => ({ count: countOf(-degrees) }),
      { rotationDps: 144 },
      'frames.azimuth.reversed',
    ],
  ])('whose field %s gives no azimuth', async (_, frameAt, description, advice) => {
    const { known, warnings } = await follow(path, { azimuth: ENCODER }, frameAt, description);
    expect([known, warnings]).toEqual([[], expect.stringMatching(advice)]);
  });
});

describe.each([1, -1])('a heading mark, in the sense %i,', (sense) => {
  const path = pathOf(8, { sense });
  const isMarked = (degrees) => onCircle(sense * degrees) < 2;
  const turnOf = (pulse) => Math.floor((pulse + 1389 + 300) / TURN_PULSES);
  const description = { rotationDps: sense * 150, azimuthOffsetDeg: -20 };

  test.each([
    ['gives each whole turn its own rate', (degrees) => ({ isMarked: isMarked(degrees) }), 7],
    [
      'may bounce',
      (degrees, pulse) => ({ isMarked: isMarked(degrees) && (pulse % 3 > 0 || !isMarked(path[pulse - 1])) }),
      7,
    ],
    ['may be missed', (degrees, pulse) => ({ isMarked: isMarked(degrees) && turnOf(pulse) !== 4 }), 5],
    [
      'may be doubled',
      (degrees, pulse) => ({ isMarked: isMarked(degrees) || [400, 7000].includes(pulse) }),
      7,
    ],
    [
      'may have a false one just before',
      (degrees, pulse) => ({
        isMarked: isMarked(degrees) || (turnOf(pulse) === 4 && isMarked(path[pulse + 80])),
      }),
      5,
    ],
    [
      'may begin in lost frames',
      (degrees, pulse) =>
        turnOf(pulse) === 4 && isMarked(path[pulse + 6]) ? null : { isMarked: isMarked(degrees) },
      5,
    ],
  ])('%s', async (_, frameAt, turns) => {
    const { known, worstDeg } = await follow(path, { heading: HEADING }, frameAt, description);
    expect(worstDeg).toBeLessThan(0.2);
    expect(known.length / TURN_PULSES).toBeCloseTo(turns, 0);
  });

  test('allows for a blanked sector in which nothing is counted', async () => {
    let sent = 0;
    const frames = { heading: { ...HEADING, skips_blanked: true }, blanked_deg: [100, 160] };
    const frameAt = (degrees) =>
      isWithin(degrees, [100, 160]) ? null : { counter: sent++, isMarked: isMarked(degrees) };
    const { known, worstDeg } = await follow(path, frames, frameAt, description);
    expect(worstDeg).toBeLessThan(0.4);
    expect(known.length / TURN_PULSES).toBeCloseTo((7 * 300) / 360, 0);
  });

  test('gives no azimuth at half the stated rate', async () => {
    const frameAt = (degrees) => ({ isMarked: isMarked(degrees) });
    const { known, warnings } = await follow(path, { heading: HEADING }, frameAt, {
      rotationDps: sense * 288,
    });
    expect([known, warnings]).toEqual([[], expect.stringMatching('check rotation_dps')]);
  });
});

test("a stepping antenna's moves are left out, and its beams keep their times and their angles", async () => {
  const random = seededRandom(5);
  const path = Array.from(
    { length: 14_000 },
    (_, pulse) => 120 * (Math.floor(pulse / 2000) + Math.max(0, (pulse % 2000) - 1500) / 500),
  );
  const { pulses, worstDeg } = await follow(
    path,
    { stepping: true, azimuth: ENCODER, elevation: { ...ENCODER, offset_bytes: 6, zero_count: 100 } },
    (degrees) => ({
      count: countOf(degrees + 0.1 * random.normal()),
      tilt: 100 + countOf(60 + 0.1 * random.normal()),
    }),
    { azimuthOffsetDeg: 10 },
  );
  expect(worstDeg).toBeLessThan(0.15);
  expect(pulses.map(({ index }) => index)).toEqual([...pulses.keys()]);
  expect(pulses.length).toBeGreaterThan(7 * 1300);
  const beams = new Set(
    pulses.map(({ block: { settings } }) => `${settings.azimuthDeg} ${settings.elevationDeg}`),
  );
  expect(beams.size).toBe(3);
  expect(pulses[0].block.settings).toMatchObject({ sectorDeg: null, elevationDeg: expect.closeTo(60, 0) });
  const startsUs = pulses.map(({ block, index, truly }) => timeOfPulse(block, index) - 1000 * truly);
  expect(new Set(startsUs).size).toBe(1);
});

test('a rotating antenna that tilts keeps its azimuth, and has no pulses of the tilt', async () => {
  const tiltAt = (pulse) => 2 + 6 * Math.min(1, Math.max(0, (pulse - 3000) / 500));
  const { pulses, worstDeg } = await follow(
    pathOf(3),
    { azimuth: ENCODER, elevation: { ...ENCODER, offset_bytes: 6 } },
    (degrees, pulse) => ({
      count: countOf(degrees),
      tilt: countOf(tiltAt(pulse)),
    }),
  );
  expect(worstDeg).toBeLessThan(0.1);
  expect(pulses.length).toBeGreaterThan(6500);
  expect(
    pulses.every(({ block, truly }) => Math.abs(block.settings.elevationDeg - tiltAt(truly)) < 0.3),
  ).toBe(true);
});

test.each([
  [{ heading: HEADING }, {}, 'frames.heading needs rotation_dps'],
  [{ heading: HEADING, azimuth: ENCODER }, {}, 'not both'],
  [{ azimuth: { ...ENCODER, offset_bytes: 17 } }, {}, "must lie within the frame's 18 bytes"],
  [{ azimuth: { ...ENCODER, format: 'u8' } }, {}, 'counts must be at most 256'],
  [{ azimuth: ENCODER }, { azimuthDeg: 10 }, 'give azimuth_offset_deg and not azimuth_deg'],
  [{ blanked_deg: [10, 20] }, { rotationDps: 144 }, 'frames.blanked_deg needs'],
  [{}, { sectorDeg: 6 }, 'if it does, give rotation_dps'],
])('refuses the frames %j with %j', (frames, description, message) => {
  expect(() => sourceOf(frames, description)).toThrow(message);
});
