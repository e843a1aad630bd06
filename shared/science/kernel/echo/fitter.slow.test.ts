import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergingsOf } from './bins.plain.js';
import { plainFitter } from './fitter.plain.js';
import { gaussiansOnGrid, refineFreeForm } from './free-form.plain.js';
import { residualOf } from './noise.plain.js';
import { freeBinsOf } from './outline.plain.js';
import { maximum, modulo, sum } from '../../dsp/statistics.js';
import { expectedSpectrum } from '../../physics/echo-model.js';
import { bandOfEcho } from './free-form.js';
import { LIKELIHOOD } from './whittle.js';
import { FIT } from '../../../../services/signal-classifier/priors.js';

const fit = (fitter, start, maxIterations, costToBeat, convergedNats = 0.3) =>
  fitter.fit(start, { ...FIT, maxIterations }, costToBeat, convergedNats);
import { seededRandom } from '../../simulation/random.js';
import { echoKernel, prepareEcho } from './kernel.js';
import { KernelFitter } from './fitter.js';
import { portableKernel } from '../load.js';

/** A model, which may alias, and both fitters on a spectrum that scatters round it. */
function gateOf({ seed, size, count, isMixed }, narrowestBins = 0.15) {
  const random = seededRandom(seed);
  const components = Array.from({ length: count }, () => ({
    power: random.between(0.05, 0.5) / count,
    centre: random.between(-size, size),
    width: narrowestBins * (size / 8 / narrowestBins) ** random.uniform(),
  }));
  const model = { reference: isMixed ? 0.4 : 0, floor: 10 ** random.between(-3, -1) / size, components };
  const power = expectedSpectrum(model, size).map((value) => value * random.between(0.9, 1.1));
  const moment = { referenceSquared: model.reference ** 2 + 0.01, referenceSquaredDoubt: 0.005 };
  const data = {
    power,
    skirt: LIKELIHOOD.skirtShare * maximum(power),
    size,
    averages: 100,
    pulses: 64 * size,
    ...moment,
  };
  return { model, data, fast: new KernelFitter(echoKernel(), data), plain: plainFitter(data) };
}

const gates = fc.record({
  seed: fc.nat(),
  size: fc.constantFrom(32, 64, 128, 256, 512, 1024, 4096),
  count: fc.integer({ min: 1, max: 5 }),
  isMixed: fc.boolean(),
});
const OUTLINE = { smoothAverages: 250, echoSd: 4, humps: { valleyDepth: 0.6, minShare: 0.04 } };
const forAll = (cases, check, numRuns = 150) => fc.assert(fc.property(cases, check), { seed: 1961, numRuns });
const distance = (a, b) => sum(a.map((value, index) => Math.abs(value - b[index]))) / sum(b);

test('the closed form is the spectrum through a Hann window, even for a line', () => {
  forAll(gates, (given) => {
    const line = gateOf(given);
    expect(distance(line.fast.spectrum(line.model), line.plain.spectrum(line.model))).toBeLessThan(0.03);
    const { model, fast, plain } = gateOf(given, 1.5);
    expect(distance(fast.spectrum(model), plain.spectrum(model))).toBeLessThan(0.002);
  });
});

test("the moment's scatter and the uncertainties agree with the plain ones", () => {
  forAll(gates, (given) => {
    const { model, fast, plain } = gateOf(given, 2);
    expect(fast.momentSd(model) / plain.momentSd(model)).toBeCloseTo(1, 2);
    const [actual, expected] = [fast, plain].map((fitter) => fitter.uncertainties(model));
    // A single signal has no mean to speak of.
    if (given.isMixed) expect(Math.abs(actual.meanSd / expected.meanSd - 1)).toBeLessThan(0.08);
    expect(Math.abs(actual.widthSd / expected.widthSd - 1)).toBeLessThan(0.08);
  });
});

test('the outline is the plain one, whole and faded near zero', () => {
  const counts = new Set();
  forAll(fc.tuple(gates, fc.constantFrom(0, 3)), ([given, fadedBins]) => {
    const { fast, plain } = gateOf(given);
    const [actual, expected] = [fast, plain].map((fitter) => fitter.outline(OUTLINE, 3, fadedBins));
    for (const name of ['floor', 'area', 'spread']) expect(actual[name] / expected[name]).toBeCloseTo(1, 4);
    const [found, known] = [actual, expected].map(({ humps }) =>
      humps.map(({ total, mean, sd }) => [total, mean, sd]),
    );
    expect(found).toEqual(known.map((hump) => hump.map((value) => expect.closeTo(value, 2))));
    counts.add(found.length);
  });
  expect([...counts].sort()).toEqual([1, 2, 3]);
});

