import { mergedBins } from './bins';
import { GRAM, GRAM_BYTES, momentCost, momentSdOf, size, slope, spectralCost } from './likelihood';
import { MAX_PARTS, PART_BYTES, partOf } from './model';
import { add, all, exp2Fine, mul, mulAdd, sub, sumOf } from '../../assembly/simd';
import { FOUND } from './values';

// Climbs the likelihood by Fisher scoring with Levenberg-Marquardt damping. ../fit.ts has the rules.

/** The start, and then the result. */
export const MODEL = memory.data(i32(PART_BYTES * MAX_PARTS), 16);

const TRIAL = memory.data(i32(PART_BYTES * MAX_PARTS), 16);
const SYSTEM = memory.data(i32(4 * MAX_PARTS * GRAM_BYTES), 64);
/** Laid out as a row of GRAM. */
const STEP = memory.data(i32(GRAM_BYTES), 16);
const INVERSE_PIVOTS = memory.data(i32(GRAM_BYTES), 16);
export const GRADIENT = GRAM + 2 * GRAM_BYTES;
/** One step leaves a component at least this much of its variance. */
const LEAST_VARIANCE_SHARE: f32 = 0.2;

let settledFactor: f32 = 0;
let settledShare: f32 = 0;
let promiseMargin: f32 = 0;
let minWidthBins: f32 = 0;
let firstDamping: f32 = 0;
let dampingAfterGain: f32 = 0;
let dampingAfterLoss: f32 = 0;
let minDamping: f32 = 0;
let maxDamping: f32 = 0;
let dampingByStrength: f32 = 0;

export function setFitRules(factor: f32, share: f32, margin: f32, narrowest: f32): void {
  settledFactor = factor;
  settledShare = share;
  promiseMargin = margin;
  minWidthBins = narrowest;
}

export function setDamping(
  first: f32,
  afterGain: f32,
  afterLoss: f32,
  least: f32,
  most: f32,
  byStrength: f32,
): void {
  firstDamping = first;
  dampingAfterGain = afterGain;
  dampingAfterLoss = afterLoss;
  minDamping = least;
  maxDamping = most;
  dampingByStrength = byStrength;
}

/**
 * Fits the bins that `mergeBins` left, and returns the cost. The steps weigh the moment by `momentSd`, and the cost by
 * the result's own, which FOUND gets.
 */
export function fit(
  parts: usize,
  maxIterations: i32,
  costToBeat: f32,
  convergedNats: f32,
  momentSd: f32,
): f32 {
  const bins = mergedBins();
  let spectral = spectralCost(MODEL, parts, bins);
  let cost = spectral + momentCost(MODEL, momentSd);
  let damping = firstDamping;
  let isSettled = false;
  for (let iteration = 0; iteration < maxIterations && !isSettled; iteration++) {
    slope(MODEL, parts, bins, momentSd);
    for (isSettled = true; damping < maxDamping; damping *= dampingAfterLoss) {
      const promise = solve(parts, damping, bins.scale < 1 ? dampingByStrength : 0);
      if (promise < convergedNats || (iteration > 0 && cost - promiseMargin * promise > costToBeat)) break;
      takeStep(parts);
      const trialSpectral = spectralCost(TRIAL, parts, bins);
      const trialCost = trialSpectral + momentCost(TRIAL, momentSd);
      if (!(trialCost < cost)) continue;
      for (let at: usize = 0; at < PART_BYTES * parts; at += PART_BYTES)
        v128.store(MODEL + at, v128.load(TRIAL + at));
      const gain = cost - trialCost;
      isSettled = gain <= (gain > settledShare * promise ? settledFactor : 1) * convergedNats;
      spectral = trialSpectral;
      cost = trialCost;
      damping = max(damping * dampingAfterGain, minDamping);
      break;
    }
  }
  const ownSd = momentSdOf(MODEL, parts);
  store<f32>(FOUND, ownSd);
  return spectral + momentCost(MODEL, ownSd);
}

