import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectNothingHidden, periodArbitrary, weatherArbitrary } from '../../../../test/support/overview.js';
import { rowAtLevel } from './cells.js';
import { joinParts, mergeParts, partsOfPeriod, stepMsFor } from './merge.js';
import { coverOf, coversOf, partOfDwell } from './of-dwells.js';

const beamOf = (gateCount, gateSpacingM = 100) => ({
  gateCount,
  gateSpacingM,
  firstGateM: 100,
  elevationDeg: 90,
});
const sampleOf = ({ timeUs, kind, rateMmh }) => ({
  timeUs,
  lengthUs: 0,
  precipitation: kind,
  rateMmh,
  weatherCode: 0,
});

function partOf(dwell, cover = coverOf(sampleOf(dwell), 1e6), beam = beamOf(2), gate = 1) {
  const byGate = (there, elsewhere) =>
    Array.from({ length: beam.gateCount }, (_, index) => (index === gate ? there : elsewhere));
  return partOfDwell(cover, beam, {
    signal: byGate('single', 'noise'),
    phase: byGate(dwell.kind === 'none' ? 'none' : 'rain', 'none'),
    precipitation: byGate(dwell.kind, 'none'),
    precipitation_rate_mmh: byGate(dwell.rateMmh, 0),
    reflectivity_dbz: byGate(dwell.dbz, null),
  });
}

test('no summary hides an outage, a peak or a dangerous kind, however often it is joined', () => {
  const steps = fc.subarray([60e3, 600e3, 3600e3, 21_600e3, 86_400e3]);
  fc.assert(
    fc.property(weatherArbitrary, periodArbitrary, steps, (dwells, period, stepsMs) => {
      const covers = coversOf(dwells.map(sampleOf));
      const stepMs = stepMsFor(period.toMs - period.fromMs, period.count);
      const stored = stepsMs
        .filter((each) => stepMs % each === 0)
        .reduce(
          joinParts,
          dwells.map((dwell) => partOf(dwell, covers.get(dwell.timeUs))),
        );
      expectNothingHidden(partsOfPeriod(stored, period.fromMs, period.toMs, period.count), dwells, period, 1);
    }),
    { seed: 28, numRuns: 150 },
  );
});

test('decibels are averaged as power, and a rate over the dry dwells too', () => {
  const dwells = [
    { timeUs: 0, kind: 'rain', rateMmh: 9, dbz: 40 },
    { timeUs: 1e6, kind: 'rain', rateMmh: 3, dbz: 20 },
    { timeUs: 2e6, kind: 'none', rateMmh: 0, dbz: -5 },
  ];
  const { values, samples, kind_samples } = mergeParts(dwells.map((dwell) => partOf(dwell))).cells;
  expect([values.reflectivity_dbz.mean[1], values.precipitation_rate_mmh.mean[1]]).toEqual([37, 4]);
  expect([samples[1], kind_samples[1]]).toEqual([3, 2]);
});

test('one gate of hail among a thousand keeps its height, also where the gates change', () => {
  const hail = partOf({ timeUs: 0, kind: 'hail', rateMmh: 80 }, undefined, beamOf(1000, 3), 701);
  const rain = partOf({ timeUs: 1e6, kind: 'rain', rateMmh: 1 }, undefined, beamOf(40), 21);
  for (const { cells } of [hail, mergeParts([hail, rain])]) {
    const row = rowAtLevel(cells.beam, 2203);
    expect([cells.kind[row], cells.witness_gate[row], cells.values.precipitation_rate_mmh.peak[row]]).toEqual(
      ['hail', 701, 80],
    );
  }
});