test("the bins that a model leaves free, and its echo's gain, are the plain ones", () => {
  forAll(gates, (given) => {
    const { model, data, fast, plain } = gateOf(given, 2);
    const spectrum = Float64Array.from(fast.spectrum(model));
    const expected = freeBinsOf(data, spectrum, Math.fround(model.floor), 0.05);
    const actual = fast.freeBins(model, 0.05);
    expect(actual.count).toBe(expected.count);
    for (const name of ['meanEcho', 'lowestEcho', 'meanPower'].filter((name) => expected[name] > 0))
      expect(actual[name] / expected[name]).toBeCloseTo(1, 4);
    const weak = {
      ...model,
      components: model.components.map((part) => ({ ...part, power: 0.7 * part.power })),
    };
    expect(fast.gainOfEcho(weak) / plain.gainOfEcho(weak)).toBeCloseTo(1, 2);
  });
});

test('from a start that is off, both fits reach the same cost, and agree on the cost of one model', () => {
  const few = gates.filter(({ count, size }) => count <= 2 && size <= 1024);
  forAll(few, (given) => {
    const { model, fast, plain } = gateOf(given, 2);
    const components = model.components.map(({ power, centre, width }) => ({
      power: 0.8 * power,
      centre: centre + width / 4,
      width: 1.2 * width,
    }));
    const start = { ...model, floor: 1.3 * model.floor, components };
    const [actual, expected] = [fast, plain].map((fitter) =>
      // One small gain ends a fit, so a second and a third take up what is left.
      [1, 2, 3].reduce(({ model }) => fit(fitter, model, 30, Infinity), { model: start }),
    );
    expect(expected.cost).toBeLessThan(fit(plain, start, 0, Infinity).cost - 1);
    expect(Math.abs(actual.cost - expected.cost)).toBeLessThan(0.5);
    expect(Math.abs(fit(plain, actual.model, 0, Infinity).cost - actual.cost)).toBeLessThan(0.5);
  });
});

test('smooth spectra are fitted in fewer bins, and those with a line or little echo are not', () => {
  const counts = new Set();
  forAll(gates, (given) => {
    const { model, data, fast } = gateOf(given, given.seed % 2 ? 0.15 : 4);
    const { mostSharpness, leastEchoBins, mostTimes } = LIKELIHOOD.merging;
    fast.spectrum(model);
    const scale = echoKernel().exports.mergeBins(data.skirt, mostSharpness, leastEchoBins, mostTimes);
    expect(scale).toBe(2 ** -mergingsOf(data));
    counts.add(mergingsOf(data));
  });
  expect([...counts].sort()).toEqual([0, 1, 2, 3]);
});

test('in merged bins too, a line costs what the plain code says, wherever it lies', () => {
  const { model, data, fast, plain } = gateOf({ seed: 3, size: 256, count: 1, isMixed: true }, 12);
  expect(mergingsOf(data)).toBeGreaterThan(0);
  for (let centre = 0; centre < 128; centre += 0.7) {
    const lined = { ...model, components: [...model.components, { power: 0.05, centre, width: 0.15 }] };
    const [actual, expected] = [fast, plain].map((fitter) => fit(fitter, lined, 0, Infinity).cost);
    expect(Math.abs(actual / expected - 1)).toBeLessThan(0.1);
  }
});

test('a fit that cannot beat its rival is given up, and one that can is not', () => {
  const { model, fast, plain } = gateOf({ seed: 3, size: 256, count: 1, isMixed: true }, 4);
  const [{ power, centre, width }] = model.components;
  const start = { ...model, components: [{ power: power / 2, centre: centre + width, width: 2 * width }] };
  for (const fitter of [fast, plain]) {
    const { cost } = fit(fitter, start, 30, Infinity);
    expect(fit(fitter, start, 30, cost + 5).cost).toBe(cost);
    expect(fit(fitter, start, 30, -1e6).cost).toBe(fit(fitter, start, 1, Infinity).cost);
    expect(fit(fitter, start, 1, Infinity).cost).toBeGreaterThan(cost + 5);
    expect(fit(fitter, start, 30, Infinity, 1e6).cost).toBe(fit(fitter, start, 0, Infinity).cost);
  }
});

