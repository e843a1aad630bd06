import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partOfBlock } from '../../../shared/inputs/radar/pointing.js';
import { pulseCountOf } from '../../../shared/inputs/radar/samples.js';
import { mean } from '../../../shared/science/dsp/statistics.js';
import { seededRandom } from '../../../shared/science/simulation/random.js';
import { blockOf, settingsOf } from '../../../test/support/radar.js';
import { DwellAssembler } from '../dwell-assembler.js';

const TURN_PULSES = 1200;
const SCAN_PULSES = 8 * TURN_PULSES;
const settings = settingsOf({ gateCount: 3, windowPulses: 64, dwellPulses: SCAN_PULSES, sectorDeg: 30 });
const RATE_DPS = (360 * settings.prfHz) / TURN_PULSES;
const turning = (pulse, azimuthDeg = 0, rotationDps = RATE_DPS) => ({ pulse, azimuthDeg, rotationDps });
const groundAt = (pulse) => 1000 * (1 + 0.8 * Math.sin((2 * Math.PI * 20 * pulse) / TURN_PULSES));

/** Gate 0 is noise, and gate 1 a pattern of ground with a little noise. Gate 2 has a ripple at a quarter of the PRF too. */
function recording(pulses = SCAN_PULSES, pointing = [turning(0)]) {
  const random = seededRandom(1);
  const samples = Float32Array.from({ length: 3 * pulses }, (_, at) => {
    const pulse = Math.floor(at / 3);
    const phase = (Math.PI * pulse) / 2 + (Math.PI / 4) * Math.floor(pulse / TURN_PULSES);
    const ground = groundAt(pulse) + 10 * random.normal();
    return [-Math.log(1 - random.uniform()), ground, ground + 100 * Math.sin(phase)][at % 3];
  });
  return blockOf(samples, settings, { pointing, last: true });
}
const between = (block, edges) => edges.slice(1).map((to, at) => partOfBlock(block, edges[at], to));
const cutAt = (block, at) => between(block, [0, ...at.toSorted((a, b) => a - b), pulseCountOf(block)]);
const sectorsOf = (blocks, assembler = new DwellAssembler()) =>
  blocks.flatMap((block) => [...assembler.add(block)]);
const whole = recording(SCAN_PULSES + 2000);
const expected = sectorsOf([whole]);

test('a scan is one dwell for each sector, in order, and the rest of a recording has no results', () => {
  const [scan, rest] = [expected.slice(0, 12), expected.slice(12)];
  expect(scan.map(({ dwell }) => dwell.settings.azimuthDeg)).toEqual(scan.map((_, at) => 15 + 30 * at));
  expect(scan[3].dwell).toMatchObject({
    firstPulse: 300,
    pulseSpan: SCAN_PULSES,
    timeUs: scan[0].dwell.timeUs,
    sector: { scanFirstPulse: 0, index: 3, count: 12, turns: 8, rotationDps: RATE_DPS },
  });
  expect(scan.reduce((pulses, { dwell }) => pulses + dwell.pulsesReceived, 0)).toBe(SCAN_PULSES);
  expect(rest).toHaveLength(12);
  for (const { spectra } of rest) expect(spectra.flags[1]).toEqual(['no_data', 'short_dwell']);
});

test('what repeats is taken out, and what does not keeps its variance and its place', () => {
  const meanOf = (valueOf) => mean(expected.slice(1, 11).map(({ spectra }) => valueOf(spectra)));
  const varianceOf = (gate) => meanOf((each) => each.relativeVariance[gate] * each.meanPower[gate] ** 2);
  expect(meanOf(({ relativeVariance }) => relativeVariance[0])).toBeCloseTo(1, 1);
  expect(meanOf(({ trendVariance }) => trendVariance[0])).toBeLessThan(0.03);
  expect(varianceOf(1) / 100).toBeCloseTo(1, 1);
  expect(meanOf(({ trendVariance }) => trendVariance[1])).toBeCloseTo(0.32, 1);
  // Eight phases round the circle have a mean of exactly 0, which the estimate does not count on.
  expect(varianceOf(2) / (100 + (5000 * 8) / 7)).toBeCloseTo(1, 1);
  const ripple = expected[5].spectra.power.slice(66);
  expect(ripple.indexOf(Math.max(...ripple))).toBe(16);
});

test('turns whose marks are off by several pulses are laid on each other again', () => {
  const offDeg = [0, 1.5, -0.9, 2.1, -1.8, 0.6, 1.2, -1.5];
  const marks = offDeg.map((deg, turn) => turning(turn * TURN_PULSES, (360 + deg) % 360));
  const { spectra } = sectorsOf([recording(SCAN_PULSES, marks)])[6];
  expect(spectra.relativeVariance[1] * spectra.meanPower[1] ** 2).toBeLessThan(150);
});

const cuts = fc.uniqueArray(fc.integer({ min: 1, max: SCAN_PULSES + 1999 }), { minLength: 2, maxLength: 40 });

test('results do not depend on the blocks, nor on a restart after any of them', () => {
  const check = (at, place) => {
    const blocks = cutAt(whole, at);
    const [before, after] = [blocks.slice(0, place % blocks.length), blocks.slice(place % blocks.length)];
    const first = new DwellAssembler();
    const given = sectorsOf(before, first);
    const second = new DwellAssembler(JSON.parse(JSON.stringify(first.save())));
    for (const block of before) second.recall(block);
    expect([...given, ...sectorsOf(after, second)]).toEqual(expected);
  };
  fc.assert(fc.property(cuts, fc.nat(), check), { numRuns: 12 });
});

