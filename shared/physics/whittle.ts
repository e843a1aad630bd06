import { dot, sum } from '../dsp/statistics.js';
import { HANN_BINS_PER_VALUE } from '../dsp/welch.js';
import {
  addCorrelations,
  correlationOf,
  type EchoModel,
  expectedSpectrum,
  referenceSquaredSd,
  windowedSpectra,
} from './echo-model.js';

/** What was measured of one gate's intensity, as shares of its mean. */
export interface Fluctuations {
  /** Bins 0 to size / 2. */
  power: Float64Array;
  /**
   * Added to data and model alike. Without it the likelihood would care as much for skirts 50 dB down
   * as for the echo.
   */
  skirt: number;
  size: number;
  averages: number;
  pulses: number;
  /** Ī² − var I, the moment estimate of A0². */
  referenceSquared: number;
  /** What the receiver's faults add to the standard deviation of that estimate. */
  referenceSquaredDoubt: number;
}

/** The standard deviation of `referenceSquared` in a single signal with this spectrum. */
export function sdInSingle({ referenceSquaredDoubt, power, size, pulses }: Fluctuations): number {
  const variance = 2 * sum(power) - power[0] - power[size / 2];
  return Math.hypot(Math.sqrt((8 * size * dot(power, power)) / pulses) / variance, referenceSquaredDoubt);
}

/** The skirt, as a share of the peak. */
export const SKIRT_SHARE = 1e-3;
/** The moment enters with Student's t, so that a clear shape can overrule a faulty detector. */
export const MOMENT_DEGREES = 30;

/**
 * Whittle's likelihood of a model for a fluctuation spectrum, with the moment estimate of A0² as one more
 * datum. The parameters are ln floor, ln A0 (idle for a single signal), then ln power, centre and
 * ln width of each component.
 */
export class Likelihood {
  /** Independent values in each bin. */
  readonly weights: Float64Array;

  constructor(readonly data: Fluctuations) {
    const isEnd = (bin: number): boolean => bin === 0 || bin === data.size / 2;
    this.weights = data.power.map((_, bin) => data.averages / HANN_BINS_PER_VALUE / (isEnd(bin) ? 2 : 1));
  }

  momentSd(model: EchoModel): number {
    const { size, pulses, referenceSquaredDoubt } = this.data;
    return Math.hypot(referenceSquaredSd(model, size, pulses), referenceSquaredDoubt);
  }

  /** Minus the log likelihood, in nats, up to a constant. `spectrum` is the model's. */
  cost(model: EchoModel, spectrum: Float64Array, momentSd: number): number {
    const { power, skirt, referenceSquared } = this.data;
    let cost = 0;
    for (let bin = 0; bin < power.length; bin++) {
      const ratio = (power[bin] + skirt) / (spectrum[bin] + skirt);
      cost += this.weights[bin] * (ratio - 1 - Math.log(ratio));
    }
    const misfit = (referenceSquared - model.reference ** 2) / momentSd;
    return cost + ((MOMENT_DEGREES + 1) / 2) * Math.log1p(misfit ** 2 / MOMENT_DEGREES) + Math.log(momentSd);
  }

  /** The gradient of the log likelihood and Fisher's information (its lower triangle). */
  slope(model: EchoModel, momentSd: number, spectrum = expectedSpectrum(model, this.data.size)) {
    const { power, skirt, size, referenceSquared } = this.data;
    const rows = [power.map(() => model.floor), ...windowedSpectra(covarianceDerivatives(model, size), size)];
    const count = rows.length;
    const gradient = new Float64Array(count);
    const information = new Float64Array(count * count);
    const precision = this.weights.map((weight, bin) => weight / (spectrum[bin] + skirt) ** 2);
    const weighted = new Float64Array(power.length);
    for (let row = 0; row < count; row++) {
      for (let bin = 0; bin < power.length; bin++) {
        weighted[bin] = rows[row][bin] * precision[bin];
        gradient[row] += weighted[bin] * (power[bin] - spectrum[bin]);
      }
      for (let column = 0; column <= row; column++) {
        const other = rows[column];
        let total = 0;
        for (let bin = 0; bin < power.length; bin++) total += weighted[bin] * other[bin];
        information[row * count + column] = total;
      }
    }
    const misfit = (referenceSquared - model.reference ** 2) / momentSd;
    const trust = (MOMENT_DEGREES + 1) / (MOMENT_DEGREES + misfit ** 2);
    const sensitivity = (2 * model.reference ** 2) / momentSd;
    gradient[1] += trust * misfit * sensitivity;
    information[count + 1] += trust * sensitivity ** 2;
    return { gradient, information };
  }
}

/** d cov I(s) = 2 Re[(A0 + R)* dR], for each parameter after the floor. */
function covarianceDerivatives({ reference, components }: EchoModel, size: number): Float64Array[] {
  const parts = components.map((component) => correlationOf(component, size));
  const total = addCorrelations(parts);
  const byReference = new Float64Array(total.length / 2).map((_, lag) => 2 * reference * total[2 * lag]);
  const derivatives = [byReference];
  parts.forEach((part, index) => {
    const lags = part.length / 2;
    const [byPower, byCentre, byWidth] = [
      new Float64Array(lags),
      new Float64Array(lags),
      new Float64Array(lags),
    ];
    for (let lag = 0; lag < lags; lag++) {
      const fieldRe = reference + total[2 * lag];
      const fieldIm = total[2 * lag + 1];
      const phasePerBin = (2 * Math.PI * lag) / size;
      const spread = phasePerBin * components[index].width;
      byPower[lag] = 2 * (fieldRe * part[2 * lag] + fieldIm * part[2 * lag + 1]);
      byCentre[lag] = 2 * phasePerBin * (fieldIm * part[2 * lag] - fieldRe * part[2 * lag + 1]);
      byWidth[lag] = -spread * spread * byPower[lag];
    }
    derivatives.push(byPower, byCentre, byWidth);
  });
  return derivatives;
}

/** The size of a large but believable change in each parameter. */
export function naturalSteps({ components }: EchoModel): number[] {
  const steps = [1, 1];
  for (const { width } of components) steps.push(1, Math.max(1, width), 1);
  return steps;
}
