import { type Fluctuations, LIKELIHOOD } from './whittle.js';

// The reference for assembly/bins.ts.

const WEIGHTS = [1, 4, 6, 4, 1];

/** What windows half as long would have given. */
export function halved(power: Float64Array): Float64Array {
  return Float64Array.from({ length: (power.length + 1) / 2 }, (_, bin) =>
    WEIGHTS.reduce((total, weight, at) => total + (weight / 16) * binAt(power, 2 * bin + at - 2), 0),
  );
}

/** How often a gate's bins are halved for its fits. */
export function mergingsOf({ power, skirt, size, averages }: Fluctuations): number {
  const { merging } = LIKELIHOOD;
  if (averages < merging.leastAverages) return 0;
  let levels: Float64Array = Float64Array.from(power, (value) => value + skirt);
  let mergings = 0;
  for (; mergings < merging.mostTimes && size >> mergings > 32; mergings++) {
    const merged = halved(levels);
    const sharpnesses = merged.map((level, bin) =>
      Math.log(level ** 2 / (binAt(merged, bin - 1) * binAt(merged, bin + 1))),
    );
    const lowest = Math.min(...merged);
    const echoBins = merged.filter((level) => level > 2 * lowest).length;
    if (Math.max(...sharpnesses) > merging.mostSharpness || echoBins < merging.leastEchoBins) break;
    levels = merged;
  }
  return mergings;
}

/** The spectrum is even, so it is mirrored at both ends. */
function binAt(power: Float64Array, bin: number): number {
  return power[Math.min(Math.abs(bin), 2 * (power.length - 1) - bin)];
}
