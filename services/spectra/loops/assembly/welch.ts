import {
  finish,
  MAX_POINTS,
  placeOf,
  POINT_BYTES,
  prepareTwiddles,
  splitDown,
  storeButterfly,
  TWIDDLE_BYTES,
  twiddlesOf,
} from '../../../../shared/science/kernel/assembly/lane-fft';
import { add, mul, sub } from '../../../../shared/science/kernel/assembly/simd';

/** For each size of window, from that offset on, its weights. The caller fills them in. */
export const WINDOWS = memory.data(i32(8 * MAX_POINTS), 16);
/** The sum of the periodograms: four lanes for each bin. */
export const POWER = memory.data(i32(16 * MAX_POINTS), 16);
/** Stands in for the second window of a pair that has only one. */
export const SILENCE = memory.data(i32(16 * MAX_POINTS), 16);

const WORK = memory.data(i32(POINT_BYTES * MAX_POINTS), 64);
const UNORDERED = memory.data(i32(16 * MAX_POINTS), 64);
/** Laid out in the same way: where each bin lies among the results. */
const PLACES = memory.data(i32(8 * MAX_POINTS), 16);
/** And the weights again, with the four of each butterfly together. */
const WEIGHTS = memory.data(i32(8 * MAX_POINTS), 16);

export function prepareWelch(size: usize): void {
  prepareTwiddles(size);
  for (let bin: usize = 0; bin < size; bin++)
    store<u32>(PLACES + 4 * (size + bin), u32(16 * placeOf(bin, size)));
  for (let index: usize = 0; index < size; index++) {
    const pulse = index / 4 + (index % 4) * (size / 4);
    store<f32>(WEIGHTS + 4 * (size + index), load<f32>(WINDOWS + 4 * (size + pulse)));
  }
}

/** `pairs` holds two addresses for each of `count` windows: of its real parts and of its imaginary ones. */
export function sumPeriodograms(pairs: usize, count: usize, size: usize): void {
  memory.fill(UNORDERED, 0, 16 * size);
  for (let pair = pairs; pair < pairs + 8 * count; pair += 8) {
    weighAndSplit(load<u32>(pair), load<u32>(pair, 4), size);
    finish(WORK, size, splitDown(WORK, size, size / 4), UNORDERED);
  }
  for (let bin: usize = 0; bin < size; bin++)
    v128.store(POWER + 16 * bin, v128.load(UNORDERED + load<u32>(PLACES + 4 * (size + bin))));
}

/** The first pass of the transform, straight from the samples. */
function weighAndSplit(re: usize, im: usize, size: usize): void {
  const quarter: usize = 4 * size;
  let twiddles = twiddlesOf(size);
  let weights = WEIGHTS + 4 * size;
  let point = WORK;
  do {
    const aWeight = v128.load32_splat(weights);
    const cWeight = v128.load32_splat(weights, 8);
    const aRe = mul(v128.load(re), aWeight);
    const aIm = mul(v128.load(im), aWeight);
    const cRe = mul(v128.load(re + 2 * quarter), cWeight);
    const cIm = mul(v128.load(im + 2 * quarter), cWeight);
    const bWeight = v128.load32_splat(weights, 4);
    const dWeight = v128.load32_splat(weights, 12);
    const bRe = mul(v128.load(re + quarter), bWeight);
    const bIm = mul(v128.load(im + quarter), bWeight);
    const dRe = mul(v128.load(re + 3 * quarter), dWeight);
    const dIm = mul(v128.load(im + 3 * quarter), dWeight);
    // prettier-ignore
    inline.always(storeButterfly(point, 2 * quarter, twiddles,
      add(aRe, cRe), add(aIm, cIm), sub(aRe, cRe), sub(aIm, cIm),
      add(bRe, dRe), add(bIm, dIm), sub(bRe, dRe), sub(bIm, dIm)));
    twiddles += TWIDDLE_BYTES;
    weights += 16;
    re += 16;
    im += 16;
    point += POINT_BYTES;
  } while (point < WORK + 2 * quarter);
}
