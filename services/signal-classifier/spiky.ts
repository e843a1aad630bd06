import { swellOfGate } from '../../shared/results/gates/gate-spectrum.js';
import type { DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { type GateSignal, wholeEcho } from './gate-signal.js';
import { SEA } from './priors.js';

/**
 * Intensity shows the spread of speeds at each moment, and most of all at the echo's strongest. Where an echo
 * comes in spikes, as a calm sea's does, that is far from the spread over the dwell, so no model is given.
 * The paper assumes a steady volume. The swell is read from the variance above Ī², so a reference can hide it.
 */
export function withoutSpikyModel(message: DwellSpectra, gate: number, result: GateSignal): GateSignal {
  return result.components.length > 0 && mayBeSpiky(message, gate, result)
    ? { ...result, components: [], flags: ['non_stationary', ...result.flags] }
    : result;
}

function mayBeSpiky(
  { dwell, spectra }: DwellSpectra,
  gate: number,
  { components, signal }: GateSignal,
): boolean {
  const isLow = Math.abs(dwell.settings.elevationDeg) < SEA.lowBeamDeg;
  if (!isLow && spectra.relativeVariance[gate] < SEA.maxSwell.any + 1) return false;
  const { variance, sd } = swellOfGate(spectra, gate);
  const { width } = wholeEcho(components);
  // A wander too small to show in the level can still be most of so narrow a width. A reference sees it.
  if (isLow && width < SEA.wanderMps / 2 && signal !== 'mixed') return true;
  // An echo that wander could have widened must be shown to be steady, which a short dwell seldom can.
  if (isLow && width < SEA.wanderMps)
    return variance + spectra.trendVariance[gate] + SEA.sureSd.below * sd > SEA.maxSwell.wandering;
  const isLong = dwell.pulseSpan / dwell.settings.prfHz > SEA.waveS;
  return variance > Math.max(SEA.maxSwell[isLow && isLong ? 'wandering' : 'any'], SEA.sureSd.above * sd);
}
