import { fluctuationsOfGate } from '../../../shared/results/gates/gate-spectrum.js';
import type { DwellSpectra, Spectra } from '../../../shared/pipeline/messages/messages.generated.js';
import { sdInSingle } from '../../../shared/science/kernel/echo/whittle.js';
import type { GateSignal } from '../gate-signal.js';
import { WITNESS } from '../priors.js';

/** A gate whose spectrum shows no reference, so that its variance speaks for the receiver. */
export interface Witness {
  levelDb: number;
  /** The logarithm of its variance over Ī², which is 0 through a true law. */
  error: number;
  sd: number;
  /**
   * white: noise, or else clutter. narrow: as snow, which can hide a reference where it is slow.
   * wide: as rain, which cannot.
   */
  kind: 'white' | 'narrow' | 'wide';
}

/**
 * The gate as a witness to the receiver's law, or null where it cannot be one. A single signal's spectrum only
 * falls away from zero (eq. 4), and its variance is Ī². A hump or a shoulder may be beats with a reference, and
 * gusts and trends change the variance by themselves, so gates with any of these are left out.
 */
export function witnessOf({ spectra }: DwellSpectra, gate: number, result: GateSignal): Witness | null {
  const trend = spectra.trendVariance[gate];
  if (result.signal === 'undetermined' || trend > WITNESS.maxTrendVariance) return null;
  const power = spectra.power.subarray(gate * spectra.binCount, (gate + 1) * spectra.binCount);
  let kind: Witness['kind'] = 'white';
  if (result.scattererPower !== 0) {
    const rmsBins = spreadWithoutHump(power, result.floor, spectra.averages[gate]);
    if (rmsBins === null) return null;
    kind = rmsBins * spectra.binMps > WITNESS.wideMps ? 'wide' : 'narrow';
  }
  const data = fluctuationsOfGate(spectra, gate);
  const variance = 1 - data.referenceSquared / (1 + trend);
  if (!(variance > 0) || (kind !== 'white' && isGusty(power, variance))) return null;
  return { levelDb: levelDbOf(spectra, gate), error: Math.log(variance), sd: sdInSingle(data), kind };
}

export function levelDbOf({ meanPower }: Spectra, gate: number): number {
  return 10 * Math.log10(meanPower[gate]);
}

/** A slow swell of the echo lands in the lowest bins, and raises the rest by as much. */
function isGusty(power: Float32Array, variance: number): boolean {
  const swell = Math.max(0, power[0] + 2 * power[1] - 3 * power[2]);
  const steady = (variance - swell) / (1 + swell);
  return variance > WITNESS.gustyVariance && steady - 1 < (variance - 1) / 2;
}

/** The root mean square of a spectrum that only falls away from zero, in bins. Null for any other. */
function spreadWithoutHump(power: Float32Array, floor: number, averages: number): number | null {
  const rise = 1 + WITNESS.humpSd * Math.sqrt(2 / averages);
  const skirt = WITNESS.skirtShare * Math.max(power[0], power[1]);
  let total = (power[0] - floor) / 2;
  let first = total / 4;
  let second = 0;
  for (let bin = 1, lowest = power[1], isOver = false; bin < power.length; bin++) {
    if (power[bin] > rise * lowest && power[bin] > rise * skirt) return null;
    if (power[bin] < lowest) lowest = power[bin];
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
