import { floats } from '../../shared/science/dsp/floats.js';
import { maximum, modulo, smoothCircular, sum } from '../../shared/science/dsp/statistics.js';
import { cellsOf } from '../../shared/science/kernel/echo/cells.js';
import type { DwellSignals } from '../../shared/pipeline/messages/messages.generated.js';
import { type Density, trimmed } from './density.js';

/** A copy is at least this much weaker than its source. An MRR-PRO's are about 40 dB down. */
const STRONGEST_COPY = 10 ** -3;
/** A hump up to this many times what the copy explains is still the copy. */
const COPY_MARGIN = 4;
/** A copy shows at velocities where its source has this share of its peak or more. */
const AT_SOURCE_SHARE = 0.1;
/** A gate is emptied only by a copy within this of the source's peak, since rising snow folds onto its flank. */
const AT_PEAK_MPS = 2.5;
/** A hump under this share of another has lost much of itself in the noise, and understates the copy's level. */
const SPECK_SHARE = 0.25;
/** Real echo changes its velocity by less than this from one gate to the next, and skips few gates. */
const CONTINUOUS = { stepMps: 2, gates: 3 };
const HUMPS = { valleyDepth: 0.5, minShare: 0.003 };

export interface Cleaned {
  /** Null where the gate held nothing else. */
  density: Density | null;
  leakedShare: number;
}

/**
 * A swept-frequency radar spreads a faint copy of its strongest gates over the others. Under heavy rain that
 * copy is as strong as the snow aloft, and looks like rain beside it. A hump is taken out if it is far weaker
 * than the source, lies at the source's velocities, and does not continue the echo of the gates below.
 */
export function withoutLeakage({ spectra }: DwellSignals, densities: (Density | null)[]): Cleaned[] {
  const { binCount, binMps, meanPower } = spectra;
  const source = floats(binCount);
  densities.forEach((density, gate) => {
    if (!density) return;
    const { weights, firstBin } = density;
    for (let index = 0, bin = modulo(firstBin, binCount); index < weights.length; index++) {
      source[bin] = Math.max(source[bin], weights[index] * meanPower[gate]);
      bin = (bin + 1) % binCount;
    }
  });
  const smoothSource = smoothCircular(source, binCount >> 4);
  const sourceBin = smoothSource.indexOf(maximum(smoothSource));
  const atSource = AT_SOURCE_SHARE * smoothSource[sourceBin];
  const isAtSource = (bin: number): boolean => smoothSource[modulo(Math.round(bin), binCount)] >= atSource;

  let below = { gate: -Infinity, meanBin: NaN };
  return densities.map((density, gate) => {
    if (!density) return { density, leakedShare: 0 };
    const { weights, firstBin } = density;
    const inBins = cellsOf({ firstBin, stepMps: 1, weights }).humps(1, HUMPS, 4);
    const humps = inBins.map(({ start, end, total, mean, sd }) => {
      let ofSource = 0;
      for (let index = start, first = modulo(firstBin, binCount); index < end; index++)
        if (weights[index] > 0) ofSource += source[(first + index) % binCount];
      return { start, end, total, meanBin: mean, sd, ratio: (total * meanPower[gate]) / ofSource };
    });
    const apartMps = (bin: number, other: number): number =>
      binMps * Math.abs(modulo(bin - other + binCount / 2, binCount) - binCount / 2);
    // A copy shows first where its source is strongest, and that gives its level.
    const suspects = humps.filter(({ meanBin }) => isAtSource(meanBin));
    const leastTotal = SPECK_SHARE * Math.max(...suspects.map(({ total }) => total));
    const level = Math.min(...suspects.flatMap(({ total, ratio }) => (total >= leastTotal ? ratio : [])));
    const stepMps = ({ meanBin }: (typeof humps)[number]): number => apartMps(meanBin, below.meanBin);
    const nearest = humps.reduce((best, next) => (stepMps(next) < stepMps(best) ? next : best));
    const continues = gate - below.gate <= CONTINUOUS.gates && stepMps(nearest) < CONTINUOUS.stepMps;
    const isTooStrong = ({ ratio }: (typeof humps)[number]): boolean =>
      level > STRONGEST_COPY || ratio > Math.min(STRONGEST_COPY, COPY_MARGIN * level);
    const others = humps.filter((hump) => isTooStrong(hump) || (continues && hump === nearest));
    const isAtPeak = humps.some(({ meanBin }) => apartMps(meanBin, sourceBin) < AT_PEAK_MPS);
    const own = others.length > 0 || isAtPeak ? others : humps;
    if (own.length === 0) return { density: null, leakedShare: 1 };
    const strongest = own.reduce((most, next) => (next.total > most.total ? next : most));
    // Where the echo and the copy have merged, their mean would lead the gates above astray.
    below = {
      gate,
      meanBin: strongest.sd * binMps > CONTINUOUS.stepMps && continues ? below.meanBin : strongest.meanBin,
    };
    if (own.length === humps.length) return { density, leakedShare: 0 };
    const kept = floats(weights.length);
    for (const { start, end } of own) kept.set(weights.subarray(start, end), start);
    return { density: trimmed({ ...density, weights: kept }), leakedShare: 1 - sum(kept) / sum(weights) };
  });
}
