import { Bins, MAX_BINS, setBins, wholeBins } from './bins';
import { differentiate, expectSpectrum, reachedBytes, ROWS, SPECTRUM } from './echo-spectrum';
import { MAX_PARTS, partOf } from './model';
import {
  add,
  addTo,
  all,
  cosTurns,
  div,
  exp2Fine,
  log,
  mul,
  mulAdd,
  squared,
  sub,
  sumOf,
  sumsOf,
  wholeOf,
} from '../../assembly/simd';

// Whittle's likelihood of a model for one gate's fluctuation spectrum, with the moment estimate of A0² as one
// more datum. A cost is minus its logarithm, in nats, up to a constant.

/** Four numbers for each part, each way: gradient and information lie side by side. See `slope`. */
export const GRAM_BYTES: usize = 16 * MAX_PARTS;
export const GRAM = memory.data(i32(4 * MAX_PARTS * GRAM_BYTES), 64);

const SCALES = memory.data(i32(4 * MAX_BINS), 64);
const CORRELATION = memory.data(i32(16 * MAX_BINS), 64);
/** A beat is left out below this share of the floor's statistical error, and below this share of the floor. */
const NEGLIGIBLE_SD: f32 = 0.2;
const NEGLIGIBLE_SHARE: f32 = 0.003;
const NEGLIGIBLE_NEPERS: f32 = 7;

export let size: i32 = 0;
export let skirt: f32 = 0;
let negligibleShare: f32 = 0;
let pulses: f32 = 0;
let referenceSquared: f32 = 0;
let doubt: f32 = 0;
let degrees: f32 = 0;

export function setGate(
  windowSize: i32,
  skirtLevel: f32,
  valuesInBin: f32,
  pulsesUsed: f32,
  momentEstimate: f32,
  momentDoubt: f32,
  momentDegrees: f32,
): void {
  size = windowSize;
  skirt = skirtLevel;
  setBins(windowSize, valuesInBin);
  negligibleShare = min(NEGLIGIBLE_SHARE, NEGLIGIBLE_SD / sqrt(valuesInBin * f32(windowSize / 2)));
  pulses = pulsesUsed;
  referenceSquared = momentEstimate;
  doubt = momentDoubt;
  degrees = momentDegrees;
}

/** Fills SPECTRUM, in the measured bins. */
export function spectrumOf(model: usize, parts: usize): void {
  expectSpectrum(model, parts, wholeBins(), negligibleOf(model));
}

function negligibleOf(model: usize): f32 {
  return negligibleShare * (skirt + partOf(model, 0).floor);
}

/** Fills SPECTRUM, and returns its cost. */
export function spectralCost(model: usize, parts: usize, bins: Bins): f32 {
  expectSpectrum(model, parts, bins, negligibleOf(model));
  const end = usize(2 * bins.size);
  const power = bins.power;
  let total = all(0);
  // One logarithm serves four ratios.
  for (let at: usize = 0; at < end; at += 64) {
    const a = ratiosAt(power, at);
    const b = ratiosAt(power, at + 16);
    const c = ratiosAt(power, at + 32);
    const d = ratiosAt(power, at + 48);
    const excess = sub(add(add(a, b), add(c, d)), all(4));
    total = add(total, sub(excess, inline.always(log(mul(mul(a, b), mul(c, d))))));
  }
  // The two end bins are real, and count by half.
  const ends = v128.shuffle<f32>(ratiosAt(power, 0), ratiosAt(power, end), 0, 4, 0, 4);
  const endCosts = sub(sub(ends, all(1)), inline.always(log(ends)));
  return bins.weight * sumOf(mulAdd(endCosts, f32x4(-0.5, 0.5, 0, 0), total));
}

function ratiosAt(power: usize, at: usize): v128 {
  return div(add(v128.load(power + at), all(skirt)), add(v128.load(at, SPECTRUM), all(skirt)));
}

function misfitOf(model: usize, momentSd: f32): f32 {
  return (referenceSquared - partOf(model, 0).power * partOf(model, 0).power) / momentSd;
}

export function momentCost(model: usize, momentSd: f32): f32 {
  const misfit = misfitOf(model, momentSd);
  const logs = inline.always(log(f32x4.replace_lane(all(momentSd), 0, 1 + (misfit * misfit) / degrees)));
  return 0.5 * (degrees + 1) * f32x4.extract_lane(logs, 0) + f32x4.extract_lane(logs, 1);
}

/**
 * Standard deviation of the moment estimate of A0², which is Ī² − var I. It follows from expanding that
 * statistic in Hermite polynomials of the Gaussian part of the field.
 */
