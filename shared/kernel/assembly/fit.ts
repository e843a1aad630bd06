import { MAX_PARTS, PART_BYTES } from './echo-spectrum';
import { GRAM, GRAM_BYTES, momentCost, momentSdOf, size, slope, spectralCost } from './likelihood';
import { add, all, exp2Fine, mul, mulAdd, sub, sumOf } from './simd';

// Climbs the likelihood by Fisher scoring with Levenberg-Marquardt damping. shared/physics/fit.ts has the rules.

/** The start, and then the result. */
export const MODEL = memory.data(i32(PART_BYTES * MAX_PARTS), 16);

const TRIAL = memory.data(i32(PART_BYTES * MAX_PARTS), 16);
const SYSTEM = memory.data(i32(4 * MAX_PARTS * GRAM_BYTES), 64);
/** Laid out as a row of GRAM. */
const STEP = memory.data(i32(GRAM_BYTES), 16);
const INVERSE_PIVOTS = memory.data(i32(GRAM_BYTES), 16);
const GRADIENT = GRAM + 2 * GRAM_BYTES;

let convergedNats: f32 = 0;
let unsettledNats: f32 = 0;
let promiseMargin: f32 = 0;
let maxDamping: f32 = 0;
let minWidthBins: f32 = 0;

export function setFitRules(
  converged: f32,
  unsettled: f32,
  margin: f32,
  dampingLimit: f32,
  narrowest: f32,
): void {
  convergedNats = converged;
  unsettledNats = unsettled;
  promiseMargin = margin;
  maxDamping = dampingLimit;
  minWidthBins = narrowest;
}

/** Returns the cost. */
export function fit(parts: usize, maxIterations: i32, costToBeat: f32): f32 {
  let spectral = spectralCost(MODEL, parts);
  let momentSd = momentSdOf(MODEL, parts);
  let damping: f32 = 1;
  let gain: f32 = Infinity;
  let isMoved = false;
  for (let iteration = 0; iteration < maxIterations && gain > convergedNats; iteration++) {
    const cost = spectral + momentCost(MODEL, momentSd);
    slope(MODEL, parts, momentSd);
    for (gain = 0; gain == 0 && damping < maxDamping;) {
      const promise = solve(parts, damping);
      if (promise < convergedNats || (iteration > 0 && cost - promiseMargin * promise > costToBeat)) break;
      takeStep(parts);
      const trialSpectral = spectralCost(TRIAL, parts);
      const trialCost = trialSpectral + momentCost(TRIAL, momentSd);
      if (trialCost < cost) {
        for (let at: usize = 0; at < PART_BYTES * parts; at += PART_BYTES)
          v128.store(MODEL + at, v128.load(TRIAL + at));
        spectral = trialSpectral;
        gain = cost - trialCost;
        damping = max<f32>(damping / 4, 0.25);
        isMoved = gain < unsettledNats;
        if (!isMoved) momentSd = momentSdOf(MODEL, parts);
      } else {
        damping *= 8;
      }
    }
  }
  return spectral + momentCost(MODEL, isMoved ? momentSdOf(MODEL, parts) : momentSd);
}

function limitsOf(part: usize): v128 {
  return f32x4.replace_lane(all(1), 1, max<f32>(1, load<f32>(MODEL + PART_BYTES * part, 8)));
}

/** The row after this one that belongs to a parameter. */
function nextRow(row: usize): usize {
  return row == 1 ? 4 : (row & 3) == 2 ? row + 2 : row + 1;
}

/** Fills STEP by Gaussian elimination, and returns the gain that the step promises. */
function solve(parts: usize, damping: f32): f32 {
  const rows: usize = 4 * parts;
  const rowEnd: usize = 16 * parts;
  for (let at: usize = 0; at < rowEnd; at += 16) v128.store(at, v128.load(at, GRADIENT), STEP);
  for (let row: usize = 0; row < rows; row = nextRow(row)) {
    const base = row * GRAM_BYTES;
    for (let at = base + 4 * (row & ~3); at < base + rowEnd; at += 16)
      v128.store(at, v128.load(at, GRAM), SYSTEM);
  }
  let promise: f32 = 0;
  for (let row: usize = 0; row < rows; row = nextRow(row)) {
    const pivotRow = SYSTEM + row * GRAM_BYTES;
    const width = load<f32>(MODEL + 4 * (row & ~3), 8);
    const hold = (row & 3) == 1 && width > 1 ? damping / (width * width) : damping;
    const inverse: f32 = 1 / (load<f32>(pivotRow + 4 * row) + hold);
    const right = load<f32>(STEP + 4 * row);
    store<f32>(INVERSE_PIVOTS + 4 * row, inverse);
    promise += 0.5 * right * right * inverse;
    for (let below = nextRow(row); below < rows; below = nextRow(below)) {
      const factor = load<f32>(pivotRow + 4 * below) * inverse;
      const distance = (below - row) * GRAM_BYTES;
      store<f32>(STEP + 4 * below, load<f32>(STEP + 4 * below) - factor * right);
      for (let at = pivotRow + 4 * (below & ~3); at < pivotRow + rowEnd; at += 16)
        v128.store(at + distance, sub(v128.load(at + distance), mul(all(factor), v128.load(at))));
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
      const moved = v128.shuffle<f32>(mul(from, factors), add(from, step), 0, 5, 2, 3);
      const widened = f32x4.pmax(moved, f32x4(0, -Infinity, minWidthBins, 0));
      v128.store(at, f32x4.pmin(widened, f32x4(Infinity, Infinity, f32(size / 2), 0)), TRIAL);
    }
  }
}
