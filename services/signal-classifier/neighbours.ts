import type { DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import type { GateSignal } from './gate-signal.js';
import { GATE, NEIGHBOURS } from './priors.js';

/**
 * Lets the gates around a doubtful one settle its class. Alone, a gate is as likely to have a reference as not,
 * and a weak one beside snow that hovers is hard to prove. But a delay line or a side lobe serves a run of gates,
 * so amid gates that all have a reference the odds of one are those that Laplace's rule of succession gives.
 *
 * `checked` is `alone` after the check of the receiver. A gate that it changed neither speaks nor is settled.
 */
export function settledByNeighbours(
  { spectra }: DwellSpectra,
  alone: GateSignal[],
  checked: GateSignal[],
): GateSignal[] {
  if (spectra.kind === 'doppler' || checked.some(({ flags }) => flags.includes('receiver_doubt')))
    return checked;
  const settled = [...checked];
  for (let gate = 0; gate < checked.length; gate++) {
    const result = checked[gate];
    const isSettled = result.signal === 'mixed' && isSure(result);
    if (isSettled || !(result.scattererPower > 0) || result !== alone[gate]) continue;
    // A body or spikes leave a doubt that no neighbour can lift.
    if (result.components.length === 0 || spectra.flags[gate].includes('not_weather')) continue;
    const odds = oddsAround(checked, gate);
    if (odds >= NEIGHBOURS.minOdds) settled[gate] = atOdds(result, odds);
  }
  return settled;
}

function atOdds(result: GateSignal, odds: number): GateSignal {
  const against = (1 / result.probability - 1) * (result.signal === 'mixed' ? 1 / odds : odds);
  const probability = 1 / (1 + against);
  return result.signal === 'mixed' && probability >= GATE.sureProbability
    ? { ...result, probability, flags: result.flags.filter((flag) => flag !== 'signal_ambiguous') }
    : { ...result, probability };
}

function isSure({ flags }: GateSignal): boolean {
  return !flags.includes('signal_ambiguous');
}

/** Of a reference, by the other gates within reach whose class is sure. */
function oddsAround(gates: GateSignal[], gate: number): number {
  let mixed = 0;
  let single = 0;
  const last = Math.min(gates.length - 1, gate + NEIGHBOURS.reach);
  for (let other = Math.max(0, gate - NEIGHBOURS.reach); other <= last; other++) {
    if (other === gate || !isSure(gates[other])) continue;
    if (gates[other].signal === 'mixed') mixed++;
    if (gates[other].signal === 'single') single++;
  }
  return (mixed + 1) / (single + 1);
}
