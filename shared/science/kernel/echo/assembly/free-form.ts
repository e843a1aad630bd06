import { mergedBins } from './bins';
import { fft, MAX_VALUES, prepareFft } from './fft';
import { skirt } from './likelihood';
import { partOf } from './model';
import { add, addTo, all, div, exp2Fine, log, mul, mulAdd, reversed, sub, sumOf } from '../../assembly/simd';
import { clear, VALUES } from './values';

// Frees w(v) of its Gaussians, under equation 8 in its form over lags: cov I(s) = |A0 + R(s)|² − A0².
// It raises the gate's likelihood by multiplicative steps, as Richardson and Lucy do for a linear blur. Each cell of
// ../free-form.ts is scaled by the ratio of measured to expected power in the bins that it adds to.

/** Two cells to a bin, round a circle from rest. */
const CELLS = memory.data(i32(4 * MAX_VALUES), 64);
/** For each window size, from that offset on, the window's correlation with itself. The caller fills it in. */
export const OVERLAPS = memory.data(i32(4 * MAX_VALUES), 64);

const TWO_SIDED = memory.data(i32(2 * MAX_VALUES), 64);
const INPUT = memory.data(i32(8 * MAX_VALUES), 64);
const OUTPUT = memory.data(i32(8 * MAX_VALUES), 64);
const FIELD = memory.data(i32(8 * MAX_VALUES), 64);

/** Fills CELLS with a model's Gaussians, each followed for `reachSds`, for windows of `size` pulses. */
export function layGaussians(model: usize, parts: usize, size: i32, reachSds: f32): void {
  clear(CELLS, CELLS + 8 * size);
  for (let index: usize = 1; index < parts; index++) {
    const part = partOf(model, index);
    const centre: f32 = 2 * part.centre;
    // No narrower than the grid can hold with the right centre and variance.
    const sd = min<f32>(max<f32>(2 * part.width, 0.5), 2 * f32(size));
    const reach = reachSds * sd;
    const first = i32(floor(centre - reach)) & ~3;
    const vectors = i32(reach / 2) + 3;
    const offsets = add(all(f32(first) - centre), f32x4(0, 1, 2, 3));
    let area = all(0);
    for (let vector = 0; vector < vectors; vector++)
      area = add(area, inline.always(bell(add(offsets, all(4 * f32(vector))), sd, reach)));
    const scale = all(part.power / sumOf(area));
    for (let vector = 0; vector < vectors; vector++) {
      const heights = inline.always(bell(add(offsets, all(4 * f32(vector))), sd, reach));
      addTo(CELLS + 4 * ((first + 4 * vector) & (2 * size - 1)), mul(heights, scale));
    }
  }
}

function bell(offsets: v128, sd: f32, reach: f32): v128 {
  const heights = inline.always(exp2Fine(mul(mul(offsets, offsets), all((-0.5 * Mathf.LOG2E) / (sd * sd)))));
  return v128.and(heights, f32x4.le(f32x4.abs(offsets), all(reach)));
}

/** Copies the circle of CELLS to VALUES, from the cell `first` on. */
export function unrollCells(size: i32, first: i32): void {
  const bytes: usize = 8 * size;
  const cut: usize = 4 * (first & (2 * size - 1));
  for (let at = cut; at < bytes; at += 16) v128.store(at - cut, v128.load(at, CELLS), VALUES);
  for (let at: usize = 0; at < cut; at += 16) v128.store(at + bytes - cut, v128.load(at, CELLS), VALUES);
}

