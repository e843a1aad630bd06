import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coarsened, differences, folded, humpsOf } from './cells.plain.js';
import { maximum, momentsOf, sum } from '../../dsp/statistics.js';
import { seededRandom } from '../../simulation/random.js';
import { cellsOf } from './cells.js';
import { echoKernel, prepareEcho } from './kernel.js';
import { portableKernel } from '../load.js';

const RULES = { valleyDepth: 0.5, minShare: 0.05 };

/** A few rough humps on a faint floor, on either side of rest or across it. */
function gridOf([seed, length]) {
  const random = seededRandom(seed);
  const waves = random.between(0.5, 4);
  const weights = Float64Array.from({ length }, (_, cell) =>
    Math.fround((0.02 + Math.sin((Math.PI * waves * cell) / length) ** 2) * random.between(0.7, 1.3)),
  );
  return { firstBin: Math.round(length * random.between(-2, 1)) + 0, stepMps: 0.25, weights };
}

const grids = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 300 })).map(gridOf);
const forAll = (cases, check, numRuns = 200) => fc.assert(fc.property(cases, check), { seed: 1961, numRuns });

function expectSame(actual, expected) {
  expect({ ...actual, weights: actual.weights.length }).toEqual({
    ...expected,
    weights: expected.weights.length,
  });
  const misfits = actual.weights.map((weight, cell) => Math.abs(weight - expected.weights[cell]));
  expect(maximum(misfits) / maximum(expected.weights)).toBeLessThan(1e-5);
}

const near = ({ total, mean, sd, skewness, ...span }) => ({
  ...span,
  total: expect.closeTo(total, 3),
  mean: expect.closeTo(mean, 3),
  sd: expect.closeTo(sd, 3),
  skewness: Number.isNaN(skewness) ? NaN : expect.closeTo(skewness, 3),
});

test('the moments are the plain ones', () => {
  forAll(grids, (grid) => {
    expect(cellsOf(grid).moments()).toEqual(near(momentsOf(grid.weights, grid.firstBin * 0.25, 0.25)));
  });
});

test('folding, differences and wider cells are the plain ones, up to the longest list', () => {
  const check = (grid) => {
    expectSame(cellsOf(grid).fold().toGrid(0), folded(grid));
    expectSame(cellsOf(grid).toDifferences().toGrid(0), differences(grid));
    expectSame(cellsOf(grid).coarsen().toGrid(0), coarsened(grid));
  };
  forAll(grids, check);
  check(gridOf([1, 8192]));
});

test('wider cells keep the total and the mean, wherever a density begins and ends', () => {
  forAll(grids, ({ firstBin, stepMps, weights }) => {
    const whole = { firstBin, stepMps, weights: weights.map((weight) => Math.ceil(100 * weight)) };
    const wide = cellsOf(whole).coarsen().toGrid(0);
    const [before, after] = [whole, wide].map((grid) =>
      momentsOf(grid.weights, grid.firstBin * grid.stepMps, grid.stepMps),
    );
    expect(after.total).toBe(before.total);
    expect(after.mean).toBeCloseTo(before.mean, 9);
  });
});

test('the humps are the plain ones, of what is above 0', () => {
  const counts = new Set();
  forAll(fc.tuple(grids, fc.nat(3), fc.integer({ min: 1, max: 4 })), ([{ weights }, smoothing, maxHumps]) => {
    const noisy = weights.map((weight, cell) => (cell % 50 === 49 && smoothing > 0 ? -weight : weight));
    const positive = noisy.map((weight) => Math.max(0, weight));
    const shape = positive.map((_, cell) =>
      sum(positive.subarray(Math.max(0, cell - smoothing), cell + smoothing + 1)),
    );
    const actual = cellsOf({ firstBin: 0, stepMps: 1, weights: noisy }).humps(smoothing, RULES, maxHumps);
    expect(actual).toEqual(humpsOf(shape, positive, RULES, maxHumps).map(near));
    counts.add(actual.length);
  });
  expect([...counts].sort()).toEqual([1, 2, 3, 4]);
});

test('a distribution sums to 1, without faint tails and without what is below 0', () => {
  const weights = Float64Array.of(-50, 1e-6, 3, -2, 1, 1e-6, -7);
  expect(cellsOf({ firstBin: -4, stepMps: 0.5, weights }).toDistribution(2e-5)).toEqual({
    startMps: -1,
    stepMps: 0.5,
    p: Float32Array.of(0.75, 0, 0.25),
  });
});

const resultsOf = (grid, kernel) => [
  cellsOf(grid, kernel).moments(),
  cellsOf(grid, kernel).humps(2, RULES, 4),
  cellsOf(grid, kernel).fold().coarsen().toDistribution(1e-3),
  cellsOf(grid, kernel).toDifferences().coarsen().toDistribution(1e-3),
];

test('weights that are no numbers, and any smoothing, leave no trace in later results', () => {
  forAll(
    fc.tuple(grids, fc.constantFrom(NaN, Infinity, -Infinity, 0)),
    ([grid, value]) => {
      const before = resultsOf(grid);
      const broken = { ...grid, weights: new Float64Array(400).fill(value) };
      expect(cellsOf(broken).humps(1e9, RULES, 4)).toHaveLength(1);
      resultsOf(broken);
      expect(resultsOf(grid)).toEqual(before);
    },
    40,
  );
});

test('without SIMD the kernel gives the same bits', () => {
  const withoutSimd = prepareEcho(portableKernel('echo'));
  forAll(
    grids,
    (grid) => {
      expect(resultsOf(grid, withoutSimd)).toEqual(resultsOf(grid, echoKernel()));
    },
    20,
  );
});
