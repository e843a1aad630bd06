import { add, all, mul, sub } from './simd';
import { splitSixteens } from './sixteens';

// Four transforms at once, one to a lane: radix 4, by decimation in frequency, in place. A point is a
// vector of real parts and then one of imaginary parts. Results come out in bit-reversed order.

export const MAX_POINTS: usize = 4096;
export const POINT_BYTES: usize = 32;
/** Three complex factors for each butterfly, each number in all lanes. */
export const TWIDDLE_BYTES: usize = 96;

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
        const address = twiddlesOf(preparedPoints) + index * TWIDDLE_BYTES + (power - 1) * 32;
        v128.store(address, all(f32(Math.cos(angle))));
        v128.store(address, all(f32(Math.sin(angle))), 16);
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

function storeTurned(address: usize, re: v128, im: v128, cos: v128, sin: v128): void {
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
  // prettier-ignore
  storeTurned(address + quarter, sub(acSumRe, bdSumRe), sub(acSumIm, bdSumIm),
    v128.load(twiddles, 32), v128.load(twiddles, 48));
  // prettier-ignore
  storeTurned(address + 2 * quarter, add(acDiffRe, bdDiffIm), sub(acDiffIm, bdDiffRe),
    v128.load(twiddles), v128.load(twiddles, 16));
  // prettier-ignore
  storeTurned(address + 3 * quarter, sub(acDiffRe, bdDiffIm), add(acDiffIm, bdDiffRe),
    v128.load(twiddles, 64), v128.load(twiddles, 80));
}

/** Splits every run of `span` points, and so on down. Returns the span that is left: 2 or 4. */
export function splitDown(data: usize, points: usize, span: usize): usize {
  const end = data + points * POINT_BYTES;
  for (; span > 4 && span != 16; span /= 4) {
    const quarter = (span / 4) * POINT_BYTES;
    for (let run = data; run < end; run += 4 * quarter) {
      let twiddles = twiddlesOf(span);
      let a = run;
      do {
        const b = a + quarter;
        const c = a + 2 * quarter;
        const d = a + 3 * quarter;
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
  if (span != 16) return span;
  splitSixteens(data, end);
  return 4;
}

/** The last pass, which needs no twiddles. It sums the points' powers if `power` is an address, and not 0. */
export function finish(data: usize, points: usize, span: usize, power: usize): void {
  const end = data + points * POINT_BYTES;
  // Each case has a loop of its own, with no choice left inside it.
  if (power) {
    if (span == 2) inline.always(finishFours(data, end, true, true, power));
    else inline.always(finishFours(data, end, false, true, power));
  } else if (span == 2) inline.always(finishFours(data, end, true, false, 0));
  else inline.always(finishFours(data, end, false, false, 0));
}

function finishFours(at: usize, end: usize, isPairs: bool, isSummed: bool, power: usize): void {
  do {
    const aRe = v128.load(at);
    const aIm = v128.load(at, 16);
    const bRe = v128.load(at, 32);
    const bIm = v128.load(at, 48);
    const cRe = v128.load(at, 64);
    const cIm = v128.load(at, 80);
    const dRe = v128.load(at, 96);
    const dIm = v128.load(at, 112);
    // prettier-ignore
    if (isPairs) inline.always(emit(at, isSummed, power,
      add(aRe, bRe), add(aIm, bIm), sub(aRe, bRe), sub(aIm, bIm),
      add(cRe, dRe), add(cIm, dIm), sub(cRe, dRe), sub(cIm, dIm)));
    else inline.always(emit(at, isSummed, power,
      add(add(aRe, cRe), add(bRe, dRe)), add(add(aIm, cIm), add(bIm, dIm)),
      sub(add(aRe, cRe), add(bRe, dRe)), sub(add(aIm, cIm), add(bIm, dIm)),
      add(sub(aRe, cRe), sub(bIm, dIm)), sub(sub(aIm, cIm), sub(bRe, dRe)),
      sub(sub(aRe, cRe), sub(bIm, dIm)), add(sub(aIm, cIm), sub(bRe, dRe))));
    at += 4 * POINT_BYTES;
    power += 64;
  } while (at < end);
}

/** Adds four points' squared magnitudes to `power`, or else stores the points. */
// prettier-ignore
function emit(at: usize, isSummed: bool, power: usize,
  aRe: v128, aIm: v128, bRe: v128, bIm: v128, cRe: v128, cIm: v128, dRe: v128, dIm: v128): void {
  if (isSummed) {
    v128.store(power, add(v128.load(power), add(mul(aRe, aRe), mul(aIm, aIm))));
    v128.store(power, add(v128.load(power, 16), add(mul(bRe, bRe), mul(bIm, bIm))), 16);
    v128.store(power, add(v128.load(power, 32), add(mul(cRe, cRe), mul(cIm, cIm))), 32);
    v128.store(power, add(v128.load(power, 48), add(mul(dRe, dRe), mul(dIm, dIm))), 48);
  } else {
    v128.store(at, aRe);
    v128.store(at, aIm, 16);
    v128.store(at, bRe, 32);
    v128.store(at, bIm, 48);
    v128.store(at, cRe, 64);
    v128.store(at, cIm, 80);
    v128.store(at, dRe, 96);
    v128.store(at, dIm, 112);
  }
}