function limitsOf(part: usize): v128 {
  return f32x4.replace_lane(all(1), 1, max<f32>(1, partOf(MODEL, part).width));
}

/**
 * Fills STEP by Gaussian elimination, a part's three rows at a time, and returns the gain that the step promises.
 * The reference's third row is the gradient, which an inverse pivot of 0 leaves out. A component's damping grows with
 * the root of the information on its power.
 */
export function solve(parts: usize, leastDamping: f32, byStrength: f32): f32 {
  const rowEnd: usize = 16 * parts;
  for (let at: usize = 0; at < rowEnd; at += 16) v128.store(at, v128.load(at, GRADIENT), STEP);
  let promise: f32 = 0;
  // The first part's elimination copies the rest of GRAM to SYSTEM.
  for (let own: usize = 0, source = GRAM; own < rowEnd; own += 16, source = SYSTEM) {
    const rows: usize = (own / 4) * GRAM_BYTES;
    const block = source + rows + own;
    const width = max<f32>(1, partOf(MODEL, own / PART_BYTES).width);
    const damping = leastDamping * (own ? 1 + byStrength * sqrt<f32>(load<f32>(GRAM + rows + own)) : 1);
    const a01 = load<f32>(block, 4);
    const a02 = load<f32>(block, 8);
    const inverse0: f32 = 1 / (load<f32>(block) + damping);
    const l10 = a01 * inverse0;
    const l20 = a02 * inverse0;
    const hold1 = own ? damping / (width * width) : damping;
    const inverse1: f32 = 1 / (load<f32>(block, GRAM_BYTES + 4) + hold1 - l10 * a01);
    const a12 = load<f32>(block, GRAM_BYTES + 8) - l10 * a02;
    const l21 = a12 * inverse1;
    const inverse2: f32 = own
      ? 1 / (load<f32>(block, 2 * GRAM_BYTES + 8) + damping - l20 * a02 - l21 * a12)
      : 0;
    const y0 = load<f32>(own, STEP);
    const y1 = load<f32>(own, STEP + 4) - l10 * y0;
    const y2 = load<f32>(own, STEP + 8) - l20 * y0 - l21 * y1;
    promise += 0.5 * (y0 * y0 * inverse0 + y1 * y1 * inverse1 + y2 * y2 * inverse2);
    v128.store(own, f32x4(y0, y1, y2, 0), STEP);
    v128.store(own, f32x4(inverse0, inverse1, inverse2, 0), INVERSE_PIVOTS);
    v128.store(rows + own, f32x4(0, a01, a02, 0), SYSTEM);
    store<f32>(rows + own, a12, SYSTEM + GRAM_BYTES + 8);

    for (let at = own + 16; at < rowEnd; at += 16) {
      const u0 = v128.load(source + rows + at);
      const u1 = sub(v128.load(source + rows + at, GRAM_BYTES), mul(all(l10), u0));
      const u2 = sub(v128.load(source + rows + at, 2 * GRAM_BYTES), mulAdd(all(l21), u1, mul(all(l20), u0)));
      v128.store(rows + at, u0, SYSTEM);
      v128.store(rows + at, u1, SYSTEM + GRAM_BYTES);
      v128.store(rows + at, u2, SYSTEM + 2 * GRAM_BYTES);
      const f0 = mul(u0, all(inverse0));
      const f1 = mul(u1, all(inverse1));
      const f2 = mul(u2, all(inverse2));
      const known = mulAdd(f2, all(y2), mulAdd(f1, all(y1), mul(f0, all(y0))));
      v128.store(at, sub(v128.load(at, STEP), known), STEP);
      // Down this column of blocks, to the diagonal.
      for (
        let pivots = SYSTEM + rows + own + 16, row = rows + 4 * GRAM_BYTES + at;
        pivots <= SYSTEM + rows + at;
        pivots += 16, row += 4 * GRAM_BYTES
      ) {
        inline.always(eliminate(source, row, pivots, f0, f1, f2));
        inline.always(eliminate(source, row + GRAM_BYTES, pivots + 4, f0, f1, f2));
        inline.always(eliminate(source, row + 2 * GRAM_BYTES, pivots + 8, f0, f1, f2));
      }
    }
  }
  // Back, a part at a time. The spare lanes of STEP are 0, so whole vectors can be multiplied.
  for (let part = isize(parts) - 1; part >= 0; part--) {
    const own: usize = 16 * usize(part);
    const row0 = SYSTEM + 4 * usize(part) * GRAM_BYTES;
    let known0 = all(0);
    let known1 = all(0);
    let known2 = all(0);
    for (let at = own + 16; at < rowEnd; at += 16) {
      const step = v128.load(at, STEP);
      known0 = mulAdd(v128.load(row0 + at), step, known0);
      known1 = mulAdd(v128.load(row0 + at, GRAM_BYTES), step, known1);
      known2 = mulAdd(v128.load(row0 + at, 2 * GRAM_BYTES), step, known2);
    }
    const x2: f32 = part
      ? (load<f32>(own, STEP + 8) - sumOf(known2)) * load<f32>(own, INVERSE_PIVOTS + 8)
      : 0;
    const rest1 = load<f32>(own, STEP + 4) - sumOf(known1) - load<f32>(row0 + own, GRAM_BYTES + 8) * x2;
    const x1 = rest1 * load<f32>(own, INVERSE_PIVOTS + 4);
    const rest0 = load<f32>(own, STEP) - sumOf(known0) - load<f32>(row0 + own, 8) * x2;
    const x0 = (rest0 - load<f32>(row0 + own, 4) * x1) * load<f32>(own, INVERSE_PIVOTS);
    v128.store(own, f32x4(x0, x1, x2, 0), STEP);
  }
  return promise;
}

