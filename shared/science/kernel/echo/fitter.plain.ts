import { solveSymmetric } from '../../dsp/cholesky.js';
import { clamp, dot } from '../../dsp/statistics.js';
import { HANN_BINS_PER_VALUE } from '../../dsp/welch.js';
import {
  addCorrelations,
  asOne,
  correlationOf,
  type EchoModel,
  expectedSpectrum,
  noiseOfFloor,
  windowedSpectrum,
} from '../../physics/echo-model.js';
import { type Fit, type FitRules, type Fitter } from './fit.js';
import { type Fluctuations, LIKELIHOOD } from './whittle.js';
import { residualOf } from './noise.plain.js';
import { halved, mergingsOf } from './bins.plain.js';
import { freeBinsOf, gainOfEcho, outlineOf } from './outline.plain.js';

/** The reference for the kernel's fitter: written plainly, in doubles, on fft.js. */
export function plainFitter(data: Fluctuations): Fitter {
  const likelihood = new Likelihood(data);
  return {
    data,
    spectrum: (model) => Float32Array.from(expectedSpectrum(model, data.size)),
    residual: (model, skirt = data.skirt, averages = data.averages) =>
      residualOf({ ...data, skirt, averages }, Float32Array.from(expectedSpectrum(model, data.size))),
    momentSd: (model) => likelihood.momentSd(model),
    outline: (rules, maxHumps, fadedBins) => outlineOf(data, rules, maxHumps, fadedBins),
    freeBins: (model, share) => freeBinsOf(data, expectedSpectrum(model, data.size), model.floor, share),
    gainOfEcho: (model) => gainOfEcho(data, expectedSpectrum(model, data.size), model.floor),
    uncertainties: (model) => uncertaintiesOf(model, likelihood),
    fit: (start, rules, costToBeat, convergedNats, momentSd = likelihood.momentSd(start)) =>
      fitModel(start, new Likelihood(data, mergingsOf(data)), rules, costToBeat, convergedNats, momentSd),
  };
}

/**
 * Whittle's likelihood of a model for a fluctuation spectrum, with the moment estimate of A0² as one more
 * datum. The parameters are ln floor, ln A0 (idle for a single signal), then ln power, centre and
 * ln width of each component.
 */
class Likelihood {
  readonly power: Float64Array;
  /** Independent values in each bin. */
  readonly weights: Float64Array;

  constructor(
    readonly data: Fluctuations,
    readonly mergings = 0,
  ) {
    this.power = this.merged(Float64Array.from(data.power));
    const isEnd = (bin: number): boolean => bin === 0 || bin === this.power.length - 1;
    const values = (2 ** mergings * data.averages) / HANN_BINS_PER_VALUE;
    this.weights = this.power.map((_, bin) => values / (isEnd(bin) ? 2 : 1));
  }

  spectrum(model: EchoModel): Float64Array {
    return this.merged(expectedSpectrum(model, this.data.size));
  }

  private merged(spectrum: Float64Array): Float64Array {
    let merged = spectrum;
    for (let done = 0; done < this.mergings; done++) merged = halved(merged);
    return merged;
  }

  momentSd(model: EchoModel): number {
    const { size, pulses, referenceSquaredDoubt } = this.data;
    return Math.hypot(referenceSquaredSd(model, size, pulses), referenceSquaredDoubt);
  }

  /** Minus the log likelihood, in nats, up to a constant. `spectrum` is the model's. */
  cost(model: EchoModel, spectrum: Float64Array, momentSd: number): number {
    const { power } = this;
    const { skirt, referenceSquared } = this.data;
    let cost = 0;
    for (let bin = 0; bin < power.length; bin++) {
      const ratio = (power[bin] + skirt) / (spectrum[bin] + skirt);
      cost += this.weights[bin] * (ratio - 1 - Math.log(ratio));
    }
    const misfit = (referenceSquared - model.reference ** 2) / momentSd;
    return (
      cost +
      ((LIKELIHOOD.momentDegrees + 1) / 2) * Math.log1p(misfit ** 2 / LIKELIHOOD.momentDegrees) +
      Math.log(momentSd)
    );
  }

