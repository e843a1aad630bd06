import { modulo, momentsOf, sum } from '../../shared/science/dsp/statistics.js';
import { echoOfGate } from '../../shared/results/gates/gate-spectrum.js';
import type { Spectra } from '../../shared/pipeline/messages/messages.generated.js';
import { type GateSignal, inDoubt } from './gate-signal.js';
import { LINE } from './priors.js';

/**
 * A tone that leaks into a swept-frequency radar appears at one range and one velocity, spread only by the windows
 * of the two transforms: over about three gates and three bins. Gates in which such a line is most of the echo
 * are marked as no weather. One that lies within real echo is left, as is one at the speed of snow in the lowest
 * gate, which could be a shallow fall of it.
 */
export function withLinesMarked(spectra: Spectra, gates: GateSignal[]): GateSignal[] {
  const { binCount, binMps, meanPower } = spectra;
  const echoes = gates.map(({ scattererPower, floor }, gate) =>
    scattererPower > 0 ? echoOfGate(spectra, gate, floor) : null,
  );
  const near = (gate: number, peak: number, reach: number): number[] =>
    Array.from(
      { length: 2 * reach + 1 },
      (_, index) => (echoes[gate]?.[modulo(peak + index - reach, binCount)] ?? 0) * meanPower[gate] || 0,
    );
  const marked = new Set<number>();
  echoes.forEach((echo, gate) => {
    if (!echo) return;
    let peak = 0;
    for (let bin = 1; bin < binCount; bin++) if (echo[bin] > echo[peak]) peak = bin;
    // Most echo is plainly broad.
    if ([-3, 3].some((step) => echo[modulo(peak + step, binCount)] > echo[peak] / 3)) return;
    const levelOf = (other: number): number => sum(near(other, peak, 1));
    const level = levelOf(gate);
    if (levelOf(gate - 1) > level || levelOf(gate + 1) > level) return;

    const fallMps = modulo(binCount / 2 - peak, binCount) * binMps;
    const isFast = fallMps > LINE.fast.fallMps && fallMps < LINE.fastestFallMps;
    const [lowest, highest] = [-1, 1].map((step) => {
      let end = gate;
      while (levelOf(end + step) > 0) end += step;
      return end;
    });
    const run = Array.from({ length: highest - lowest + 1 }, (_, index) => lowest + index);
    const fades = [lowest, highest].every((end) => LINE.fading * levelOf(end) < level);
    const isLikeLine = isFast
      ? fades || run.length >= LINE.fast.evenGates || !spectra.noiseRemoved
      : fades && run.length <= LINE.slow.gates;
    if (!isLikeLine) return;

    const shapes = run.map((other) => near(other, peak, LINE.reachBins));
    const shape = Float64Array.from(shapes[0], (_, bin) => sum(shapes.map((each) => each[bin])));
    if (momentsOf(shape, 0, binMps).sd > (isFast ? LINE.fast : LINE.slow).widthMps) return;
    run.forEach((other, index) => {
      if (sum(shapes[index]) > gates[other].scattererPower / 2) marked.add(other);
    });
  });
  return gates.map((signal, gate) =>
    marked.has(gate) ? inDoubt({ ...signal, flags: [...signal.flags, 'not_weather'] }) : signal,
  );
}