/** Takes the three scaled pivot rows out of one vector of a later row, whose entries in them lie from `pivots` down. */
function eliminate(source: usize, row: usize, pivots: usize, f0: v128, f1: v128, f2: v128): void {
  const first = mulAdd(f0, v128.load32_splat(pivots), mul(f1, v128.load32_splat(pivots, GRAM_BYTES)));
  v128.store(
    row,
    sub(v128.load(source + row), mulAdd(f2, v128.load32_splat(pivots, 2 * GRAM_BYTES), first)),
    SYSTEM,
  );
}

/** Fills TRIAL. A component as wide as half the band is already white. */
function takeStep(parts: usize): void {
  for (let part: usize = 0; part < parts; part++) {
    const at = PART_BYTES * part;
    const limits = limitsOf(part);
    // A step that is NaN becomes its lower limit, and is then judged like any other.
    const step = f32x4.pmin(limits, f32x4.pmax(f32x4.neg(limits), v128.load(at, STEP)));
    const factors = inline.always(exp2Fine(mul(step, all(Mathf.LOG2E))));
    const from = v128.load(at, MODEL);
    if (part == 0) {
      v128.store(TRIAL, mul(from, v128.shuffle<f32>(factors, factors, 0, 2, 2, 1)));
    } else {
      // Variances add in a beat, so a straight step in them holds further than one in the width's logarithm.
      const widening = f32x4.sqrt(f32x4.pmax(all(LEAST_VARIANCE_SHARE), mulAdd(step, all(2), all(1))));
      const scaled = mul(from, v128.shuffle<f32>(factors, widening, 0, 1, 6, 3));
      const moved = v128.shuffle<f32>(scaled, add(from, step), 0, 5, 2, 3);
      const widened = f32x4.pmax(moved, f32x4(0, -Infinity, minWidthBins, 0));
      v128.store(at, f32x4.pmin(widened, f32x4(Infinity, Infinity, f32(size / 2), 0)), TRIAL);
    }
  }
}
