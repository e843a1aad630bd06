import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { powerOfGate } from '../../../shared/results/gates/gate-spectrum.js';
import { sum } from '../../../shared/science/dsp/statistics.js';
import { whiteLevel } from '../../../shared/science/kernel/echo/noise.js';
import { passageOf } from '../../../shared/science/physics/beam-passage.js';
import { noiseOfFloor } from '../../../shared/science/physics/echo-model.js';

/** One gate of a sector. Velocities are in bins, and powers are shares of the gate's mean. */
export interface Cell {
  isIq: boolean;
  /** The pulses in a window. */
  size: number;
  binMps: number;
  power: Float64Array;
  averages: number;
  pulses: number;
  turns: number;
  /** False where the azimuth is only counted from a rate, or I/Q may not be coherent from turn to turn. */
  groundRepeats: boolean;
  /** The white level of one bin, and the noise that would leave it. */
  floor: number;
  noise: number;
  /** Of all that does not repeat, and of the part of that which stands above the floor. */
  variance: number;
  excess: number;
  /** Of what repeats: with I/Q its power, and otherwise its variance along the azimuth. */
  contrast: number;
  /** The variance that the beam's passage adds to the field's spectrum: as expected, and at most. */
  passage: number;
  mostPassage: number;
}

export function cellOf({ dwell, spectra }: DwellSpectra, gate: number): Cell {
  const { binMps } = spectra;
  const isIq = spectra.kind === 'doppler';
  const size = dwell.settings.windowPulses;
  const power = powerOfGate(spectra, gate);
  const averages = spectra.averages[gate];
  const floor = Math.max(whiteLevel(power, averages), 1e-12);
  const variance = isIq ? sum(power) : spectra.relativeVariance[gate];
  const { widthMps, mostMps } = passageOf(dwell);
  return {
    isIq,
    size,
    binMps,
    power,
    averages,
    pulses: spectra.pulsesUsed[gate],
    turns: Math.max(1, dwell.sector?.turns ?? 1),
    groundRepeats: !dwell.settings.rotationDps,
    floor,
    noise: isIq ? floor * size : noiseOfFloor(floor, size),
    variance,
    excess: Math.max(variance - floor * size, floor),
    contrast: (isIq ? spectra.steadyPower : spectra.trendVariance)[gate],
    passage: (widthMps / binMps) ** 2,
    mostPassage: (mostMps / binMps) ** 2,
  };
}

/** A Gaussian is followed to this many standard deviations. */
const REACH_SD = 5.5;

/**
 * Calls `visit` with each bin's share of a Gaussian hump of unit area, and the bin's distance from its centre.
 * What lies beyond the band folds back. Intensity has half of the hump on either side of rest.
 */
export function overHump(
  { isIq, size }: Cell,
  centre: number,
  variance: number,
  visit: (bin: number, share: number, offset: number) => void,
): void {
  const reach = Math.min(REACH_SD * Math.sqrt(variance), size);
  const first = Math.ceil(centre - reach);
  // Each share is the one before times a factor, which itself shrinks by a constant ratio.
  let share = Math.exp(-((first - centre) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
  let factor = Math.exp(-(first - centre + 0.5) / variance);
  const shrink = Math.exp(-1 / variance);
  for (let at = first; at <= centre + reach; at++) {
    const wrapped = (at + size / 2) & (size - 1);
    const folded = Math.abs(wrapped - size / 2);
    if (isIq) visit(wrapped, share, at - centre);
    else visit(folded, folded === 0 || folded === size / 2 ? share : share / 2, at - centre);
    share *= factor;
    factor *= shrink;
  }
}

export const velocityOfBin = ({ isIq, size }: Cell, bin: number): number => (isIq ? bin - size / 2 : bin);