export function momentSdOf(model: usize, parts: usize): f32 {
  const end = correlate(model, parts);
  const noise: f32 = 1 - sqrt(max<f32>(0, 1 - partOf(model, 0).floor * f32(size)));
  const scale: f32 = (1 - noise) / (partOf(model, 0).power + load<f32>(CORRELATION));
  const a0 = all(partOf(model, 0).power * scale);
  let totals = all(0);
  let atLagZero = f32x4(1, 0, 0, 0);
  for (let at = CORRELATION; at < end; at += 32) {
    const re = mulAdd(v128.load(at), all(scale), mul(atLagZero, all(noise)));
    const im = mul(v128.load(at, 16), all(scale));
    const power = mulAdd(re, re, mul(im, im));
    const withReference = mulAdd(mul(a0, all(2)), re, sub(mul(re, re), mul(im, im)));
    const term = mulAdd(mul(a0, a0), withReference, mul(power, mulAdd(mul(a0, all(4)), re, power)));
    totals = mulAdd(term, sub(all(2), atLagZero), totals);
    atLagZero = all(0);
  }
  return sqrt(max<f32>(4 * sumOf(totals), 0) / pulses + doubt * doubt);
}

/** R(s) of the scatterers, four lags at a time. Returns its end. */
function correlate(model: usize, parts: usize): usize {
  const lags = f32x4(0, 1, 2, 3);
  let end = CORRELATION;
  for (let index: usize = 1; index < parts; index++) {
    const part = partOf(model, index);
    const spread = (Mathf.PI * part.width) / f32(size);
    const decay: f32 = 2 * spread * spread;
    const lagCount = sqrt(NEGLIGIBLE_NEPERS / decay);
    const partEnd = CORRELATION + 8 * usize(lagCount > 1 ? wholeOf(min(f32(size), lagCount)) : 1);
    for (; end < partEnd; end += 32) {
      v128.store(end, all(0));
      v128.store(end, all(0), 16);
    }
    const rate = all(-decay * Mathf.LOG2E);
    const turn = all(part.centre / f32(size));
    const step = inline.always(cosTurns(mulAdd(turn, all(4), f32x4(0, -0.25, 0, 0))));
    const cos = v128.shuffle<f32>(step, step, 0, 0, 0, 0);
    const sin = v128.shuffle<f32>(step, step, 1, 1, 1, 1);
    const shrink = inline.always(exp2Fine(mul(rate, all(32))));
    let ratio = inline.always(exp2Fine(mul(rate, mulAdd(lags, all(8), all(16)))));
    let envelope = mul(all(part.power), inline.always(exp2Fine(mul(rate, mul(lags, lags)))));
    let re = inline.always(cosTurns(mul(turn, lags)));
    let im = inline.always(cosTurns(mulAdd(turn, lags, all(-0.25))));
    for (let at = CORRELATION; at < partEnd; at += 32) {
      addTo(at, mul(envelope, re));
      addTo(at + 16, mul(envelope, im));
      const turned = sub(mul(re, cos), mul(im, sin));
      im = mulAdd(re, sin, mul(im, cos));
      re = turned;
      envelope = mul(envelope, ratio);
      ratio = mul(ratio, shrink);
    }
  }
  return end;
}

/**
 * Fills GRAM for the model and the bins of the last spectrum. Row and column 4p + k belong to parameter k of part p. For the
 * reference these are ln A0, ln floor and the residual, whose row is thus the gradient. Of the
 * information, the blocks on and above the diagonal are filled.
 */
export function slope(model: usize, parts: usize, bins: Bins, momentSd: f32): void {
  differentiate(parts);
  weighRows(model, parts, bins);
  const rowBytes: usize = 48 * parts;
  const end = ROWS + (reachedBytes / 16) * rowBytes;
  squareRows(0, rowBytes, ROWS + usize(bins.size / 8 + 1) * rowBytes);
  for (let second: usize = 1; second < parts; second++) {
    for (let first: usize = 0; first < second; first++) multiplyRows(first, second, rowBytes, end);
    squareRows(second, rowBytes, end);
  }

  const misfit = misfitOf(model, momentSd);
  const trust = (degrees + 1) / (degrees + misfit * misfit);
  const sensitivity: f32 = (2 * partOf(model, 0).power * partOf(model, 0).power) / momentSd;
  store<f32>(GRAM, load<f32>(GRAM) + trust * sensitivity * sensitivity);
  store<f32>(GRAM + 2 * GRAM_BYTES, load<f32>(GRAM + 2 * GRAM_BYTES) + trust * misfit * sensitivity);
}

