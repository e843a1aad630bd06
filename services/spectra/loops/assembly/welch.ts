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

export function prepareWelch(size: usize): void {
  prepareTwiddles(size);
  for (let bin: usize = 0; bin < size; bin++)
    store<u32>(PLACES + 4 * (size + bin), u32(16 * placeOf(bin, size)));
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
  for (let at: usize = 0; at < quarter; at += 16) {
    const weight = WINDOWS + quarter + at / 4;
    const aWeight = v128.load32_splat(weight);
    const cWeight = v128.load32_splat(weight + 2 * size);
    const aRe = mul(v128.load(re + at), aWeight);
    const aIm = mul(v128.load(im + at), aWeight);
    const cRe = mul(v128.load(re + at + 2 * quarter), cWeight);
    const cIm = mul(v128.load(im + at + 2 * quarter), cWeight);
    const bWeight = v128.load32_splat(weight + size);
    const dWeight = v128.load32_splat(weight + 3 * size);
    const bRe = mul(v128.load(re + at + quarter), bWeight);
    const bIm = mul(v128.load(im + at + quarter), bWeight);
    const dRe = mul(v128.load(re + at + 3 * quarter), dWeight);
    const dIm = mul(v128.load(im + at + 3 * quarter), dWeight);
    // prettier-ignore
    inline.always(storeButterfly(WORK + 2 * at, 2 * quarter, twiddles,
      add(aRe, cRe), add(aIm, cIm), sub(aRe, cRe), sub(aIm, cIm),
      add(bRe, dRe), add(bIm, dIm), sub(bRe, dRe), sub(bIm, dIm)));
    twiddles += TWIDDLE_BYTES;
  }
}
