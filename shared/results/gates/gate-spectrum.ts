import { floats } from '../../science/dsp/floats.js';
import { type Averaging, echoAboveFloor } from '../../science/dsp/noise.js';
import { peaksAboveFloor, withoutSpecks } from '../../science/dsp/peaks.js';
import { clamp } from '../../science/dsp/statistics.js';
import { HANN_BINS_PER_VALUE } from '../../science/dsp/welch.js';
import type { DwellSignals, Spectra } from '../../pipeline/messages/messages.generated.js';
import { passageOf } from '../../science/physics/beam-passage.js';
import type { EchoModel } from '../../science/physics/echo-model.js';
import type { Fitter } from '../../science/kernel/echo/fit.js';
import { type Fluctuations, LIKELIHOOD, sdInSingle } from '../../science/kernel/echo/whittle.js';

export function powerOfGate({ power, binCount }: Spectra, gate: number): Float64Array {
  const values = floats(binCount);
  for (let bin = 0; bin < binCount; bin++) values[bin] = power[gate * binCount + bin];
  return values;
}

export function averagingOfGate({ averages, window }: Spectra, gate: number): Averaging {
  return {
    averages: window === 'hann' ? averages[gate] : 1 / (1 / averages[gate] + LIKELIHOOD.floorRipple ** 2),
    binsPerValue: HANN_BINS_PER_VALUE,
  };
}

/** The part of a Doppler spectrum that is echo. */
export function echoOfGate(spectra: Spectra, gate: number, floor: number): Float64Array {
  const power = powerOfGate(spectra, gate);
  if (spectra.window === 'hann') return echoAboveFloor(power, floor, averagingOfGate(spectra, gate));
  return withoutSpecks(spectra.noiseRemoved ? power : peaksAboveFloor(power, floor));
}

/** How much an echo's level varies within the dwell, beyond its trend. That adds twice as much to the variance. */
function swellOf(data: Fluctuations): { variance: number; sd: number } {
  return { variance: -data.referenceSquared / 2, sd: sdInSingle(data) / 2 };
}

export function swellOfGate(spectra: Spectra, gate: number): ReturnType<typeof swellOf> {
  return swellOf(asMeasured(spectra, gate));
}

/**
 * A gate of a fluctuation spectrum, corrected for all that the spectra stage found. The swell of a gusty echo
 * is a peak at zero that would narrow it, so that is taken out, as far as it stands above its neighbours.
 */
export function fluctuationsOfGate(spectra: Spectra, gate: number): Fluctuations {
  const data = asMeasured(spectra, gate);
  if (data.referenceSquared >= 0) return data;
  const { variance, sd } = swellOf(data);
  if (!(variance > LIKELIHOOD.swellSd * sd)) return data;
  const power = data.power.slice();
  power[1] = clamp(power[2], power[1] - variance / 6, power[1]);
  power[0] = clamp(power[1], power[0] - (2 * variance) / 3, power[0]);
  return asMeasured(spectra, gate, power);
}

/** `fitted` takes the place of the measured bins in a fit, and in nothing else. */
function asMeasured(spectra: Spectra, gate: number, fitted?: Float32Array): Fluctuations {
  const power = spectra.power.subarray(gate * spectra.binCount, (gate + 1) * spectra.binCount);
  let peak = 0;
  for (let bin = 0; bin < power.length; bin++) if (power[bin] > peak) peak = power[bin];
  const size = 2 * (spectra.binCount - 1);
  const pulses = spectra.pulsesUsed[gate];
  const trend = spectra.trendVariance[gate];
  // Uneven pulses multiply the mean square intensity by 1 + jitter.
  const steady = (spectra.samplesAveraged ?? 1) * (1 + trend);
  const variance = (steady + spectra.relativeVariance[gate]) / (1 + spectra.pulseJitter) - steady;
  const varianceOfMean = (size * power[0]) / pulses;
  const law =
    LIKELIHOOD.detectorDoubt[spectra.flags[gate].includes('beyond_calibration') ? 'extended' : 'known'];
  const lawDoubt = law * spectra.relativeVariance[gate];
  // Clipping takes variance away, which passes for a reference.
  const clippingDoubt = 2 * Math.sqrt(spectra.clippedShare[gate]);
  return {
    power: fitted ?? power,
    skirt: LIKELIHOOD.skirtShare * peak,
    size,
    averages: spectra.averages[gate],
    pulses,
    referenceSquared: 1 + trend - variance - 2 * varianceOfMean,
    referenceSquaredDoubt: Math.sqrt(lawDoubt ** 2 + (0.25 * trend) ** 2 + clippingDoubt ** 2),
  };
}

/** The published powers are scaled to the mean intensity, so they are scaled back to the spectrum. */
export function modelOfGate(
  { dwell, spectra, signals }: DwellSignals,
  gate: number,
  fitter: Fitter,
): EchoModel {
  const scatterers = signals.scattererPower[gate] / spectra.meanPower[gate];
  // A sector's widths are free of the beam's passage, which the ground and the scatterers both bring to their beat.
  const passageMps = passageOf(dwell).widthMps * (signals.signal[gate] === 'mixed' ? Math.SQRT2 : 1);
  const components = [];
  for (const { share, centreMps, widthMps } of signals.components[gate])
    components.push({
      power: share * scatterers,
      centre: centreMps / spectra.binMps,
      width: (dwell.sector ? Math.hypot(widthMps, passageMps) : widthMps) / spectra.binMps,
    });
  const reference = signals.referencePower[gate] / spectra.meanPower[gate];
  const model = { reference, floor: signals.floor[gate], components };
  if (dwell.sector && reference > 0) return model;
  const scale = Math.sqrt(Math.max(fitter.gainOfEcho(model), 0.25));
  const scaled = [];
  for (const { power, centre, width } of components) scaled.push({ power: power * scale, centre, width });
  return { reference: reference * scale, floor: model.floor, components: scaled };
}
