import { add, all, div, entry, exp2Fine, mul, mulAdd, sub } from './simd';
import { VALUES } from './values';

/** Beyond these many nepers, the usual part of a density and then the stray part count as 0. */
const NEGLIGIBLE_NEPERS = memory.data<f32>([25, 75]);

/**
 * VALUES holds `count` means and then as many variances. Each mean becomes the normal density of `value`, but for
 * a share of strays whose spread is `strayFactor` times as wide.
 */
export function tolerantDensities(
  count: usize,
  value: f32,
  addedVariance: f32,
  strayShare: f32,
  strayFactor: f32,
): void {
  const narrowing = all(1 / (strayFactor * strayFactor));
  const usualHeight = all((1 - strayShare) / sqrt<f32>(2 * Mathf.PI));
  const strayHeight = all(strayShare / strayFactor / sqrt<f32>(2 * Mathf.PI));
  for (let at = VALUES; at < VALUES + 4 * count; at += 16) {
    const sharpness = div(all(1), add(v128.load(at + 4 * count), all(addedVariance)));
    const offset = sub(all(value), v128.load(at));
    const nepers = mul(mul(offset, offset), mul(sharpness, all(0.5)));
    const usual = inline.always(decayed(nepers, entry(NEGLIGIBLE_NEPERS, 0)));
    const stray = inline.always(decayed(mul(nepers, narrowing), entry(NEGLIGIBLE_NEPERS, 1)));
    v128.store(at, mul(mulAdd(usual, usualHeight, mul(stray, strayHeight)), f32x4.sqrt(sharpness)));
  }
}

function decayed(nepers: v128, limit: v128): v128 {
  return v128.and(inline.always(exp2Fine(mul(nepers, all(-Mathf.LOG2E)))), f32x4.lt(nepers, limit));
}
