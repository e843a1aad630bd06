import { expect, test } from 'vitest';
import { maximum } from '../../../shared/science/dsp/statistics.js';
import { fitterOf } from '../../../shared/science/kernel/echo/fitter.js';
import { asOne, expectedSpectrum } from '../../../shared/science/physics/echo-model.js';
import { LIKELIHOOD } from '../../../shared/science/kernel/echo/whittle.js';
import { EFFORT, PRICE } from '../priors.js';
import { compareHypotheses } from './hypotheses.js';
import { fitMixed } from './mixed.js';
import { outlineOfBeats } from './mixed-start.js';
import { priceOfShape } from './price.js';
import { Search } from './search.js';

/** A fitter for the spectrum that this model has on average. */
function fitterFor(model, size = 256) {
  const power = expectedSpectrum(model, size);
  const moment = { referenceSquared: model.reference ** 2, referenceSquaredDoubt: 0.005 };
  const skirt = LIKELIHOOD.skirtShare * maximum(power);
  return fitterOf({ power, skirt, size, averages: 100, pulses: 16384, ...moment });
}

const BEAM = { mayStraddle: false, snowWidthBins: 2.4 };
const snow = { power: 0.3, centre: 10, width: 2 };
const rain = { power: 0.2, centre: 45, width: 7 };
const TRUTH = { reference: 0.5, floor: 1e-4, components: [snow, rain] };
const centresOf = ({ model }) =>
  [...new Set(model.components.map(({ centre }) => Math.round(centre)))].sort();
const sharing = (power, ...parts) => parts.map((part) => ({ ...part, power: power / parts.length }));

test.each([
  ['rain', 0, [rain], 1],
  ['rain with snow', 0, [snow, rain], 8],
  ['rain beside a strong reference', 0.7, [rain], 8],
  ['rain beside a weak reference', 0.3, [rain], 30],
  ['rain with snow beside a reference', 0.6, [snow, rain], 8],
])('%s is told from its spectrum, in few fits', (_, reference, parts, mostFits) => {
  const components = sharing(0.99 - reference, ...parts);
  const fitter = fitterFor({ reference, floor: 1e-4, components });
  const fit = fitter.fit.bind(fitter);
  let fits = 0;
  fitter.fit = (...given) => (fits++, fit(...given));
  const { best, mixedLogOdds } = compareHypotheses(fitter, BEAM);
  expect(reference > 0 ? mixedLogOdds : -mixedLogOdds).toBeGreaterThan(5);
  expect(best.model.reference).toBeCloseTo(reference, 1);
  expect(asOne(best.model.components).width / asOne(components).width).toBeCloseTo(1, 1);
  expect(fits).toBeLessThanOrEqual(mostFits);
});

test.each([32, 4096])('a window of %i pulses is read too', (size) => {
  const components = [{ power: 0.3, centre: size / 5, width: size / 30 }];
  const { best } = compareHypotheses(
    fitterFor({ reference: 0.69, floor: 0.02 / size, components }, size),
    BEAM,
  );
  expect(asOne(best.model.components).centre / size).toBeCloseTo(1 / 5, 2);
});

test('a start with more components than a fit can hold is merged down to those that are there', () => {
  const components = [snow, rain].flatMap((part) =>
    [-0.5, -0.2, 0.2, 0.5].map((shift) => ({ ...part, power: part.power / 4, centre: part.centre + shift })),
  );
  const search = new Search(fitterFor(TRUTH), EFFORT.contest);
  expect(centresOf(search.growBest([{ ...TRUTH, components }]))).toEqual([10, 45]);
});

test('snow that has changed places with the reference is put back', () => {
  const search = new Search(fitterFor(TRUTH), EFFORT.contest);
  const components = [
    { ...snow, power: 0.5, centre: -10 },
    { ...rain, centre: 35 },
  ];
  const swapped = search.fit({ ...TRUTH, reference: 0.3, components });
  expect(Math.min(...centresOf(swapped))).toBeLessThan(0);
  const { model } = fitMixed(search, swapped, outlineOfBeats(search.fitter), BEAM);
  const near = ({ power, centre, width }) => ({
    power: expect.closeTo(power, 2),
    centre: expect.closeTo(centre, 1),
    width: expect.closeTo(width, 1),
  });
  expect(model.reference).toBeCloseTo(TRUTH.reference, 2);
  expect(asOne(model.components.filter(({ centre }) => centre < 25))).toEqual(near(snow));
  expect(asOne(model.components.filter(({ centre }) => centre >= 25))).toEqual(near(rain));
});

test('a minor hump pays for how much it widens the echo', () => {
  const components = [snow, { power: 0.01, centre: 16, width: 1 }];
  const { nats, widening } = PRICE.strayHump;
  const share = Math.log(asOne(components).width / snow.width) / Math.log(widening);
  expect(priceOfShape({ reference: 0, floor: 1e-4, components })).toBeCloseTo(nats * share, 9);
});
