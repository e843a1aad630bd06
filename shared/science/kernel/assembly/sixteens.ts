import { add, entry, mul, sub } from './simd';

// The pass of lane-fft.ts over runs of 16 points. Its turns are sixteenths of a circle, and most of them need
// fewer than four products, or none. A point has 32 bytes.

/** The cosines of one, three and two sixteenths. */
const COSINES = memory.data<f32>([0.9238795325, 0.3826834324, 0.7071067812]);

export function splitSixteens(run: usize, end: usize): void {
  const cos = entry(COSINES, 0);
  const sin = entry(COSINES, 1);
  const diagonal = entry(COSINES, 2);
  do {
    inline.always(splitOfSixteen(run, 0, cos, sin, diagonal));
    inline.always(splitOfSixteen(run + 32, 1, cos, sin, diagonal));
    inline.always(splitOfSixteen(run + 64, 2, cos, sin, diagonal));
    inline.always(splitOfSixteen(run + 96, 3, cos, sin, diagonal));
    run += 512;
  } while (run < end);
}

/** The butterfly of every fourth point from `a` on. */
function splitOfSixteen(a: usize, index: i32, cos: v128, sin: v128, diagonal: v128): void {
  const aRe = v128.load(a);
  const cRe = v128.load(a, 256);
  const acSumRe = add(aRe, cRe);
  const acDiffRe = sub(aRe, cRe);
  const aIm = v128.load(a, 16);
  const cIm = v128.load(a, 272);
  const acSumIm = add(aIm, cIm);
  const acDiffIm = sub(aIm, cIm);
  const bRe = v128.load(a, 128);
  const dRe = v128.load(a, 384);
  const bdSumRe = add(bRe, dRe);
  const bdDiffRe = sub(bRe, dRe);
  const bIm = v128.load(a, 144);
  const dIm = v128.load(a, 400);
  const bdSumIm = add(bIm, dIm);
  const bdDiffIm = sub(bIm, dIm);
  v128.store(a, add(acSumRe, bdSumRe));
  v128.store(a, add(acSumIm, bdSumIm), 16);
  let re = sub(acSumRe, bdSumRe);
  let im = sub(acSumIm, bdSumIm);
  v128.store(a, inline.always(turnedRe(re, im, 2 * index, cos, sin, diagonal)), 128);
  v128.store(a, inline.always(turnedIm(re, im, 2 * index, cos, sin, diagonal)), 144);
  re = add(acDiffRe, bdDiffIm);
  im = sub(acDiffIm, bdDiffRe);
  v128.store(a, inline.always(turnedRe(re, im, index, cos, sin, diagonal)), 256);
  v128.store(a, inline.always(turnedIm(re, im, index, cos, sin, diagonal)), 272);
  re = sub(acDiffRe, bdDiffIm);
  im = add(acDiffIm, bdDiffRe);
  v128.store(a, inline.always(turnedRe(re, im, 3 * index, cos, sin, diagonal)), 384);
  v128.store(a, inline.always(turnedIm(re, im, 3 * index, cos, sin, diagonal)), 400);
}

/** The real part of a point turned back by 0, 1, 2, 3, 4, 6 or 9 sixteenths. `cos` and `sin` are those of one. */
function turnedRe(re: v128, im: v128, sixteenths: i32, cos: v128, sin: v128, diagonal: v128): v128 {
  if (sixteenths == 0) return re;
  if (sixteenths == 1) return add(mul(re, cos), mul(im, sin));
  if (sixteenths == 2) return add(mul(re, diagonal), mul(im, diagonal));
  if (sixteenths == 3) return add(mul(re, sin), mul(im, cos));
  if (sixteenths == 4) return im;
  if (sixteenths == 6) return sub(mul(im, diagonal), mul(re, diagonal));
  return f32x4.neg(add(mul(re, cos), mul(im, sin)));
}

function turnedIm(re: v128, im: v128, sixteenths: i32, cos: v128, sin: v128, diagonal: v128): v128 {
  if (sixteenths == 0) return im;
  if (sixteenths == 1) return sub(mul(im, cos), mul(re, sin));
  if (sixteenths == 2) return sub(mul(im, diagonal), mul(re, diagonal));
  if (sixteenths == 3) return sub(mul(im, sin), mul(re, cos));
  if (sixteenths == 4) return f32x4.neg(re);
  if (sixteenths == 6) return f32x4.neg(add(mul(re, diagonal), mul(im, diagonal)));
  return sub(mul(re, sin), mul(im, cos));
}
