import { solveSymmetric } from '../dsp/cholesky.js';
import { clamp, dot, quantile } from '../dsp/statistics.js';

/** A module's power by speed. Bin k is k steps from rest. */
export interface SpeedSpectrum {
  power: Float64Array;
  binMps: number;
  binHz: number;
  /** Independent periodograms that each bin is worth. */
  averages: number;
  /** Whether its echo comes in clicks, as near particles do and no amplifier's noise does. */
  hasClicks: boolean;
}

/** The noise of mixer, amplifier and card. */
export interface Floor {
  power: Float64Array;
  /** The share of an echo that passes the low cut, by bin. */
  passed: Float64Array;
  /** Where the low cut halves the power. */
  lowCutHz: number;
  /** Whether the splatter of clicks is in it. */
  hasClicks: boolean;
}

/** No amplifier follows the model more closely, so that no few bins can overrule what is usual. */
const MODEL_ERROR = 0.04;
/** In standard deviations: a bin this far above the floor counts half, since it may be an echo. */
const OUTLIER = 2.5;
/** A bin that is marked as echo never counts for more than this. */
const AMID_ECHO = 1.5;
/** The descent starts from a usual flicker, and from this much more, which settles on the bins from above. */
const FLICKER_STARTS = [0, Math.log(10)];
const MAX_STEPS = 40;
const NUDGE = 1e-5;

/**
 * What is usual, for each parameter but the first, which is the logarithm of the white noise. They are the
 * logarithms of: the flicker's corner, its exponent, the low cut, its order, the high cut, and its order.
 */
const USUAL = [
  { mean: Math.log(100), sd: 2 },
  { mean: 0, sd: 0.2 },
  { mean: Math.log(10), sd: 0.6 },
  { mean: 0, sd: 0.3 },
  { mean: Math.log(20_000), sd: 1 },
  { mean: 0, sd: 0.5 },
];

/**
 * Fits white and flicker noise behind a low and a high cut. The bins that `isEcho` marks keep the floor
 * from rising above them, and draw it up only when they are near it. Bin 0 holds the drift of the mixer's offset, and is not used.
 */
export function fitFloor({ power, binHz, averages, hasClicks }: SpeedSpectrum, isEcho: boolean[]): Floor {
  const logHz = power.map((_, bin) => Math.log(Math.max(bin, 0.5) * binHz));
  // The logarithm of a mean of few periodograms is low by this much.
  const logPower = power.map((value) => Math.log(value) + 0.5 / averages);
  const sd = Math.sqrt(1 / averages + MODEL_ERROR ** 2);
  const misfitsOf = (parameters: Float64Array): Float64Array => {
    const misfits = new Float64Array(power.length + USUAL.length);
    for (let bin = 1; bin < power.length; bin++) {
      const excess = (logPower[bin] - logFloor(parameters, logHz[bin])) / sd;
      if (excess < 0) misfits[bin] = excess;
      else if (isEcho[bin]) misfits[bin] = excess / Math.hypot(1, excess / AMID_ECHO);
      else misfits[bin] = OUTLIER * Math.sqrt(Math.log1p((excess / OUTLIER) ** 2));
    }
    USUAL.forEach(({ mean, sd: spread }, index) => {
      misfits[power.length + index] = (parameters[index + 1] - mean) / spread;
    });
    return misfits;
  };
  const usual = Float64Array.of(quantile(logPower, 0.25), ...USUAL.map(({ mean }) => mean));
  const fitted = FLICKER_STARTS.slice(0, isEcho.includes(true) ? undefined : 1)
    .map((more) => leastSquares(misfitsOf, usual.with(1, usual[1] + more)))
    .reduce((best, next) => (next.misfit < best.misfit ? next : best)).parameters;
  // Splatter falls so steeply that only a low cut can keep its floor under the slow bins.
  const lowCut = hasClicks ? usual : fitted;
  return {
    power: logHz.map((at) => Math.exp(logFloor(fitted, at))),
    passed: logHz.map((at) => Math.exp(logLowCut(lowCut, at))),
    lowCutHz: Math.exp(lowCut[3]) / Math.sqrt(2 ** Math.exp(-lowCut[4]) - 1),
    hasClicks,
  };
}

const RAIN_MPS = { slow: 3, fast: 9 };
/** Over the speeds of rain, flicker noise falls by 5 dB at most, and the splatter of clicks by 10 dB. */
const NARROW_AMPLIFIER_DB = { alone: 7, underClicks: 12 };

/** How far the noise falls over the speeds of rain, where only a narrow amplifier explains it, and else null. */
export function narrownessDb({ power, hasClicks }: Floor, binMps: number): number | null {
  const [slow, fast] = [RAIN_MPS.slow, RAIN_MPS.fast].map((speedMps) => power.at(speedMps / binMps) ?? NaN);
  const fallDb = 10 * Math.log10(slow / fast);
  return fallDb > NARROW_AMPLIFIER_DB[hasClicks ? 'underClicks' : 'alone'] ? fallDb : null;
}

function logFloor(parameters: Float64Array, logHz: number): number {
  const flicker = softPlus(Math.exp(parameters[2]) * (parameters[1] - logHz));
  return (
    parameters[0] +
    flicker +
    logLowCut(parameters, logHz) -
    softPlus(2 * Math.exp(parameters[6]) * (logHz - parameters[5]))
  );
}

function logLowCut(parameters: Float64Array, logHz: number): number {
  return -Math.exp(parameters[4]) * softPlus(2 * (parameters[3] - logHz));
}

function softPlus(value: number): number {
  return value > 30 ? value : Math.log1p(Math.exp(value));
}

/** Levenberg and Marquardt's descent, with derivatives by differences. */
function leastSquares(
  misfitsOf: (parameters: Float64Array) => Float64Array,
  start: Float64Array,
): { parameters: Float64Array; misfit: number } {
  let [best, misfits, damping] = [start, misfitsOf(start), 1];
  for (let step = 0; step < MAX_STEPS; step++) {
    const slopes = Array.from(best, (value, index) =>
      misfitsOf(best.with(index, value + NUDGE)).map((moved, at) => (moved - misfits[at]) / NUDGE),
    );
    const curvature = Float64Array.from(slopes.flatMap((row) => slopes.map((each) => dot(row, each))));
    const gradient = Float64Array.from(slopes, (row) => dot(row, misfits));
    const before = dot(misfits, misfits);
    for (; damping < 1e7; damping *= 5) {
      const damped = curvature.map((value, at) => (at % (best.length + 1) === 0 ? value + damping : value));
      const move = solveSymmetric(damped, gradient);
      const next = best.map((value, index) => value - clamp(move[index], -1, 1));
      const tried = misfitsOf(next);
      if (!(dot(tried, tried) < before)) continue;
      [best, misfits, damping] = [next, tried, damping / 5];
      break;
    }
    if (!(before - dot(misfits, misfits) > 0.02)) break;
  }
  return { parameters: best, misfit: dot(misfits, misfits) };
}
