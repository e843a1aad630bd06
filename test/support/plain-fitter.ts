import { solveSymmetric } from '../../shared/dsp/cholesky.js';
import { fft } from '../../shared/dsp/fft.js';
import { clamp, dot } from '../../shared/dsp/statistics.js';
import { HANN_BINS_PER_VALUE, hannWindow } from '../../shared/dsp/welch.js';
import {
  addCorrelations,
  correlationOf,
  type EchoModel,
  expectedSpectrum,
  intensityCovariance,
  noiseOfFloor,
  windowedSpectra,
} from '../../shared/physics/echo-model.js';
import { type Fit, FIT_RULES } from '../../shared/physics/fit.js';
import type { Fitter } from '../../shared/physics/fitter.js';
import { type Fluctuations, MOMENT_DEGREES, naturalSteps } from '../../shared/physics/whittle.js';
import { residualOf } from './plain-noise.js';

/** The reference for the kernel's fitter: written plainly, in doubles, on fft.js. */
export function plainFitter(data: Fluctuations): Fitter {
  const likelihood = new Likelihood(data);
  return {
    data,
    spectrum: (model) => Float32Array.from(expectedSpectrum(model, data.size)),
    residual: (model, skirt = data.skirt, averages = data.averages) =>
      residualOf({ ...data, skirt, averages }, Float32Array.from(expectedSpectrum(model, data.size))),
    momentSd: (model) => likelihood.momentSd(model),
    information: (model) => likelihood.slope(model, likelihood.momentSd(model)).information,
    fit: (start, maxIterations, costToBeat, convergedNats = FIT_RULES.convergedNats) =>
      fitModel(start, likelihood, maxIterations, costToBeat, convergedNats),
    refine: (cells, reference, floor, steps) => {
      refineFreeForm(cells, reference, floor, data, steps);
    },
  };
}

/**
 * Whittle's likelihood of a model for a fluctuation spectrum, with the moment estimate of A0² as one more
 * datum. The parameters are ln floor, ln A0 (idle for a single signal), then ln power, centre and
 * ln width of each component.
 */
