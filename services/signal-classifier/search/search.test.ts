import { expect, test } from 'vitest';
import { maximum } from '../../../shared/dsp/statistics.js';
import { fitterOf } from '../../../shared/kernel/fitter.js';
import { expectedSpectrum } from '../../../shared/physics/echo-model.js';
import { SKIRT_SHARE } from '../../../shared/physics/whittle.js';
import { SEARCH } from '../priors.js';
import { Search } from './search.js';

function searchIn(model) {
  const power = expectedSpectrum(model, 256);
  const moment = { referenceSquared: model.reference ** 2, referenceSquaredDoubt: 0.005 };
  const data = { power, skirt: SKIRT_SHARE * maximum(power), size: 256, averages: 100, pulses: 16384 };
  return new Search(fitterOf({ ...data, ...moment }), SEARCH.thorough);
}

const snow = { power: 0.3, centre: 10, width: 2 };
const rain = { power: 0.2, centre: 45, width: 7 };
const TRUTH = { reference: 0.5, floor: 1e-4, components: [snow, rain] };
const centresOf = ({ model }) => model.components.map(({ centre }) => Math.round(centre)).sort();

test('a start with more components than a fit can hold is merged down to those that are there', () => {
  const components = [snow, rain].flatMap((part) =>
    [-0.5, -0.2, 0.2, 0.5].map((shift) => ({ ...part, power: part.power / 4, centre: part.centre + shift })),
  );
  expect(centresOf(searchIn(TRUTH).grow([{ ...TRUTH, components }]))).toEqual([10, 45]);
});

test('snow that has changed places with the reference is put back', () => {
  const search = searchIn(TRUTH);
  const components = [
    { ...snow, power: 0.5, centre: -10 },
    { ...rain, centre: 35 },
  ];
  const swapped = search.fit({ ...TRUTH, reference: 0.3, components });
  expect(Math.min(...centresOf(swapped))).toBeLessThan(0);
  expect(centresOf(search.challengeSigns(swapped, false))).toEqual([10, 45]);
});