/** One step, on as many of the merged bins as windows of `size` pulses would have. */
export function refineFreeForm(size: i32, reference: f32, floor: f32, stepLength: f32): void {
  const bytes = usize(4 * size);
  const power = mergedBins().power;
  prepareFft(2 * size);
  for (let at: usize = 0; at < bytes / 2; at += 16) {
    v128.store(at, add(v128.load(power + at), all(skirt)), TWO_SIDED);
    v128.store(bytes - 16 - at, add(reversed(v128.load(power + at, 4)), all(skirt)), TWO_SIDED);
  }
  for (let at: usize = 0; at < 2 * bytes; at += 16) storePoint(2 * at, v128.load(at, CELLS), all(0));
  fft(INPUT, FIELD, 2 * size);
  weighResiduals(size, reference, floor);
  backToCells(size, reference);
  // The self term is quadratic in w, so where it dominates a full step would overshoot twofold.
  const stride = all(stepLength * Mathf.LOG2E * (0.5 + (0.5 * reference) / (reference + load<f32>(FIELD))));
  for (let at: usize = 0; at < 2 * bytes; at += 16) {
    const cells = v128.load(at, CELLS);
    if (!v128.any_true(cells)) continue;
    const ratio = f32x4.pmax(all(1e-6), div(v128.load(2 * at, OUTPUT), v128.load(2 * at, OUTPUT + 16)));
    const factor = inline.always(exp2Fine(mul(stride, inline.always(log(ratio)))));
    v128.store(at, mul(cells, factor), CELLS);
  }
}

function storePoint(at: usize, re: v128, im: v128): void {
  v128.store(at, re, INPUT);
  v128.store(at, im, INPUT + 16);
}

/** Leaves in OUTPUT, by lag, the measured ratio as the real part and the expected one as the imaginary. */
function weighResiduals(size: i32, reference: f32, floor: f32): void {
  const bytes = usize(4 * size);
  for (let at: usize = 0; at < bytes; at += 16) {
    const re = v128.load(2 * at, FIELD);
    const im = v128.load(2 * at, FIELD + 16);
    const covariance = mulAdd(re, add(re, all(2 * reference)), mul(im, im));
    storePoint(2 * at, mul(covariance, v128.load(bytes + at, OVERLAPS)), all(0));
  }
  // Twice the real part counts the negative lags, and lag 0 is there only once.
  store<f32>(INPUT, 0.5 * load<f32>(INPUT));
  fft(INPUT, OUTPUT, size);
  const perBin = all((2 * mergedBins().scale) / f32(size));
  for (let at: usize = 0; at < bytes; at += 16) {
    const inverse = div(all(1), mulAdd(v128.load(2 * at, OUTPUT), perBin, all(floor + skirt)));
    storePoint(2 * at, mul(mul(v128.load(at, TWO_SIDED), inverse), inverse), inverse);
  }
  fft(INPUT, OUTPUT, size);
}

function backToCells(size: i32, reference: f32): void {
  const bytes = usize(4 * size);
  let laterRe = all(0);
  let laterIm = all(0);
  for (let at = isize(bytes) - 16; at >= 0; at -= 16) {
    const point: usize = 2 * usize(at);
    const overlap = v128.load(bytes + usize(at), OVERLAPS);
    const fieldRe = mul(add(v128.load(point, FIELD), all(reference)), overlap);
    const conjugateIm = mul(v128.load(point, FIELD + 16), overlap);
    const measured = v128.load(point, OUTPUT);
    const expected = v128.load(point, OUTPUT + 16);
    const realMeasured = mul(fieldRe, measured);
    const realExpected = mul(fieldRe, expected);
    const crossMeasured = mul(conjugateIm, measured);
    const crossExpected = mul(conjugateIm, expected);
    storePoint(point, add(realMeasured, crossExpected), sub(realExpected, crossMeasured));
    // The negative lags run backwards from the end, one place out of step.
    const re = sub(realMeasured, crossExpected);
    const im = add(realExpected, crossMeasured);
    storePoint(
      4 * bytes - 32 - point,
      v128.shuffle<f32>(re, laterRe, 4, 3, 2, 1),
      v128.shuffle<f32>(im, laterIm, 4, 3, 2, 1),
    );
    laterRe = re;
    laterIm = im;
  }
  fft(INPUT, OUTPUT, 2 * size);
}
