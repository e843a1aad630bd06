import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maximum, sum } from '../../shared/science/dsp/statistics.js';
import { portableKernel } from '../../shared/science/kernel/load.js';
import { LIMITS } from '../../shared/system/limits.js';
import * as plain from './column.plain.js';
import { NAMES, NAMING } from './climatology.js';
import { Column } from './column.js';
import { weatherKernel, withClimatology } from './kernel.js';
import { CENTRES_M, withDoubt } from './layer-prior.js';

const between = (low, high) =>
  fc.integer({ min: 0, max: 1000 }).map((at) => low + ((high - low) * at) / 1000);

const RAIN = { fallMps: 6, widthMps: 1.1, powerDb: 26 };
const WET_SNOW = { fallMps: 2.5, widthMps: 0.8, powerDb: 31 };
const SNOW = { fallMps: 1.1, widthMps: 0.3, powerDb: 20 };
const anyEcho = fc.record({
  fallMps: between(-1, 9),
  widthMps: between(0.1, 2.5),
  powerDb: between(-5, 50),
  widthSdMps: between(0.01, 0.3),
  separationMps: fc.constantFrom(NaN, NaN, 1.5, 4),
});
const stratiform = fc
  .tuple(fc.nat(5), fc.nat(2), fc.nat(5))
  .map((counts) => [RAIN, WET_SNOW, SNOW].flatMap((echo, zone) => Array(counts[zone]).fill(echo)));

const columns = fc.record({
  echoes: fc.oneof(stratiform, fc.array(fc.option(anyEcho), { maxLength: 10 })),
  speeds: fc.constantFrom('signed', 'unsigned', 'none'),
  isCalibrated: fc.boolean(),
  expectedM: between(-1000, 4000),
  settings: fc.record({
    elevationDeg: fc.constantFrom(90, 90, 87, 40),
    firstGateM: between(0, 1500),
    gateSpacingM: fc.constantFrom(30, 100, 150, 240),
    altitudeM: between(0, 2000),
  }),
});

/** A null echo is an empty gate. */
function judged(kernel, { echoes, speeds, isCalibrated, expectedM, settings }) {
  const each = (valueOf) => echoes.map((echo) => valueOf(echo ?? {}));
  const velocities = {
    widthMps: each(({ widthMps }) => widthMps),
    widthSdMps: each(({ widthSdMps = 0.05 }) => widthSdMps),
    velocityMps: each(({ fallMps }) => (speeds === 'signed' ? -fallMps : NaN)),
    speedMps: each(({ fallMps }) => (speeds === 'none' ? NaN : Math.abs(fallMps))),
    speedSdMps: each(() => 0.1),
    separationMps: each(({ separationMps }) => separationMps),
    populations: each(({ separationMps }) =>
      separationMps
        ? [1, 1 + separationMps].map((speedMps) => ({ share: 0.5, speedMps, widthMps: 0.3 }))
        : [],
    ),
  };
  const message = { dwell: { settings }, velocities };
  const column = new Column(kernel, message);
  for (const [gate, echo] of echoes.entries())
    if (echo) column.add(gate, { powerDb: echo.powerDb, dbz: isCalibrated ? echo.powerDb : NaN });
  const prior = withDoubt(
    CENTRES_M.map((centreM) => Math.exp(-Math.abs(centreM - expectedM) / 1000)),
    0.01,
  );
  const verdict = column.judge(settings.gateSpacingM, prior, isCalibrated);
  return { message, column, prior, verdict: { ...verdict, probabilities: [...verdict.probabilities] } };
}

test('the likelihood of each name is that of the tables', () => {
  const check = (given) => {
    const { message, column } = judged(weatherKernel(), given);
    expect(column.gates).toHaveLength(given.echoes.filter(Boolean).length);
    for (const [index, { gate, dbz }] of column.gates.entries())
      for (const [at, name] of NAMES.entries()) {
        const expected = plain.likelihoodOfEcho(message, gate, dbz, NAMING, (other) => other === name);
        expect(Math.abs(column.likelihoodOfName(index, at) - expected)).toBeLessThan(1e-4 * expected + 1e-25);
      }
  };
  fc.assert(fc.property(columns, check), { numRuns: 200 });
});

function layerAmong(layers) {
  const best = layers.reduce((most, next) => (next.probability > most.probability ? next : most), layers[0]);
  const near = layers.filter(({ centreM }) => Math.abs(centreM - best.centreM) <= 300);
  const probability = sum(near.map((layer) => layer.probability));
  if (probability < 0.6) return null;
  const meanOf = (valueOf) => sum(near.map((layer) => layer.probability * valueOf(layer))) / probability;
  const [centreM, depthM] = [meanOf((layer) => layer.centreM), meanOf((layer) => layer.depthM)];
  return {
    centreM: expect.closeTo(centreM, 1),
    bottomM: expect.closeTo(centreM - depthM / 2, 1),
    topM: expect.closeTo(centreM + depthM / 2, 1),
    sdM: expect.closeTo(Math.sqrt(meanOf((layer) => (layer.centreM - centreM) ** 2) + 50 ** 2), 1),
    probability: expect.closeTo(probability, 4),
  };
}

test('the verdict is the plain average over every way that the column may be built', () => {
  let reported = 0;
  const check = (given) => {
    const { message, column, prior, verdict } = judged(weatherKernel(), given);
    const gates = column.gates.map((gate) => ({ ...gate, powerDb: given.echoes[gate.gate].powerDb }));
    const expected = plain.judgeColumn(
      message,
      gates,
      given.settings.gateSpacingM,
      prior,
      given.isCalibrated,
    );
    expect(verdict.probabilities).toEqual(expected.probabilities.map((value) => expect.closeTo(value, 4)));
    expect(verdict.meltingLayer).toEqual(layerAmong(expected.seenLayers));
    const least = maximum(expected.likelihoods) * Math.exp(-5);
    const open = CENTRES_M.filter((_, at) => expected.likelihoods[at] >= least);
    expect(verdict.extent).toEqual({ lowM: open[0], highM: (verdict.isUnderSnow ? open : CENTRES_M).at(-1) });
    if (verdict.meltingLayer) reported++;
  };
  fc.assert(fc.property(columns, check), { numRuns: 60, seed: 1 });
  expect(reported).toBeGreaterThan(5);
});

test('without SIMD the kernel gives the same bits', () => {
  const withoutSimd = withClimatology(portableKernel('weather'));
  const check = (given) => {
    const { verdict } = judged(weatherKernel(), given);
    expect(judged(withoutSimd, given).verdict).toEqual(verdict);
  };
  fc.assert(fc.property(columns, check), { numRuns: 40 });
});

test('the longest column fits in the memory that the kernel starts with, and leaves no trace in the next', () => {
  const kernel = portableKernel('weather');
  const settings = { elevationDeg: 90, firstGateM: 0, gateSpacingM: 1, altitudeM: 0 };
  const given = { speeds: 'signed', isCalibrated: true, expectedM: 2000, settings };
  const short = { ...given, echoes: [RAIN, WET_SNOW, SNOW] };
  const { buffer } = kernel.memory;
  const first = judged(withClimatology(kernel), short).verdict;

  const echoes = Array.from({ length: LIMITS.gates }, (_, gate) =>
    gate < 1800 ? RAIN : gate < 2200 ? WET_SNOW : SNOW,
  );
  const { meltingLayer } = judged(kernel, { ...given, echoes }).verdict;
  expect(Math.abs(meltingLayer.centreM - 2000)).toBeLessThan(150);
  expect(kernel.memory.buffer).toBe(buffer);
  expect(judged(kernel, short).verdict).toEqual(first);
});
