import { swellOfGate } from '../../shared/gate-values/gate-spectrum.js';
import type { DwellSpectra } from '../../shared/messaging/messages.generated.js';
import { asOne } from '../../shared/physics/echo-model.js';
import type { GateSignal } from './gate-signal.js';

/** A beam as low as this may see the sea. */
export const LOW_BEAM_DEG = 10;
/** The variance of the echo's own level, over its mean squared, from which its width is not to be had. */
const MAX_SWELL = { any: 1, wandering: 0.12 };
/** The sea's speed wanders by about as much as this, which intensity cannot see. */
const WANDER_MPS = 0.3;
/** Over a longer dwell than this, whole waves pass, and the speed wanders by more. */
const WAVE_S = 4;
/** Standard deviations by which a swell must be clear of its limit: above it to count, below it to be ruled out. */
const SURE_SD = { above: 3, below: 1.5 };

/**
 * Intensity shows the spread of speeds at each moment, and most of all at the echo's strongest. Where an echo
 * comes in spikes, as a calm sea's does, that is far from the spread over the dwell, so no model is given.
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
  const isLow = Math.abs(dwell.settings.elevationDeg) < LOW_BEAM_DEG;
  if (!isLow && spectra.relativeVariance[gate] < MAX_SWELL.any + 1) return false;
  const { variance, sd } = swellOfGate(spectra, gate);
  const { width } = asOne(
    components.map(({ share, centreMps, widthMps }) => ({
      power: share,
      centre: centreMps,
      width: widthMps,
    })),
  );
  // A wander too small to show in the level can still be most of so narrow a width. A reference sees it.
  if (isLow && width < WANDER_MPS / 2 && signal !== 'mixed') return true;
  // An echo that wander could have widened must be shown to be steady, which a short dwell seldom can.
  if (isLow && width < WANDER_MPS)
    return variance + spectra.trendVariance[gate] + SURE_SD.below * sd > MAX_SWELL.wandering;
  const isLong = dwell.pulseSpan / dwell.settings.prfHz > WAVE_S;
  return variance > Math.max(MAX_SWELL[isLow && isLong ? 'wandering' : 'any'], SURE_SD.above * sd);
}