test('blocks that come twice or swap places change nothing', () => {
  const [a, b, c, d] = cutAt(whole, [3000, 3500, 4200]);
  expect(sectorsOf([a, c, a, b, c, d])).toEqual(expected);
});

test('a blanked sector, and one whose azimuth is not known, are left out', () => {
  const turns = Array.from({ length: 8 }, (_, turn) => turn * TURN_PULSES);
  const unknown = turns.flatMap((at) => [turning(at), turning(at + 290, NaN, 0), turning(at + 510, 153)]);
  const block = recording();
  const blanked = turns.flatMap((at) => [
    partOfBlock(block, at, at + 290),
    partOfBlock(block, at + 510, at + TURN_PULSES),
  ]);
  for (const sectors of [sectorsOf([recording(SCAN_PULSES, unknown)]), sectorsOf(blanked)]) {
    expect(sectors.map(({ dwell }) => dwell.settings.azimuthDeg)).toEqual([
      15, 45, 75, 165, 195, 225, 255, 285, 315, 345,
    ]);
    expect(sectors.map(({ dwell }) => [dwell.sector.index, dwell.sector.count])).toEqual(
      sectors.map((_, at) => [at, 10]),
    );
    for (const { spectra } of sectors) expect(spectra.relativeVariance[1]).toBeLessThan(3e-4);
  }
});

test('an antenna that stops keeps the turns that it made, and one that never turns has no results', () => {
  const stopping = sectorsOf([recording(SCAN_PULSES, [turning(0), turning(5 * TURN_PULSES + 50, 15, 0)])]);
  expect(stopping[4].dwell.sector).toMatchObject({ turns: 5, rotationDps: RATE_DPS });
  expect(stopping[0].spectra.relativeVariance[1]).toBeLessThan(3e-4);
  const [still, ...others] = sectorsOf([recording(SCAN_PULSES, [turning(0, 100, 0)])]);
  expect([still.dwell.settings.azimuthDeg, still.spectra.flags[0][0], others]).toEqual([105, 'no_data', []]);
});

test("another radar's pulses and samples that are no number are mended, and a clipped gate is marked", () => {
  const block = recording();
  const samples = new Float32Array(new Uint8Array(block.samples).buffer);
  for (let pulse = 7; pulse < SCAN_PULSES; pulse += 97) {
    samples[3 * pulse] = NaN;
    samples[3 * pulse + 1] = samples[3 * pulse + 4] = 3e4;
  }
  const spoilt = (values) => sectorsOf([{ ...block, samples: Buffer.from(values.buffer) }])[6].spectra;
  const spectra = spoilt(samples);
  expect(spectra.flags.map((flags) => flags.filter((flag) => flag !== 'clipping'))).toEqual([
    ['invalid_samples'],
    ['interference'],
    [],
  ]);
  expect(spectra.relativeVariance[1]).toBeLessThan(5e-4);
  const clipped = spoilt(
    new Float32Array(new Uint8Array(block.samples).buffer).map((value) => Math.min(value, 1500)),
  );
  expect(clipped.clippedShare[0]).toBe(0);
  expect(clipped.clippedShare[1]).toBeGreaterThan(0.15);
});

test('sectors whose sums would take too much memory are refused', () => {
  const large = { gateCount: 1000, windowPulses: 64, dwellPulses: 126_000 };
  expect(settingsOf({ ...large, sectorDeg: 1 }).sectorDeg).toBe(1);
  expect(() => settingsOf({ ...large, sectorDeg: 0.5 })).toThrow(/must be at least 0.687 with 1000 gates/);
});

test.each([100, 256, 1000])('a stepped beam closes its dwell of %i pulses at each step', (dwellPulses) => {
  const steps = [0, 256, 700, 1024, 1500];
  const blocks = steps.slice(1).map((to, at) => {
    const beam = settingsOf({ windowPulses: 32, dwellPulses, azimuthDeg: 90 * at });
    return blockOf(new Float32Array(to - steps[at]), beam, { firstPulse: steps[at], last: at === 3 });
  });
  const dwells = sectorsOf(blocks).map(({ dwell }) => dwell);
  expect(dwells.reduce((pulses, dwell) => pulses + dwell.pulsesReceived, 0)).toBe(1500);
  for (const { firstPulse, pulseSpan, settings: beam } of dwells) {
    expect(firstPulse).toBeGreaterThanOrEqual(steps[beam.azimuthDeg / 90]);
    expect(firstPulse + pulseSpan).toBeLessThanOrEqual(steps[beam.azimuthDeg / 90 + 1]);
  }
});

test('the pulses of a blanked sector are not lost, and those of a gap are', () => {
  const lostWithout = (gapOfTurn) => {
    let lost = 0;
    const scan = recording();
    const blocks = Array.from({ length: 8 }, (_, turn) => {
      const [from, to] = gapOfTurn(turn).map((pulse) => turn * TURN_PULSES + pulse);
      return [partOfBlock(scan, turn * TURN_PULSES, from), partOfBlock(scan, to, (turn + 1) * TURN_PULSES)];
    });
    sectorsOf(
      blocks.flat(),
      new DwellAssembler(null, (outcome, pulses) => (lost += outcome === 'lost' ? pulses : 0)),
    );
    return lost;
  };
  expect(lostWithout(() => [350, 650])).toBe(0);
  expect(lostWithout((turn) => [350, turn === 3 ? 650 : 350])).toBe(300);
});
