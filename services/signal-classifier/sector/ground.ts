import { floats } from '../../../shared/science/dsp/floats.js';
import { clamp, maximum } from '../../../shared/science/dsp/statistics.js';
import { HANN_VARIANCE_BINS2 } from '../../../shared/science/dsp/welch.js';
import { evidenceOfHump } from '../../../shared/science/kernel/echo/noise.js';
import { ECHO } from '../priors.js';
import { type Cell, overHump } from './cell.js';
import { CONTRAST, RESIDUE, SECTOR } from './priors.js';

/** For a run of bins that stands above the rest. Bin 0 of intensity is the noisiest, and any drift lands in it. */
export function natsOfHump(cell: Cell, power = cell.power): number {
  const bins = cell.isIq ? power : power.subarray(1, cell.size / 2);
  return evidenceOfHump(bins, { averages: cell.averages, binsPerValue: SECTOR.binsPerValue });
}

/** Whether some of the echo repeats at every turn, or is steadier than scatterers and noise are. */
export function showsGround(cell: Cell, isWhite: boolean): boolean {
  const { isIq, contrast, variance, turns, pulses, averages } = cell;
  if (contrast > (variance * CONTRAST.shownOverTurns[isWhite ? 'white' : 'flickering']) / turns) return true;
  const deficitSd = (1 - variance) * (isWhite ? Math.sqrt(pulses) / 3 : Math.sqrt(averages));
  return !isIq && Math.max(0, deficitSd) ** 2 / 2 > ECHO.steadyNats;
}

/** What the ground leaves in intensity grows with its mean square, which a patch has more of than its mean shows. */
export const groundWeightOf = ({ isIq, contrast }: Cell): number => (isIq ? 1 : 1 + contrast);

/** The variance that the flank of a far stronger echo may add, which cuts a window short. */
function flankOf({ contrast, variance }: Cell): number {
  const { fromContrast, bins2, mostBins2 } = RESIDUE.flank;
  return clamp(bins2 * (contrast + variance - fromContrast), 0, mostBins2);
}

/** The greatest width that a fit can give to an echo of the ground alone. */
export function widestStillOf(cell: Cell): number {
  const { passage, mostPassage, binMps } = cell;
  const { widthMps, passageShare } = RESIDUE.fitted;
  // Where the ground does not repeat, nothing else shows a strong target's side lobes for what they are.
  const ofLobes = cell.groundRepeats ? 0 : (RESIDUE.sideLobes.passages ** 2 * mostPassage) / 4;
  const ofPassage = mostPassage - (1 - passageShare) * passage;
  return Math.sqrt((widthMps / binMps) ** 2 + ofPassage + ofLobes + flankOf(cell) / 2);
}

/**
 * The spectrum without all that dry ground could have left in it. Ground that wobbles, sways or is met a little
 * early leaves a hump at rest, whose width is bound by the beam's passage and by what trees can do. So the whole
 * excess is laid out in that shape, and only what stands above it is kept.
 */
export function beyondGround(cell: Cell): Float64Array {
  const { isIq, power, floor, excess, variance, mostPassage, binMps } = cell;
  const { sideLobes } = RESIDUE;
  const bound = floats(power.length).fill(SECTOR.skirtShare * maximum(power));
  const add = (area: number, spread: number, centre = 0): void => {
    overHump(
      cell,
      centre,
      spread + HANN_VARIANCE_BINS2 + flankOf(cell),
      (bin, share) => (bound[bin] += area * share),
    );
  };
  // Intensity has the beam's passage twice, and the sway twice as far as the trees beat with each other.
  const [passages, sways] = isIq ? [1, 1] : [2, 1 + Math.min(1, variance)];
  const sway = sways * (RESIDUE.swayMps / binMps) ** 2;
  for (const [share, spread] of RESIDUE.tails)
    add(RESIDUE.margin.swaying * share * excess, 1.25 * passages * mostPassage + spread * sway);
  // A shift leaves the slope of the ground's pattern, whose spectrum is wider.
  const left = (share: number): number => Math.min(excess, passages * share * groundWeightOf(cell));
  add(RESIDUE.margin.shifted * left(RESIDUE.shiftedShare), 2.5 * passages * mostPassage);
  const lobesAt = passages * sideLobes.passages * Math.sqrt(mostPassage);
  for (const side of [-1, 1]) add(left(sideLobes.share) / 2, mostPassage, side * lobesAt);
  return power.map((value, bin) => Math.max(Math.min(value, floor), value / (1 + bound[bin] / floor)));
}