class Likelihood {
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

/**
 * Standard deviation of the moment estimate of A0², which is Ī² − var I, over `pulses` pulses. It
 * follows from expanding that statistic in Hermite polynomials of the Gaussian part of the field.
 */
function referenceSquaredSd(model: EchoModel, size: number, pulses: number): number {
  const correlation = addCorrelations(model.components.map((component) => correlationOf(component, size)));
  const noise = noiseOfFloor(model.floor, size);
  const scale = (1 - noise) / (model.reference + correlation[0]);
  const a0 = model.reference * scale;
  let total = 0;
  for (let lag = 0; 2 * lag < correlation.length; lag++) {
    const re = correlation[2 * lag] * scale + (lag === 0 ? noise : 0);
    const im = correlation[2 * lag + 1] * scale;
    const squared = re * re + im * im;
    const term =
      8 * a0 * a0 * a0 * re +
      4 * a0 * a0 * (re * re - im * im) +
      16 * a0 * squared * re +
      4 * squared * squared;
    total += lag === 0 ? term : 2 * term;
  }
  return Math.sqrt(Math.max(total, 0) / pulses);
}

/** Climbs the likelihood from `start` by Fisher scoring with Levenberg-Marquardt damping. */
function fitModel(
  start: EchoModel,
  likelihood: Likelihood,
  maxIterations: number,
  costToBeat: number,
  convergedNats: number,
): Fit {
  const { unsettledNats, promiseMargin } = FIT_RULES;
  const { first, afterGain, afterLoss, least, most } = FIT_RULES.damping;
  const { size } = likelihood.data;
  let model = start;
  let spectrum = expectedSpectrum(model, size);
  let momentSd = likelihood.momentSd(model);
  let damping = first;
  for (let iteration = 0, gain = Infinity; iteration < maxIterations && gain > convergedNats; iteration++) {
    const cost = likelihood.cost(model, spectrum, momentSd);
    const { gradient, information } = likelihood.slope(model, momentSd, spectrum);
    const limits = naturalSteps(model);
    for (gain = 0; gain === 0 && damping < most;) {
      const damped = information.slice();
      limits.forEach((limit, index) => (damped[index * (limits.length + 1)] += damping / limit ** 2));
      const step = solveSymmetric(damped, gradient);
      const promise = dot(step, gradient) / 2;
      if (promise < convergedNats || (iteration > 0 && cost - promiseMargin * promise > costToBeat)) break;
      const bounded = step.map((change, index) => clamp(change, -limits[index], limits[index]));
      const trial = step.every(Number.isFinite) ? shifted(model, bounded, size) : model;
      const trialSpectrum = expectedSpectrum(trial, size);
      const trialCost = likelihood.cost(trial, trialSpectrum, momentSd);
      if (trialCost < cost) {
        [model, spectrum, gain] = [trial, trialSpectrum, cost - trialCost];
        damping = Math.max(damping * afterGain, least);
        if (gain >= unsettledNats) momentSd = likelihood.momentSd(model);
      } else {
        damping *= afterLoss;
      }
    }
  }
  return { model, cost: likelihood.cost(model, spectrum, likelihood.momentSd(model)) };
}

/** The model after a change of its parameters. A component as wide as half the band is already white. */
function shifted(model: EchoModel, step: Float64Array, size: number): EchoModel {
  return {
    reference: model.reference * Math.exp(step[1]),
    floor: model.floor * Math.exp(step[0]),
    components: model.components.map(({ power, centre, width }, index) => ({
      power: power * Math.exp(step[2 + 3 * index]),
      centre: centre + step[3 + 3 * index],
      width: clamp(width * Math.exp(step[4 + 3 * index]), FIT_RULES.minWidthBins, size / 2),
    })),
  };
}

/**
 * Raises the likelihood by multiplicative steps, in place, as Richardson and Lucy do for a linear blur.
 * Each cell is scaled by the ratio of measured to expected power in the bins that it contributes to.
 */
function refineFreeForm(
  cells: Float64Array,
  reference: number,
  floor: number,
  { power, skirt, size }: Fluctuations,
  steps: number[],
): void {
  const { overlap } = hannWindow(size);
  const padded = new Float64Array(2 * cells.length);
  const transformed = new Float64Array(2 * cells.length);
  const bothRatios = new Float64Array(2 * size);
  for (const length of steps) {
    padded.fill(0);
    cells.forEach((value, cell) => (padded[2 * cell] = value));
    // The forward transform gives the conjugate of R(s), which has the same covariance.
    const conjugate = fft(padded, transformed).slice(0, 2 * size);
    const [spectrum] = windowedSpectra([intensityCovariance(conjugate, reference)], size);

    for (let bin = 0; bin < size; bin++) {
      const folded = Math.min(bin, size - bin);
      const expected = spectrum[folded] + floor + skirt;
      bothRatios[2 * bin] = (power[folded] + skirt) / (expected * expected);
      bothRatios[2 * bin + 1] = 1 / expected;
    }
    const byLag = fft(bothRatios);
    // Back to cells: the real part gathers the measured ratio and the imaginary part the expected one.
    padded.fill(0);
    for (let lag = 1 - size; lag < size; lag++) {
      const distance = Math.abs(lag);
      const fieldRe = (reference + conjugate[2 * distance]) * overlap[distance];
      const fieldIm = -Math.sign(lag) * conjugate[2 * distance + 1] * overlap[distance];
      const at = 2 * (lag & (cells.length - 1));
      padded[at] = fieldRe * byLag[2 * distance] - fieldIm * byLag[2 * distance + 1];
      padded[at + 1] = fieldRe * byLag[2 * distance + 1] + fieldIm * byLag[2 * distance];
    }
    fft(padded, transformed);
    // The self term is quadratic in w, so where it dominates a full step would overshoot twofold.
    const stride = 0.5 + (0.5 * reference) / (reference + conjugate[0]);
    for (let cell = 0; cell < cells.length; cell++) {
      if (cells[cell] > 0)
        cells[cell] *= Math.max(transformed[2 * cell] / transformed[2 * cell + 1], 1e-6) ** (length * stride);
    }
  }
}
