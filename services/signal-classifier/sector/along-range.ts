import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { rangeOfGateM } from '../../../shared/science/physics/geometry.js';
import { type GateSignal, inDoubt, UNDETERMINED } from '../gate-signal.js';
import type { Cell } from './cell.js';
import { widestStillOf } from './ground.js';
import { CONTRAST, SECTOR } from './priors.js';

/**
 * Calm snow is as narrow as trees in a gale, and neither repeats from turn to turn. But weather fills a run of gates
 * and changes little along it. So a narrow echo is weather only amid scatterers that are about as bright, and that
 * are together too wide for the ground, or too smooth. Where no ground repeats, much of it would be smooth by chance.
 */
export function withoutRoughEchoes(
  { dwell }: DwellSpectra,
  cells: (Cell | null)[],
  gates: GateSignal[],
): GateSignal[] {
  const { reach, leastGates, withinDb, bendDb, leastWidthMps, marginAtNoise } = SECTOR.run;
  const levelsDb = gates.map(
    ({ scattererPower }, gate) => 10 * Math.log10(scattererPower * rangeOfGateM(dwell.settings, gate) ** 2),
  );
  return gates.map((result, gate) => {
    const cell = cells[gate];
    if (!cell || result.signal !== 'single' || !result.flags.includes('reference_sways')) return result;
    const around = Array.from({ length: 2 * reach + 1 }, (_, at) => gate - reach + at);
    const near = around.filter((other) => Number.isFinite(levelsDb[other]));
    const medianOf = (valueOf: (other: number) => number): number => quantile(near.map(valueOf), 0.5);
    const isInRun =
      near.length >= leastGates && levelsDb[gate] - medianOf((other) => levelsDb[other]) < withinDb;
    const widthMps = medianOf((other) => gates[other].components[0].widthMps);
    const bendsDb = around
      .slice(1, -1)
      .map((other) => levelsDb[other] - (levelsDb[other - 1] + levelsDb[other + 1]) / 2);
    const isSmooth =
      cell.groundRepeats &&
      widthMps > leastWidthMps &&
      Math.hypot(...bendsDb) < bendDb * Math.sqrt(bendsDb.length);
    const margin = 1 + (marginAtNoise * result.noisePower) / result.scattererPower;
    return isInRun && (isSmooth || widthMps > margin * widestStillOf(cell) * cell.binMps)
      ? { ...result, flags: result.flags.filter((flag) => flag !== 'reference_sways') }
      : { ...UNDETERMINED, flags: ['reference_sways'] };
  });
}

/**
 * A gate in which nothing repeats holds noise or open weather, whose variance is Ī². If most such gates have less,
 * the receiver shrinks its fluctuations, and every power and speed is in doubt. Rain that comes and goes has more,
 * so only white gates can show the opposite fault.
 */
export function withLawChecked(
  { spectra }: DwellSpectra,
  cells: (Cell | null)[],
  gates: GateSignal[],
): { gates: GateSignal[]; receiverMisfit: number | null } {
  const { low, high, witnesses } = SECTOR.law;
  const open = cells.flatMap((cell, gate) =>
    cell &&
    !cell.isIq &&
    cell.contrast < (CONTRAST.ofWeather.overTurns * cell.variance) / cell.turns &&
    !spectra.flags[gate].includes('interference')
      ? cell
      : [],
  );
  const isWhite = ({ excess, variance }: Cell): boolean => excess < 0.2 * variance;
  const [ofNoise, ofWeather] = [open.filter(isWhite), open.filter((cell) => !isWhite(cell))].map((chosen) => {
    const median = quantile(
      chosen.map(({ variance }) => variance),
      0.5,
    );
    const chance = 1 / Math.sqrt(sum(chosen.map(({ averages }) => averages)));
    return chosen.length < witnesses ? NaN : median + chance;
  });
  if (Number.isNaN(ofNoise) && Number.isNaN(ofWeather)) return { gates, receiverMisfit: null };
  const factors = [ofNoise, ofWeather].filter((variance) => variance < low).map((variance) => 1 / variance);
  const receiverMisfit = Math.max(ofNoise > high ? ofNoise : 1, ...factors) - 1;
  const doubted = (result: GateSignal): GateSignal => {
    const { flags, ...rest } = result.scattererPower > 0 ? inDoubt(result) : result;
    return { ...rest, flags: [...flags, 'receiver_doubt'] };
  };
  return { gates: receiverMisfit > 0 ? gates.map(doubted) : gates, receiverMisfit };
}
