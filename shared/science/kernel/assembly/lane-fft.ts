import { add, mul, sub } from './simd';

// Four transforms at once, one to a lane: radix 4, by decimation in frequency, in place. A point is a
// vector of real parts and then one of imaginary parts. Results come out in bit-reversed order.

export const MAX_POINTS: usize = 4096;
export const POINT_BYTES: usize = 32;
/** Three complex factors for each butterfly. */
export const TWIDDLE_BYTES: usize = 24;

const TWIDDLES = memory.data(i32((MAX_POINTS / 2) * TWIDDLE_BYTES), 16);
let preparedPoints: usize = 4;

export function twiddlesOf(points: usize): usize {
  return TWIDDLES + (points / 4) * TWIDDLE_BYTES;
}

export function prepareTwiddles(points: usize): void {
  while (preparedPoints < points) {
    preparedPoints *= 2;
    for (let index: usize = 0; index < preparedPoints / 4; index++) {
      for (let power: usize = 1; power <= 3; power++) {
        const angle = (-2 * Math.PI * f64(index * power)) / f64(preparedPoints);
        const address = twiddlesOf(preparedPoints) + index * TWIDDLE_BYTES + (power - 1) * 8;
        store<f32>(address, f32(Math.cos(angle)));
        store<f32>(address, f32(Math.sin(angle)), 4);
      }
    }
  }
}

/** Where a bin lies among the results. */
export function placeOf(bin: usize, points: usize): usize {
  let place: usize = 0;
  for (let bit: usize = 1; bit < points; bit *= 2) place = 2 * place + usize((bin & bit) != 0);
  return place;
}

function storeTurned(address: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = v128.load32_splat(twiddle);
  const sin = v128.load32_splat(twiddle, 4);
  v128.store(address, sub(mul(re, cos), mul(im, sin)));
  v128.store(address, add(mul(re, sin), mul(im, cos)), 16);
}

/** Finishes a butterfly of the points a, b, c and d, from a ± c and b ± d. */
export function storeButterfly(
  address: usize,
  quarter: usize,
  twiddles: usize,
  acSumRe: v128,
  acSumIm: v128,
  acDiffRe: v128,
  acDiffIm: v128,
  bdSumRe: v128,
  bdSumIm: v128,
  bdDiffRe: v128,
  bdDiffIm: v128,
): void {
  v128.store(address, add(acSumRe, bdSumRe));
  v128.store(address, add(acSumIm, bdSumIm), 16);
  storeTurned(address + quarter, sub(acSumRe, bdSumRe), sub(acSumIm, bdSumIm), twiddles + 8);
  storeTurned(address + 2 * quarter, add(acDiffRe, bdDiffIm), sub(acDiffIm, bdDiffRe), twiddles);
  storeTurned(address + 3 * quarter, sub(acDiffRe, bdDiffIm), add(acDiffIm, bdDiffRe), twiddles + 16);
}

/** Splits every run of `span` points, and so on down. Returns the span that is left: 2 or 4. */
export function splitDown(data: usize, points: usize, span: usize): usize {
  const end = data + points * POINT_BYTES;
  for (; span > 4; span /= 4) {
    const quarter = (span / 4) * POINT_BYTES;
    for (let run = data; run < end; run += 4 * quarter) {
      let twiddles = twiddlesOf(span);
      let a = run;
      do {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const aRe = v128.load(a);
        const aIm = v128.load(a, 16);
        const bRe = v128.load(b);
        const bIm = v128.load(b, 16);
        const cRe = v128.load(c);
        const cIm = v128.load(c, 16);
        const dRe = v128.load(d);
        const dIm = v128.load(d, 16);
        // prettier-ignore
        inline.always(storeButterfly(a, quarter, twiddles,
          add(aRe, cRe), add(aIm, cIm), sub(aRe, cRe), sub(aIm, cIm),
          add(bRe, dRe), add(bIm, dIm), sub(bRe, dRe), sub(bIm, dIm)));
        twiddles += TWIDDLE_BYTES;
        a += POINT_BYTES;
      } while (a < run + quarter);
    }
  }
  return span;
}

/** With `power`, adds the point's squared magnitude there. Without, stores the point. */
function emit(point: usize, power: usize, index: usize, re: v128, im: v128): void {
  if (power) {
    v128.store(power + 16 * index, add(v128.load(power + 16 * index), add(mul(re, re), mul(im, im))));
  } else {
    v128.store(point + POINT_BYTES * index, re);
    v128.store(point + POINT_BYTES * index, im, 16);
  }
}

/** The last pass, which needs no twiddles. It sums powers if `power` is an address, and not 0. */
export function finish(data: usize, points: usize, span: usize, power: usize): void {
  for (let at = data; at < data + points * POINT_BYTES; at += 4 * POINT_BYTES) {
    const aRe = v128.load(at);
    const aIm = v128.load(at, 16);
    const bRe = v128.load(at, 32);
    const bIm = v128.load(at, 48);
    const cRe = v128.load(at, 64);
    const cIm = v128.load(at, 80);
    const dRe = v128.load(at, 96);
    const dIm = v128.load(at, 112);
    if (span == 2) {
      emit(at, power, 0, add(aRe, bRe), add(aIm, bIm));
      emit(at, power, 1, sub(aRe, bRe), sub(aIm, bIm));
      emit(at, power, 2, add(cRe, dRe), add(cIm, dIm));
      emit(at, power, 3, sub(cRe, dRe), sub(cIm, dIm));
    } else {
      emit(at, power, 0, add(add(aRe, cRe), add(bRe, dRe)), add(add(aIm, cIm), add(bIm, dIm)));
      emit(at, power, 1, sub(add(aRe, cRe), add(bRe, dRe)), sub(add(aIm, cIm), add(bIm, dIm)));
      emit(at, power, 2, add(sub(aRe, cRe), sub(bIm, dIm)), sub(sub(aIm, cIm), sub(bRe, dRe)));
      emit(at, power, 3, sub(sub(aRe, cRe), sub(bIm, dIm)), add(sub(aIm, cIm), sub(bRe, dRe)));
    }
    if (power) power += 64;
  }
}
