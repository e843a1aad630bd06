import { fft } from '../dsp/fft.js';
import { hannWindow } from '../dsp/welch.js';

// The forward model as an instrument sees it: through a Hann window, with aliasing. Velocities are in
// bins, lags in pulses, and powers are shares of the mean intensity.

export interface Gaussian {
  power: number;
  centre: number;
  width: number;
}

export interface EchoModel {
  /** A0. Exactly 0 for a single signal. */
  reference: number;
  /** The white level of one bin. */
  floor: number;
  /** A·w(v) as a sum of Gaussians. */
  components: Gaussian[];
}

export function scattererPower({ components }: EchoModel): number {
  let total = 0;
  for (let at = 0; at < components.length; at++) total += components[at].power;
  return total;
}

/** The Gaussian with the power, mean and variance of these together. */
export function asOne(components: Gaussian[]): Gaussian {
  let power = 0;
  let moment = 0;
  for (let at = 0; at < components.length; at++) {
    power += components[at].power;
    moment += components[at].power * components[at].centre;
  }
  const centre = moment / power;
  let variance = 0;
  for (let at = 0; at < components.length; at++) {
    const part = components[at];
    variance += part.power * (part.width * part.width + (part.centre - centre) * (part.centre - centre));
  }
  return { power, centre, width: Math.sqrt(variance / power) };
}

/** A Gaussian's correlation is dropped from the lag at which it has fallen to exp(-this). */
const NEGLIGIBLE_NEPERS = 14;

/** R(s) of one component, as interleaved real and imaginary parts, up to the lag at which it vanishes. */
export function correlationOf({ power, centre, width }: Gaussian, size: number): Float64Array {
  const decay = 2 * ((Math.PI * width) / size) ** 2;
  const lags = Math.min(size, Math.ceil(Math.sqrt(NEGLIGIBLE_NEPERS / decay)));
  const correlation = new Float64Array(2 * lags);
  // Each lag is the one before times a factor, which itself shrinks by a constant ratio.
  const shrink = Math.exp(-2 * decay);
  let factorRe = Math.exp(-decay) * Math.cos((2 * Math.PI * centre) / size);
  let factorIm = Math.exp(-decay) * Math.sin((2 * Math.PI * centre) / size);
  correlation[0] = power;
  for (let index = 2; index < correlation.length; index += 2) {
    correlation[index] = correlation[index - 2] * factorRe - correlation[index - 1] * factorIm;
    correlation[index + 1] = correlation[index - 2] * factorIm + correlation[index - 1] * factorRe;
    factorRe *= shrink;
    factorIm *= shrink;
  }
  return correlation;
}

export function addCorrelations(parts: Float64Array[]): Float64Array {
  const total = new Float64Array(Math.max(2, ...parts.map(({ length }) => length)));
  for (const part of parts) for (let index = 0; index < part.length; index++) total[index] += part[index];
  return total;
}

/** cov I(s) = |A0 + R(s)|² − A0², without the noise. */
export function intensityCovariance(correlation: Float64Array, reference: number): Float64Array {
  const covariance = new Float64Array(correlation.length / 2);
  for (let lag = 0; lag < covariance.length; lag++) {
    const re = correlation[2 * lag];
    const im = correlation[2 * lag + 1];
    covariance[lag] = re * (re + 2 * reference) + im * im;
  }
  return covariance;
}

/** The Welch spectrum, bins 0 to size / 2, that is expected of a real series with this covariance. */
export function windowedSpectrum(covariance: Float64Array, size: number): Float64Array {
  const { overlap } = hannWindow(size);
  const input = new Float64Array(2 * size);
  const output = new Float64Array(2 * size);
  input[0] = covariance[0] / size;
  for (let lag = 1; lag < covariance.length; lag++) {
    const value = (covariance[lag] * overlap[lag]) / size;
    input[2 * lag] += value;
    input[2 * (size - lag)] += value;
  }
  fft(input, output);
  // The transform of an even sequence is real.
  return Float64Array.from({ length: size / 2 + 1 }, (_, bin) => output[2 * bin]);
}

export function expectedSpectrum(model: EchoModel, size: number): Float64Array {
  const correlation = addCorrelations(model.components.map((component) => correlationOf(component, size)));
  const covariance = intensityCovariance(correlation, model.reference);
  return windowedSpectrum(covariance, size).map((power) => power + model.floor);
}

/** The noise power that leaves this floor: its variance over the band is 1 − (1 − n)². */
export function noiseOfFloor(floor: number, size: number): number {
  return 1 - Math.sqrt(Math.max(0, 1 - floor * size));
}
