// A gate's power is Rice distributed: a steady echo beside Gaussian scatterers and noise. The mean of N such
// powers is a noncentral chi-square of 2N degrees. Its shape is given here by its steadiness, which is minus the
// logarithm of one sample's relative variance: 0 without a reference, and 4 where that has 99% of the power.

import { clamp } from '../dsp/statistics.js';

/** The steady echo's share of the power. */
function steadyShare(steadiness: number): number {
  return Math.sqrt(1 - Math.exp(-steadiness));
}

/** Up to this ratio of steady to random power, a series is short. Beyond it, Debye's expansion is exact enough. */
const SERIES_RATIO = 12;

/** Of the logarithm of power over its mean, up to a constant. */
function logDensity(nepers: number, steadiness: number, looks: number): number {
  const share = steadyShare(steadiness);
  const ratio = (looks * share) / (1 - share);
  const power = (looks * Math.exp(nepers)) / (1 - share);
  const gamma = looks * nepers - power;
  if (ratio < SERIES_RATIO) {
    let series = 1;
    for (let k = 1, term = 1; term > 1e-9 * series; k++)
      series += term *= (ratio * power) / (k * (looks + k - 1));
    return gamma + Math.log(series);
  }
  const order = looks - 1;
  const root = Math.max(1, Math.sqrt(order ** 2 + 4 * ratio * power));
  const correction = (3 - 5 * (order / root) ** 2) / (24 * root);
  return gamma + root - order * Math.log(order + root) - Math.log(root) / 2 + correction;
}

/** Scores are logarithms of power over its mean, in units of the relative standard deviation. */
const SCORES = { from: -12, step: 0.025, count: 701 };
/** Even in the square root of steadiness, where the shape changes fastest near 0. */
const ROWS = { step: 1 / 15, count: 46 };
/** Even in 1 / √N, which the skewness follows. */
const SHEET_STEP = 0.04;
export const MAX_STEADINESS = (ROWS.step * (ROWS.count - 1)) ** 2;

const sheets: Float64Array[] = [];

/** The cumulative shares for one N, row after row. */
function sheetAt(index: number): Float64Array {
  const spread = 1 - index * SHEET_STEP;
  const sheet = new Float64Array(ROWS.count * SCORES.count);
  for (let row = 0; row < ROWS.count; row++) {
    const steadiness = (row * ROWS.step) ** 2;
    const sd = spread * Math.exp(-steadiness / 2);
    const peak = logDensity(0, steadiness, spread ** -2);
    const shares = sheet.subarray(row * SCORES.count, (row + 1) * SCORES.count);
    for (let at = 1; at < shares.length; at++) {
      const nepers = sd * (SCORES.from + (at - 0.5) * SCORES.step);
      shares[at] = shares[at - 1] + Math.exp(logDensity(nepers, steadiness, spread ** -2) - peak);
    }
    for (let at = 0; at < shares.length; at++) shares[at] /= shares[shares.length - 1];
  }
  return sheet;
}

/** The share of samples below a level, and how it changes with each argument of `riceShare`. */
export interface Share {
  share: number;
  byNepers: number;
  bySteadiness: number;
  bySpread: number;
}

/** `nepers` is the logarithm of the level over the mean power, and `spread` is 1 / √N, from 0.1 to 1. */
export function riceShare(nepers: number, steadiness: number, spread: number): Share {
  const sd = spread * Math.exp(-steadiness / 2);
  const place = clamp((nepers / sd - SCORES.from) / SCORES.step, 0, SCORES.count - 1.001);
  const at = Math.floor(place);
  const row = Math.min(Math.floor(Math.sqrt(steadiness) / ROWS.step), ROWS.count - 2);
  const rowSpan = (2 * row + 1) * ROWS.step ** 2;
  const down = (steadiness - (row * ROWS.step) ** 2) / rowSpan;
  const index = Math.floor((1 - spread) / SHEET_STEP);
  const across = (1 - spread) / SHEET_STEP - index;
  let share = 0;
  let byPlace = 0;
  let byRow = 0;
  let bySheet = 0;
  for (let side = 0; side < 2; side++) {
    const sheet = (sheets[index + side] ??= sheetAt(index + side));
    const weight = side ? across : 1 - across;
    const first = row * SCORES.count + at;
    const nearRise = sheet[first + 1] - sheet[first];
    const farRise = sheet[first + SCORES.count + 1] - sheet[first + SCORES.count];
    const near = sheet[first] + (place - at) * nearRise;
    const far = sheet[first + SCORES.count] + (place - at) * farRise;
    share += weight * (near + down * (far - near));
    byPlace += weight * (nearRise + down * (farRise - nearRise));
    byRow += weight * (far - near);
    bySheet += (side ? 1 : -1) * (near + down * (far - near));
  }
  const byNepers = byPlace / SCORES.step / sd;
  return {
    share,
    byNepers,
    bySteadiness: byRow / rowSpan + (byNepers * nepers) / 2,
    bySpread: -bySheet / SHEET_STEP - (byNepers * nepers) / spread,
  };
}
