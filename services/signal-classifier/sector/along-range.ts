import type { DwellSpectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { quantile, sum } from '../../../shared/science/dsp/statistics.js';
import { rangeOfGateM } from '../../../shared/science/physics/geometry.js';
import { type GateSignal, inDoubt, UNDETERMINED } from '../gate-signal.js';
import type { Cell } from './cell.js';
import { widestStillOf } from './ground.js';
import { CONTRAST, SECTOR } from './priors.js';

const levelsDbOf = ({ settings }: DwellSpectra['dwell'], gates: GateSignal[]): number[] =>
  gates.map(
    ({ scattererPower }, gate) => 10 * Math.log10(scattererPower * rangeOfGateM(settings, gate) ** 2),
  );

const gatesAround = (gate: number): number[] =>
  Array.from({ length: 2 * SECTOR.run.reach + 1 }, (_, at) => gate - SECTOR.run.reach + at);

/**
 * A ship, a vehicle and another radar move or flicker as scatterers do. But they are gone after a few turns, or
 * leave lines in a few gates, where weather leaves a hump in many.
 */
export function withoutIntruders({ dwell, spectra }: DwellSpectra, gates: GateSignal[]): GateSignal[] {
  const { speckDb, lineMps, body, widestAmidInterferenceMps } = SECTOR;
  const passing = spectra.flags.map((flags) => flags.includes('not_weather'));
  const levelsDb = levelsDbOf(dwell, gates).map((levelDb, gate) => (passing[gate] ? NaN : levelDb));
  const hasInterference = spectra.flags.some((flags) => flags.includes('interference'));
  return gates.map((result, gate) => {
    if (!(result.scattererPower > 0)) return result;
    if (passing[gate]) return UNDETERMINED;
    const [{ widthMps }] = result.components;
    const countWithin = (db: number): number =>
      gatesAround(gate).filter((other) => levelsDb[other] > levelsDb[gate] - db).length;
    // Windows overlap by half, and those with the most echo outweigh the others.
    const filledShare = (spectra.averages[gate] * dwell.settings.windowPulses) / 2 / spectra.pulsesUsed[gate];
    const isLikeBody =
      countWithin(body.withinDb) < Math.min(body.leastGates, gates.length) ||
      filledShare < body.leastShare ||
      result.flags.includes('poor_fit');
    const isIntruder =
      countWithin(speckDb) < Math.min(2, gates.length) ||
      widthMps < (isLikeBody ? body.widthMps : lineMps) ||
      (hasInterference && widthMps > widestAmidInterferenceMps);
    return isIntruder ? { ...UNDETERMINED, flags: ['signal_ambiguous'] } : result;
  });
}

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
  const { leastGates, withinDb, bendDb, leastWidthMps, marginAtNoise } = SECTOR.run;
  const levelsDb = levelsDbOf(dwell, gates);
  return gates.map((result, gate) => {
    const cell = cells[gate];
    if (!cell || result.signal !== 'single' || !result.flags.includes('reference_sways')) return result;
    const around = gatesAround(gate);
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