  /** The gradient of the log likelihood and Fisher's information (its lower triangle). */
  slope(model: EchoModel, momentSd: number, spectrum = this.spectrum(model)) {
    const { power } = this;
    const { skirt, size, referenceSquared } = this.data;
    const rows = [
      power.map(() => model.floor),
      ...covarianceDerivatives(model, size).map((each) => this.merged(windowedSpectrum(each, size))),
    ];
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
    const trust = (LIKELIHOOD.momentDegrees + 1) / (LIKELIHOOD.momentDegrees + misfit ** 2);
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
  rules: FitRules,
  costToBeat: number,
  convergedNats: number,
  momentSd: number,
): Fit {
  const { maxIterations, settled, promiseMargin } = rules;
  const { first, afterGain, afterLoss, least, most, byStrength } = rules.damping;
  const { size } = likelihood.data;
  let model = start;
  let spectrum = likelihood.spectrum(model);
  let damping = first;
  for (let iteration = 0, isSettled = false; iteration < maxIterations && !isSettled; iteration++) {
    const cost = likelihood.cost(model, spectrum, momentSd);
    const { gradient, information } = likelihood.slope(model, momentSd, spectrum);
    const limits = naturalSteps(model);
    const diagonal = (index: number): number => index * (limits.length + 1);
    const strengths = limits.map((_, index) =>
      index < 2 || likelihood.mergings === 0
        ? 0
        : Math.sqrt(information[diagonal(index - ((index - 2) % 3))]),
    );
    for (isSettled = true; damping < most; damping *= afterLoss) {
      const damped = information.slice();
      for (const [index, limit] of limits.entries())
        damped[diagonal(index)] += (damping * (1 + byStrength * strengths[index])) / limit ** 2;
      const step = solveSymmetric(damped, gradient);
      const promise = dot(step, gradient) / 2;
      if (promise < convergedNats || (iteration > 0 && cost - promiseMargin * promise > costToBeat)) break;
      const bounded = step.map((change, index) => clamp(change, -limits[index], limits[index]));
      const trial = step.every(Number.isFinite) ? shifted(model, bounded, size, rules.minWidthBins) : model;
      const trialSpectrum = likelihood.spectrum(trial);
      const gain = cost - likelihood.cost(trial, trialSpectrum, momentSd);
      if (!(gain > 0)) continue;
      [model, spectrum] = [trial, trialSpectrum];
      isSettled = gain <= (gain > settled.share * promise ? settled.factor : 1) * convergedNats;
      damping = Math.max(damping * afterGain, least);
      break;
    }
  }
  const ownSd = likelihood.momentSd(model);
  return { model, cost: likelihood.cost(model, spectrum, ownSd), momentSd: ownSd };
}

/** The model after a change of its parameters. A component as wide as half the band is already white. */
function shifted(model: EchoModel, step: Float64Array, size: number, minWidthBins: number): EchoModel {
  return {
    reference: model.reference * Math.exp(step[1]),
    floor: model.floor * Math.exp(step[0]),
    components: model.components.map(({ power, centre, width }, index) => ({
      power: power * Math.exp(step[2 + 3 * index]),
      centre: centre + step[3 + 3 * index],
      width: clamp(width * Math.sqrt(Math.max(0.2, 1 + 2 * step[4 + 3 * index])), minWidthBins, size / 2),
    })),
  };
}

/** The size of a large but believable change in each parameter. */
function naturalSteps({ components }: EchoModel): number[] {
  return [1, 1, ...components.flatMap(({ width }) => [1, Math.max(1, width), 1])];
}

/** Fisher's information, carried over to the mean and the width by their gradients. */
function uncertaintiesOf(model: EchoModel, likelihood: Likelihood) {
  const { information } = likelihood.slope(model, likelihood.momentSd(model));
  const limits = naturalSteps(model);
  limits.forEach(
    (limit, index) => (information[index * (limits.length + 1)] += LIKELIHOOD.priorInformation / limit ** 2),
  );
  const [meanSd, widthSd] = (['centre', 'width'] as const).map((name) => {
    const valueAfter = (step: Float64Array): number =>
      asOne(shifted(model, step, Infinity, 0).components)[name];
    const still = new Float64Array(limits.length);
    const gradient = still.map(
      (_, index) => (valueAfter(still.with(index, 1e-6)) - valueAfter(still)) / 1e-6,
    );
    return Math.sqrt(dot(gradient, solveSymmetric(information, gradient)));
  });
  return { meanSd, widthSd };
}
