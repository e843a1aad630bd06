import { all, div, entry, exp2, mul, mulAdd } from '../../../shared/science/kernel/assembly/simd';

/** Real weather strays from the tables this often, and then by this many times their spread. */
const STRAY_SHARE: f32 = 0.03;
const STRAY_FACTOR: f32 = 2.5;
/** Beyond these many nepers, the usual part of a density and then the stray part count as 0. */
const NEGLIGIBLE_NEPERS = memory.data<f32>([25, 75]);

export function normalDensity(value: f64, mean: f64, sd: f64): f64 {
  const sds = (value - mean) / sd;
  return Math.exp(-0.5 * sds * sds) / (sd * Math.sqrt(2 * Math.PI));
}

/** Four normal densities, this far from their means, but for a share of strays. */
export function tolerantDensities(offsets: v128, variances: v128): v128 {
  const narrowing = all(1 / (STRAY_FACTOR * STRAY_FACTOR));
  const usualHeight = all((1 - STRAY_SHARE) / sqrt<f32>(2 * Mathf.PI));
  const strayHeight = all(STRAY_SHARE / STRAY_FACTOR / sqrt<f32>(2 * Mathf.PI));
  const sharpness = div(all(1), variances);
  const nepers = mul(mul(offsets, offsets), mul(sharpness, all(0.5)));
  const usual = inline.always(decayed(nepers, entry(NEGLIGIBLE_NEPERS, 0)));
  const stray = inline.always(decayed(mul(nepers, narrowing), entry(NEGLIGIBLE_NEPERS, 1)));
  return mul(mulAdd(usual, usualHeight, mul(stray, strayHeight)), f32x4.sqrt(sharpness));
}

function decayed(nepers: v128, limit: v128): v128 {
  return v128.and(inline.always(exp2(mul(nepers, all(-Mathf.LOG2E)))), f32x4.lt(nepers, limit));
}
