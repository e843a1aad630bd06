import { add, all, everyOther, highestOf, mul, mulAdd, squared } from '../../assembly/simd';
import { lanesBefore } from './values';

export const MAX_BINS: usize = 2052;

/** A gate's spectrum at some resolution. A power is that of one measured bin, however many were merged. */
@unmanaged
export class Bins {
  /** The address of bins 0 to size / 2. */
  power!: usize;
  size!: i32;
  /** How many of them make one measured bin: 1, 1/2 and so on. */
  scale!: f32;
  /** The independent values in each. */
  weight!: f32;
}

/** The measured spectrum, bins 0 to size / 2. The caller fills it in, and then calls `setGate`. */
export const MEASURED = memory.data(i32(4 * MAX_BINS), 64);
const WHOLE = memory.data(i32(offsetof<Bins>()), 16);
const MERGED = memory.data(i32(offsetof<Bins>()), 16);
/** Each merging has half the bins of the one before, and a vector's room to either side. */
const MERGED_POWERS = memory.data(i32(4 * MAX_BINS + 1024), 64);

/** The loops over bins take sixteen at a time. */
const LEAST_SIZE = 32;

export function wholeBins(): Bins {
  return changetype<Bins>(WHOLE);
}

/** Those that `mergeBins` left. */
export function mergedBins(): Bins {
  return changetype<Bins>(MERGED);
}

export function setBins(size: i32, weight: f32): void {
  const bins = wholeBins();
  bins.power = MEASURED;
  bins.size = size;
  bins.scale = 1;
  bins.weight = weight;
}

/**
 * Halves the number of bins up to `mostMergings` times, while that leaves no peak sharper than `mostSharpness`, the
 * inverse of its variance in bins, and leaves the echo enough of them. Returns their scale.
 */
export function mergeBins(skirt: f32, mostSharpness: f32, leastEchoBins: i32, mostMergings: i32): f32 {
  const bins = mergedBins();
  const whole = wholeBins();
  bins.power = whole.power;
  bins.size = whole.size;
  bins.scale = whole.scale;
  bins.weight = whole.weight;
  const mostRatio = Mathf.exp(mostSharpness);
  let merged = MERGED_POWERS + 16;
  for (let done = 0; done < mostMergings && bins.size > LEAST_SIZE; done++) {
    const last = usize(bins.size);
    halve(bins.power, merged, last);
    if (hasPeak(merged, last, skirt, mostRatio) || countEcho(merged, last, skirt) < leastEchoBins) break;
    bins.power = merged;
    bins.size /= 2;
    bins.scale /= 2;
    bins.weight *= 2;
    merged += last + 32;
  }
  return bins.scale;
}

/**
 * What windows half as long would have given: the weights 1, 4, 6, 4 and 1 raise a Hann window's blur from a third of
 * a bin squared to a third of the new one. The last bin is `last` bytes from the first.
 */
function halve(from: usize, to: usize, last: usize): void {
  for (let at: usize = 0, middle = from; at < last; at += 16, middle += 32) {
    const near = add(everyOther(middle - 4), everyOther(middle + 4));
    const far = add(everyOther(middle - 8), everyOther(middle + 8));
    const total = mulAdd(everyOther(middle), all(6), mulAdd(near, all(4), far));
    v128.store(to + at, mul(total, all(1.0 / 16)));
  }
  // The spectrum is even, so it is mirrored at both ends.
  store<f32>(to, atEnd(from, 4));
  store<f32>(to - 4, load<f32>(to + 4));
  v128.store(to + last, v128.load32_splat(to + last - 4));
  store<f32>(to + last, atEnd(from + 2 * last, -4));
}

function atEnd(end: usize, inward: isize): f32 {
  return (6 * load<f32>(end) + 8 * load<f32>(end + inward) + 2 * load<f32>(end + 2 * inward)) / 16;
}

/** Whether some bin's square is this many times the product of its neighbours. For a Gaussian that is e^(1/variance). */
function hasPeak(power: usize, last: usize, skirt: f32, mostRatio: f32): bool {
  for (let at = power; at <= power + last; at += 16) {
    const beside = mul(add(v128.load(at - 4), all(skirt)), add(v128.load(at + 4), all(skirt)));
    const isPeak = f32x4.gt(squared(add(v128.load(at), all(skirt))), mul(beside, all(mostRatio)));
    if (v128.any_true(v128.and(isPeak, lanesBefore(at, power + last + 4)))) return true;
  }
  return false;
}

/** The bins that are over twice as high as the lowest. */
function countEcho(power: usize, last: usize, skirt: f32): i32 {
  // What lies beyond the last bin is its mirror image.
  let lowest = all(Infinity);
  for (let at = power; at <= power + last; at += 16) lowest = f32x4.pmin(lowest, v128.load(at));
  const level = all(skirt - 2 * highestOf(f32x4.neg(lowest)));
  let count = 0;
  for (let at = power; at <= power + last; at += 16)
    count += popcnt(
      i32x4.bitmask(v128.and(f32x4.gt(v128.load(at), level), lanesBefore(at, power + last + 4))),
    );
  return count;
}