/** Divides each row by the scatter of its bin, so that their plain products are the information. */
function weighRows(model: usize, parts: usize, bins: Bins): void {
  const root = all(sqrt(bins.weight));
  const floor = all(partOf(model, 0).floor);
  const end = usize(2 * bins.size);
  const power = bins.power;
  const rowBytes: usize = 48 * parts;
  for (let at: usize = 0, row = ROWS; at <= end; at += 16, row += rowBytes) {
    const expected = v128.load(at, SPECTRUM);
    let scale = div(root, add(expected, all(skirt)));
    if (at == 0) scale = mul(scale, f32x4(Mathf.SQRT1_2, 1, 1, 1));
    if (at == end) scale = mul(scale, f32x4(Mathf.SQRT1_2, 0, 0, 0));
    v128.store(at, scale, SCALES);
    v128.store(row, at < reachedBytes ? mul(v128.load(row), scale) : all(0));
    v128.store(row, mul(floor, scale), 16);
    v128.store(row, mul(sub(v128.load(power + at), expected), scale), 32);
  }
  const byCentre = all(bins.scale);
  for (let part: usize = 1, reached = reachedBytes; part < parts; part++) {
    const byWidth = squared(mul(all(partOf(model, part).width), byCentre));
    for (let at: usize = 0, cell = ROWS + 48 * part; at < reached; at += 16, cell += rowBytes) {
      const scale = v128.load(at, SCALES);
      v128.store(cell, mul(v128.load(cell), scale));
      v128.store(cell, mul(v128.load(cell, 16), mul(scale, byCentre)), 16);
      v128.store(cell, mul(v128.load(cell, 32), mul(scale, byWidth)), 32);
    }
  }
}

/** The six products of one part's rows. */
function squareRows(part: usize, rowBytes: usize, end: usize): void {
  const zero = all(0);
  // prettier-ignore
  let s00 = zero, s01 = zero, s02 = zero, s11 = zero, s12 = zero, s22 = zero;
  for (let a = ROWS + 48 * part; a < end; a += rowBytes) {
    const a0 = v128.load(a);
    const a1 = v128.load(a, 16);
    const a2 = v128.load(a, 32);
    s00 = mulAdd(a0, a0, s00);
    s01 = mulAdd(a0, a1, s01);
    s02 = mulAdd(a0, a2, s02);
    s11 = mulAdd(a1, a1, s11);
    s12 = mulAdd(a1, a2, s12);
    s22 = mulAdd(a2, a2, s22);
  }
  const block = GRAM + 4 * part * GRAM_BYTES + 16 * part;
  v128.store(block, inline.always(sumsOf(s00, s01, s02, zero)));
  v128.store(block, inline.always(sumsOf(s01, s11, s12, zero)), GRAM_BYTES);
  v128.store(block, inline.always(sumsOf(s02, s12, s22, zero)), 2 * GRAM_BYTES);
}

/** The nine products of two parts' rows, in two loops, because nine sums do not fit the registers. */
function multiplyRows(first: usize, second: usize, rowBytes: usize, end: usize): void {
  const zero = all(0);
  const block = GRAM + 4 * first * GRAM_BYTES + 16 * second;
  // prettier-ignore
  let s00 = zero, s01 = zero, s02 = zero, s10 = zero, s11 = zero, s12 = zero, s20 = zero, s21 = zero, s22 = zero;
  for (let a = ROWS + 48 * first, b = ROWS + 48 * second; a < end; a += rowBytes, b += rowBytes) {
    const b0 = v128.load(b);
    const b1 = v128.load(b, 16);
    const b2 = v128.load(b, 32);
    const a0 = v128.load(a);
    const a1 = v128.load(a, 16);
    s00 = mulAdd(a0, b0, s00);
    s01 = mulAdd(a0, b1, s01);
    s02 = mulAdd(a0, b2, s02);
    s10 = mulAdd(a1, b0, s10);
    s11 = mulAdd(a1, b1, s11);
    s12 = mulAdd(a1, b2, s12);
  }
  v128.store(block, inline.always(sumsOf(s00, s01, s02, zero)));
  v128.store(block, inline.always(sumsOf(s10, s11, s12, zero)), GRAM_BYTES);
  for (let a = ROWS + 48 * first, b = ROWS + 48 * second; a < end; a += rowBytes, b += rowBytes) {
    const a2 = v128.load(a, 32);
    s20 = mulAdd(a2, v128.load(b), s20);
    s21 = mulAdd(a2, v128.load(b, 16), s21);
    s22 = mulAdd(a2, v128.load(b, 32), s22);
  }
  v128.store(block, inline.always(sumsOf(s20, s21, s22, zero)), 2 * GRAM_BYTES);
}
