import { quantile } from '../../../shared/science/dsp/statistics.js';
import { fluctuationsOfGate } from '../../../shared/results/gates/gate-spectrum.js';
import type { Spectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { type GateSignal, wholeEcho } from '../gate-signal.js';
import { APPEAL } from '../priors.js';
import { levelDbOf, type Witness } from './witness.js';

/** What an appeal is heard from. */
export interface Evidence {
  spectra: Spectra;
  /** Weakest first. */
  witnesses: Witness[];
  gatesWithHump: number[];
  byShape: (gate: number) => GateSignal;
}

type Charge = Pick<Witness, 'levelDb' | 'error'>;

/**
 * Whether the witnesses' low variance is a reference's doing after all. Snow that an updraught holds still beats
 * with a reference at zero, so it has no hump and looks just like a fault. The gates with a hump can tell.
 */
export function isReferenceShown(charge: Charge, evidence: Evidence): boolean {
  return haveSameVariance(charge, evidence) || isLawCleared(charge, evidence);
}

/** Through a fault, gates whose humps prove a reference would have less variance than the witnesses. */
function haveSameVariance({ levelDb, error }: Charge, evidence: Evidence): boolean {
  const { spectra, byShape } = evidence;
  const errors = nearestFirst(levelDb, evidence)
    .filter((gate) => Math.abs(levelDbOf(spectra, gate) - levelDb) < APPEAL.withinDb)
    .slice(0, APPEAL.most)
    .filter((gate) => byShape(gate).signal === 'mixed')
    .map((gate) => errorOf(spectra, gate));
  return errors.length >= APPEAL.fewest && Math.abs(quantile(errors, 0.5) / error - 1) < APPEAL.alikeShare;
}

/**
 * Where the beats stand apart from the self term, the ratio of the two gives the reference. Through a true law
 * the variance is just what that reference leaves.
 */
export function isLawCleared({ levelDb, error }: Charge, evidence: Evidence): boolean {
  const { spectra, witnesses, byShape } = evidence;
  const clear: number[] = [];
  for (const gate of nearestFirst(levelDb, evidence)) {
    if (clear.length === APPEAL.most) break;
    // Weaker gates say nothing of compression.
    if (levelDbOf(spectra, gate) < levelDb) continue;
    if (errorOf(spectra, gate) > APPEAL.lowestError && standsApart(byShape(gate))) clear.push(gate);
  }
  if (clear.length < APPEAL.fewest) return false;
  const unexplained = clear.map((gate) => {
    const fraction = byShape(gate).referencePower / spectra.meanPower[gate];
    return Math.abs(errorOf(spectra, gate) - Math.log(1 - fraction ** 2));
  });
  if (!(quantile(unexplained, 0.5) < APPEAL.unexplainedShare * -error)) return false;

  // A law that is true at their levels may still have a knee below them.
  return levelDbOf(spectra, clear[0]) - levelDb < APPEAL.atLevelDb || !mayBeKnee(witnesses);
}

function nearestFirst(levelDb: number, { spectra, gatesWithHump }: Evidence): number[] {
  const distanceDb = (gate: number): number => Math.abs(levelDbOf(spectra, gate) - levelDb);
  return gatesWithHump.toSorted((a, b) => distanceDb(a) - distanceDb(b));
}

function standsApart({ signal, components, flags }: GateSignal): boolean {
  if (signal !== 'mixed' || flags.includes('signal_ambiguous')) return false;
  const { centre, width } = wholeEcho(components);
  return Math.abs(centre) > Math.max(APPEAL.apart.mps, APPEAL.apart.widths * width);
}

/** A knee takes most variance from the weakest gates. */
function mayBeKnee(witnesses: Witness[]): boolean {
  const errors = witnesses.map(({ error }) => error);
  const half = Math.ceil(errors.length / 2);
  const [weak, strong] = [errors.slice(0, half), errors.slice(-half)].map((some) => quantile(some, 0.5));
  return weak < APPEAL.kneeFactor * strong;
}

function errorOf(spectra: Spectra, gate: number): number {
  return Math.log(1 - fluctuationsOfGate(spectra, gate).referenceSquared);
}
