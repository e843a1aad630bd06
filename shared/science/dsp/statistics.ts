import { floats } from './floats.js';

export type Numbers = ArrayLike<number> & Iterable<number>;

// A loop that has met many kinds of array is compiled for none of them, so the commonest kind has its own.

export function sum(values: Numbers): number {
  if (values instanceof Float64Array) return sumOfFloats(values);
  let total = 0;
  for (let index = 0, { length } = values; index < length; index++) total += values[index];
  return total;
}

/** Four at a time, because each addition to the total must wait for the one before. */
function sumOfFloats(values: Float64Array): number {
  const { length } = values;
  let total = 0;
  let index = 0;
  for (; index + 4 <= length; index += 4)
    total += values[index] + values[index + 1] + (values[index + 2] + values[index + 3]);
  for (; index < length; index++) total += values[index];
  return total;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

export function maximum(values: Numbers): number {
  let largest = -Infinity;
  for (let index = 0; index < values.length; index++) if (values[index] > largest) largest = values[index];
  return largest;
}

/** The value at a share of the way through the sorted values; NaN if there are none. */
export function quantile(values: Numbers, share: number): number {
  return values.length > 0 ? new Float64Array(values).sort()[Math.round(share * (values.length - 1))] : NaN;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** The probability that has these log odds. */
export function logistic(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}

export interface Moments {
  total: number;
  mean: number;
  sd: number;
  skewness: number;
}

/** Moments of weights that lie at `start`, `start + step` and so on. */
export function momentsOf(weights: Float64Array, start = 0, step = 1): Moments {
  let total = 0;
  let first = 0;
  for (let index = 0; index < weights.length; index++) {
    total += weights[index];
    first += index * weights[index];
  }
  const centre = first / total;
  let second = 0;
  let third = 0;
  for (let index = 0; index < weights.length; index++) {
    const offset = index - centre;
    const squared = offset * offset * weights[index];
    second += squared;
    third += squared * offset;
  }
  const sd = Math.sqrt(Math.max(second / total, 0));
  return {
    total,
    mean: start + step * centre,
    sd: Math.abs(step) * sd,
    skewness: (Math.sign(step) * third) / (total * sd * sd * sd),
  };
}

/** A running mean over `2 * halfWidth + 1` values. The ends wrap round. */
export function smoothCircular(values: Float64Array, halfWidth: number): Float64Array {
  const { length } = values;
  const smooth = floats(length);
  const share = 1 / (2 * halfWidth + 1);
  for (let index = 0; index < length; index++) {
    let total = 0;
    for (let at = index - halfWidth; at <= index + halfWidth; at++) total += values[modulo(at, length)];
    smooth[index] = total * share;
  }
  return smooth;
}

/** The values of a circle, from the one at `start` on. */
export function rotated(values: Float64Array, start: number): Float64Array {
  const cut = modulo(start, values.length) || 0;
  const turned = floats(values.length);
  turned.set(values.subarray(cut));
  turned.set(values.subarray(0, cut), values.length - cut);
  return turned;
}

export function modulo(value: number, period: number): number {
  // The remainder of doubles is slow, and most values need none.
  return value > 0 && value < period ? value : ((value % period) + period) % period;
}

const ROOT_OF_TWO_PI = Math.sqrt(2 * Math.PI);

export function normalDensity(value: number, centre: number, sd: number): number {
  const sds = (value - centre) / sd;
  return Math.exp(-0.5 * sds * sds) / (sd * ROOT_OF_TWO_PI);
}
