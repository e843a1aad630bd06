import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LayerMemory } from './layer-memory.js';
import { trackAfter } from './layer-track.js';

const STEP_S = 60;
const DWELLS = 150;
/** A layer that sinks, and is hidden in every third dwell. */
const sinking = Array.from({ length: DWELLS }, (_, at) => ({
  timeS: 1e9 + STEP_S * at,
  layerM: at % 3 === 2 ? null : 2500 - 10 * at,
}));

/** The track by which each dwell that is no stray is judged. The state goes through JSON every time. */
function tracksOf(dwells, saved = null) {
  return dwells.flatMap(({ timeS, layerM, isStray }) => {
    const memory = new LayerMemory(saved);
    const before = memory.before(1e6 * timeS);
    const seen = { lowM: layerM - 100, highM: layerM + 100 };
    memory.note(1e6 * timeS, layerM === null ? before : trackAfter(before, seen, true, timeS));
    saved = JSON.parse(JSON.stringify(memory.save()));
    return isStray ? [] : [before];
  });
}

test('misdated dwells, one or a few, anywhere, change the track of no other', () => {
  const clean = tracksOf(sinking);
  const strays = fc.record({
    at: fc.nat(DWELLS),
    count: fc.integer({ min: 1, max: 5 }),
    byS: fc.constantFrom(-3e7, -3600, -1200, 1200, 3600, 3e7),
    layerM: fc.integer({ min: 300, max: 3000 }),
  });
  fc.assert(
    fc.property(fc.noBias(strays), ({ at, count, byS, layerM }) => {
      const misdated = Array.from({ length: count }, (_, index) => ({
        timeS: 1e9 + STEP_S * at + byS + 10 * index + 5,
        layerM,
        isStray: true,
      }));
      expect(tracksOf(sinking.toSpliced(at, 0, ...misdated))).toEqual(clean);
    }),
    { seed: 1961, numRuns: 30 },
  );
});

test('the list of changes that the second release saved is carried on', () => {
  const track = { low: { heightM: 900, timeS: 1e9 - 5 }, high: null, challenge: null };
  expect(tracksOf(sinking.slice(0, 1), [[1e15 - 5e6, track]])).toEqual([track]);
});
