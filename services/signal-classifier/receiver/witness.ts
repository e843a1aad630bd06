import { fluctuationsOfGate, powerOfGate } from '../../../shared/gate-values/gate-spectrum.js';
import type { DwellSpectra } from '../../../shared/messaging/messages.generated.js';
import { sdInSingle } from '../../../shared/physics/whittle.js';
import type { GateSignal } from '../gate-signal.js';
import { WITNESS } from '../priors.js';
import { LOW_BEAM_DEG } from '../spiky.js';

/** A gate whose spectrum shows no reference, so that its variance speaks for the receiver. */
export interface Witness {
  gate: number;
  levelDb: number;
  /** The logarithm of its variance over Ī², which is 0 through a true law. */
  error: number;
  sd: number;
  /**
   * white: noise, or else clutter. narrow: as snow, which can hide a reference where it is slow.
   * wide: as rain, which cannot. spiky: with more variance than any echo of rain, whatever its spectrum.
   */
  kind: 'white' | 'narrow' | 'wide' | 'spiky';
}

/**
 * The gate as a witness to the receiver's law, or null where it cannot be one. A single signal's spectrum only
 * falls away from zero (eq. 4), and its variance is Ī². A hump or a shoulder may be beats with a reference, and
 * gusts, clipping and birds change the variance by themselves, so gates with any of these are left out.
 */
export function witnessOf(
  { dwell, spectra }: DwellSpectra,
  gate: number,
  result: GateSignal,
): Witness | null {
  const isSpoilt =
    result.signal === 'undetermined' ||
    spectra.trendVariance[gate] > WITNESS.maxTrendVariance ||
    spectra.clippedShare[gate] > WITNESS.maxClippedShare ||
    spectra.flags[gate].includes('not_weather');
  if (isSpoilt) return null;
  const data = fluctuationsOfGate(spectra, gate);
  const variance = 1 - data.referenceSquared / (1 + spectra.trendVariance[gate]);
  if (!(variance > 0)) return null;
  const levelDb = 10 * Math.log10(spectra.meanPower[gate]);
  const seen = { gate, levelDb, error: Math.log(variance), sd: sdInSingle(data) };
  if (result.scattererPower === 0) return { ...seen, kind: 'white' };

  // A slow swell of the echo lands in the lowest bins, and raises the rest by as much.
  const power = powerOfGate(spectra, gate);
  const swell = Math.max(0, power[0] + 2 * power[1] - 3 * power[2]);
  const isLow = Math.abs(dwell.settings.elevationDeg) < LOW_BEAM_DEG;
  const steady = (variance - swell) / (1 + swell);
  if (steady > WITNESS.spikyVariance[isLow ? 'low' : 'steep']) return { ...seen, kind: 'spiky' };
  // Gusts say nothing of the receiver.
  if (variance > WITNESS.gustyVariance && steady - 1 < (variance - 1) / 2) return null;
  const rmsBins = spreadWithoutHump(power, result.floor, data.averages);
  if (rmsBins === null) return null;
  return { ...seen, kind: rmsBins * spectra.binMps > WITNESS.wideMps ? 'wide' : 'narrow' };
}

/** The root mean square of a spectrum that only falls away from zero, in bins. Null for any other. */
function spreadWithoutHump(power: Float64Array, floor: number, averages: number): number | null {
  const rise = 1 + WITNESS.humpSd * Math.sqrt(2 / averages);
  const skirt = WITNESS.skirtShare * Math.max(power[0], power[1]);
  let total = (power[0] - floor) / 2;
  let first = total / 4;
  let second = 0;
  for (let bin = 1, lowest = power[1], isOver = false; bin < power.length; bin++) {
    if (power[bin] > rise * Math.max(lowest, skirt)) return null;
    lowest = Math.min(lowest, power[bin]);
    const echo = power[bin] - floor;
    isOver ||= echo < skirt;
    if (isOver) continue;
    total += echo;
    first += bin * echo;
    second += bin * bin * echo;
  }
  const rms = Math.sqrt(second / total);
  return first / total / rms < WITNESS.shoulder ? rms : null;
}
