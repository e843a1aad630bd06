import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { quantile } from '../../../shared/science/dsp/statistics.js';
import { rangeOfGateM } from '../../../shared/science/physics/geometry.js';
import { type GateSignal, inDoubt, UNDETERMINED } from '../gate-signal.js';
import type { Cell } from './cell.js';
import { SECTOR } from './priors.js';

/**
 * Calm snow is as narrow as trees in a gale, and neither repeats from turn to turn. But weather changes little from
 * gate to gate, and the ground much. So a narrow echo is weather only amid gates of scatterers that are as bright.
 */
export function withoutRoughEchoes({ dwell }: DwellSpectra, gates: GateSignal[]): GateSignal[] {
  const { widthMps, withinDb, gates: reach } = SECTOR.smooth;
  const levelsDb = gates.map(
    ({ scattererPower }, gate) => 10 * Math.log10(scattererPower * rangeOfGateM(dwell.settings, gate) ** 2),
  );
  return gates.map((result, gate) => {
    if (result.signal !== 'single' || !result.flags.includes('reference_sways')) return result;
    const near = levelsDb.slice(Math.max(0, gate - reach), gate + reach + 1);
    const bendsDb = near.slice(2).map((levelDb, at) => Math.abs(near[at + 1] - (near[at] + levelDb) / 2));
    const isSmooth = bendsDb.length > 0 && bendsDb.every((bendDb) => bendDb < withinDb);
    return isSmooth && result.components[0].widthMps > widthMps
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
  const medianWhere = (isChosen: (cell: Cell, gate: number) => boolean): number => {
    const variances = cells.flatMap((cell, gate) =>
      cell && !cell.isIq && cell.contrast < cell.variance / cell.turns && isChosen(cell, gate)
        ? cell.variance
        : [],
    );
    return variances.length < witnesses ? NaN : quantile(variances, 0.5);
  };
  const isWhite = ({ excess, variance }: Cell): boolean => excess < 0.2 * variance;
  const ofNoise = medianWhere((cell, gate) => isWhite(cell) && !spectra.flags[gate].includes('interference'));
  const ofWeather = medianWhere((cell) => !isWhite(cell));
  if (Number.isNaN(ofNoise) && Number.isNaN(ofWeather)) return { gates, receiverMisfit: null };
  const factors = [ofNoise > high && ofNoise, ofNoise < low && 1 / ofNoise, ofWeather < low && 1 / ofWeather];
  const receiverMisfit = Math.max(1, ...factors.map(Number)) - 1;
  const doubted = (result: GateSignal): GateSignal => {
    const { flags, ...rest } = result.scattererPower > 0 ? inDoubt(result) : result;
    return { ...rest, flags: [...flags, 'receiver_doubt'] };
  };
  return { gates: receiverMisfit > 0 ? gates.map(doubted) : gates, receiverMisfit };
}