test('the residual is the plain one, of a model that is too weak or too strong', () => {
  forAll(fc.tuple(gates, fc.constantFrom(0.6, 1.5)), ([given, factor]) => {
    const { model, data, fast } = gateOf(given, 2);
    const wrong = {
      ...model,
      components: model.components.map((part) => ({ ...part, power: factor * part.power })),
    };
    const actual = fast.residual(wrong, 2 * data.skirt, 50);
    const expected = residualOf({ ...data, skirt: 2 * data.skirt, averages: 50 }, fast.spectrum(wrong));
    expect(actual.evidence / expected.evidence).toBeCloseTo(1, 2);
    if (factor > 1) return;
    expect(actual.excess).toEqual({ ...expected.excess, power: expect.closeTo(expected.excess.power, 5) });
  });
});

test('the free form takes the same steps', () => {
  forAll(gates, (given) => {
    const { model, data, fast } = gateOf(given);
    const components = model.components.map((part) => ({ ...part, width: 1.5 * part.width + 1 }));
    const size = bandOfEcho({ ...model, components }, data.size);
    const start = gaussiansOnGrid(components, size);
    const expected = start.slice();
    const band = { ...data, size, power: data.power.subarray(0, size / 2 + 1) };
    refineFreeForm(expected, model.reference, model.floor, band, [1.5, 1.5, 1]);
    const { firstBin, weights } = fast.freeForm({ ...model, components }, [1.5, 1.5, 1], 1).toGrid(0);
    const actual = new Float64Array(expected.length);
    weights.forEach((weight, index) => (actual[modulo(firstBin + index, actual.length)] = weight));
    expect(distance(start, expected)).toBeGreaterThan(0.02);
    expect(distance(actual, expected)).toBeLessThan(0.001);
  });
});

test('in cells twice as wide, the free form of a smooth spectrum finds the same mean and width', () => {
  const components = [
    { power: 0.3, centre: 50, width: 6 },
    { power: 0.2, centre: 40, width: 9 },
  ];
  const truth = { reference: 0.5, floor: 1e-5, components };
  const power = expectedSpectrum(truth, 256);
  const data = { ...gateOf({ seed: 1, size: 256, count: 1 }).data, power, skirt: 1e-3 * maximum(power) };
  const start = { ...truth, components: [{ power: 0.5, centre: 44, width: 10 }] };
  const [fine, coarse] = [false, true].map((mayBeCoarse) => {
    const cells = new KernelFitter(echoKernel(), data).freeForm(start, [1.5, 1.5, 1], 1, mayBeCoarse);
    return { ...cells.moments(), step: cells.toGrid(0).stepMps };
  });
  expect([fine.step, coarse.step]).toEqual([0.5, 1]);
  expect(Math.abs(fine.mean - 46)).toBeLessThan(0.5);
  for (const name of ['total', 'mean', 'sd']) expect(coarse[name] / fine[name]).toBeCloseTo(1, 2);
});

test('a model that is not made of numbers fits nothing, and breaks nothing', () => {
  const { model, fast } = gateOf({ seed: 1, size: 256, count: 2, isMixed: true });
  const before = fit(fast, model, 30, Infinity);
  for (const value of [NaN, Infinity, -Infinity, 1e30, 0]) {
    for (const key of ['power', 'centre', 'width']) {
      const components = [{ ...model.components[0], [key]: value }, model.components[1]];
      expect(fit(fast, { ...model, components }, 30, Infinity).cost < before.cost - 1).toBe(false);
      expect(fast.freeForm({ ...model, components }, [1], 1).toGrid(0).weights.length).toBeLessThanOrEqual(
        512,
      );
    }
  }
  expect(fit(fast, model, 30, Infinity)).toEqual(before);
});

test('without SIMD the kernel gives the same bits', () => {
  const withoutSimd = prepareEcho(portableKernel('echo'));
  const check = (given) => {
    const { model, data } = gateOf(given);
    const [expected, actual] = [echoKernel(), withoutSimd].map((kernel) => {
      const fitter = new KernelFitter(kernel, data);
      return [
        fit(fitter, { ...model, floor: 2 * model.floor }, 5, Infinity),
        fitter.uncertainties(model),
        fitter.outline(OUTLINE, 3, 3),
        fitter.freeBins(model, 0.05),
        fitter.gainOfEcho(model),
        fitter.residual(model),
        fitter.freeForm(model, [1.5, 1], 1, given.isMixed).toGrid(0),
      ];
    });
    expect(actual).toEqual(expected);
  };
  forAll(
    gates.filter(({ size }) => size <= 256),
    check,
    20,
  );
});
