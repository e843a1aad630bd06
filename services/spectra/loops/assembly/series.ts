import {
  add,
  addTo,
  all,
  entry,
  mul,
  mulAdd,
  present,
  sub,
  sumsOf,
} from '../../../../shared/science/kernel/assembly/simd';

// Loops over a series of four gates, 16 bytes to a pulse, in which NaN marks a missing sample.
// ../loops.ts says what each does. Some take four pulses at a time, and so run a little
// past the end of their arrays.

/** Up to three numbers for each lane, from the caller. */
export const GIVEN = memory.data(48, 16);
/** Up to four sums for each lane, as doubles. */
export const SUMS = memory.data(128, 16);

/** Sums are moved to doubles this often, before a float's rounding can build up. */
const BLOCK_BYTES: usize = 16 * 256;
const BLOCK_PULSES = memory.data<i32>([256]);

/** All bits but the sign. `abs` would build this mask anew each time. */
export const UNSIGNED = memory.data<u32>([0x7fffffff]);

function addToSums(index: usize, sums: v128): void {
  const address = SUMS + 32 * index;
  store<f64>(address, load<f64>(address) + f32x4.extract_lane(sums, 0));
  store<f64>(address, load<f64>(address, 8) + f32x4.extract_lane(sums, 1), 8);
  store<f64>(address, load<f64>(address, 16) + f32x4.extract_lane(sums, 2), 16);
  store<f64>(address, load<f64>(address, 24) + f32x4.extract_lane(sums, 3), 24);
}

function clearSums(): void {
  for (let at: usize = 0; at < 128; at += 16) v128.store(SUMS + at, all(0));
}

/** Adds a block's deviations and their squares to the sums, unless a sample is missing. Says whether it did. */
function addWholeBlock(start: usize, pivot: v128): bool {
  let sums = all(0);
  let squares = all(0);
  for (let at = start; at < start + BLOCK_BYTES; at += 64) {
    const a = sub(v128.load(at), pivot);
    const b = sub(v128.load(at, 16), pivot);
    const c = sub(v128.load(at, 32), pivot);
    const d = sub(v128.load(at, 48), pivot);
    sums = add(sums, add(add(a, b), add(c, d)));
    squares = add(squares, add(mulAdd(a, a, mul(b, b)), mulAdd(c, c, mul(d, d))));
  }
  if (!i32x4.all_true(present(sums))) return false;
  addToSums(1, sums);
  addToSums(2, squares);
  return true;
}

/** Sums: the count, the deviations from a pivot, their squares, and the pivot. */
export function sumDeviations(start: usize, end: usize): void {
  clearSums();
  // Any sample is near enough to the mean that the squares keep their digits.
  let pivot = all(NaN);
  for (let at = start; at < end && !i32x4.all_true(present(pivot)); at += 16)
    pivot = v128.bitselect(pivot, v128.load(at), present(pivot));
  let counts = all(0);
  for (let at = start; at < end;) {
    const blockEnd = min(end, at + BLOCK_BYTES);
    if (blockEnd == at + BLOCK_BYTES && addWholeBlock(at, pivot)) {
      counts = i32x4.add(counts, entry(BLOCK_PULSES, 0));
      at = blockEnd;
      continue;
    }
    let sums = all(0);
    let squares = all(0);
    do {
      const deviation = sub(v128.load(at), pivot);
      const mask = present(deviation);
      const kept = v128.and(deviation, mask);
      counts = i32x4.sub(counts, mask);
      sums = add(sums, kept);
      squares = mulAdd(kept, kept, squares);
      at += 16;
    } while (at < blockEnd);
    addToSums(1, sums);
    addToSums(2, squares);
  }
  addToSums(0, f32x4.convert_i32x4_s(counts));
  addToSums(3, pivot);
}

/** Given: limits. Sums: the count and the magnitudes. */
export function sumMagnitudes(start: usize, end: usize, stride: usize): void {
  clearSums();
  const limits = v128.load(GIVEN);
  const unsigned = entry(UNSIGNED, 0);
  let counts = all(0);
  let sums = all(0);
  for (let at = start; at < end; at += stride) {
    const magnitude = v128.and(v128.load(at), unsigned);
    const mask = f32x4.le(magnitude, limits);
    counts = i32x4.sub(counts, mask);
    sums = add(sums, v128.and(magnitude, mask));
  }
  addToSums(0, f32x4.convert_i32x4_s(counts));
  addToSums(1, sums);
}

const HALF = memory.data<f32>([0.5]);

/** `toJumps` notes the largest jumps in each stretch of this length, so that few need be looked at again. */
const STRETCH_BYTES: usize = 16 * 64;
/** The jumps may lie this far before the amplitudes, and overwrite those that are done with. */
export const JUMPS_LEAD_BYTES: usize = STRETCH_BYTES + 64;

/** A stretch with a missing sample has a peak of NaN. */
export function toJumps(amplitudes: usize, bytes: usize, jumps: usize, peaks: usize): void {
  v128.store(amplitudes - 16, all(NaN));
  v128.store(amplitudes + bytes, all(NaN));
  for (let at: usize = 0; at < bytes; at += STRETCH_BYTES, peaks += 16) {
    const before = amplitudes + at - 16;
    const end = jumps + min(bytes, at + STRETCH_BYTES);
    const peak = storeJumps(before, jumps + at, end);
    v128.store(peaks, peak);
    if (!i32x4.all_true(present(peak))) mendJumps(before, jumps + at, end);
  }
}

/** Returns their largest magnitudes. As integers, those keep their order, and NaN is the largest of all. */
function storeJumps(from: usize, to: usize, end: usize): v128 {
  const half = entry(HALF, 0);
  const unsigned = entry(UNSIGNED, 0);
  let peak = all(0);
  let before = v128.load(from);
  let a = v128.load(from, 16);
  do {
    const b = v128.load(from, 32);
    const aJump = sub(a, mul(add(before, b), half));
    v128.store(to, aJump);
    const c = v128.load(from, 48);
    const bJump = sub(b, mul(add(a, c), half));
    v128.store(to, bJump, 16);
    before = v128.load(from, 64);
    const cJump = sub(c, mul(add(b, before), half));
    v128.store(to, cJump, 32);
    a = v128.load(from, 80);
    const dJump = sub(before, mul(add(c, a), half));
    v128.store(to, dJump, 48);
    peak = i32x4.max_s(peak, i32x4.max_s(v128.and(aJump, unsigned), v128.and(bJump, unsigned)));
    peak = i32x4.max_s(peak, i32x4.max_s(v128.and(cJump, unsigned), v128.and(dJump, unsigned)));
    from += 64;
    to += 64;
  } while (to < end);
  return peak;
}

/** Falls back on the one neighbour that is there. */
function mendJumps(from: usize, to: usize, end: usize): void {
  for (; to < end; from += 16, to += 16) {
    const before = v128.load(from);
    const neighbour = v128.bitselect(before, v128.load(from, 32), present(before));
    const jump = v128.load(to);
    v128.store(to, v128.bitselect(jump, sub(v128.load(from, 16), neighbour), present(jump)));
  }
}

/**
 * Given: limits. Lists the outliers' indices at `found`, and returns how many there are. `peaks` are those
 * of `toJumps`, or 0 for a series that has none.
 */
export function listOutliers(start: usize, end: usize, peaks: usize, found: usize): usize {
  const limits = v128.load(GIVEN);
  const unsigned = entry(UNSIGNED, 0);
  let count: usize = 0;
  for (let from = start, peak = peaks; from < end; from += STRETCH_BYTES, peak += 16) {
    if (peaks && i32x4.all_true(f32x4.le(v128.load(peak), limits))) continue;
    for (let at = from; at < min(end, from + STRETCH_BYTES); at += 16) {
      let lanes = i32x4.bitmask(f32x4.le(v128.and(v128.load(at), unsigned), limits)) ^ 15;
      for (; lanes; lanes &= lanes - 1) store<i32>(found + 4 * count++, i32(at - start) / 4 + ctz(lanes));
    }
  }
  return count;
}

function share(value: v128, centres: v128, weights: v128, limits: v128, unsigned: v128): v128 {
  const deviation = sub(value, centres);
  return v128.and(mul(deviation, weights), f32x4.lt(v128.and(deviation, unsigned), limits));
}

/** Given: centres, weights and limits. */
export function gather(start: usize, end: usize, totals: usize): void {
  const centres = v128.load(GIVEN);
  const weights = v128.load(GIVEN, 16);
  const limits = v128.load(GIVEN, 32);
  const unsigned = entry(UNSIGNED, 0);
  for (let at = start; at < end; at += 64, totals += 16) {
    const a = share(v128.load(at), centres, weights, limits, unsigned);
    const b = share(v128.load(at, 16), centres, weights, limits, unsigned);
    const c = share(v128.load(at, 32), centres, weights, limits, unsigned);
    const d = share(v128.load(at, 48), centres, weights, limits, unsigned);
    addTo(totals, inline.always(sumsOf(a, b, c, d)));
  }
}

/** Given: centres. Sums: the deviations times the wave. */
export function project(start: usize, end: usize, wave: usize): void {
  clearSums();
  const centres = v128.load(GIVEN);
  for (let at = start; at < end;) {
    let sums = all(0);
    for (const blockEnd = min(end, at + BLOCK_BYTES); at < blockEnd; at += 16, wave += 4) {
      const term = mul(sub(v128.load(at), centres), v128.load32_splat(wave));
      sums = add(sums, v128.and(term, present(term)));
    }
    addToSums(0, sums);
  }
}

/** Given: amplitudes. */
export function subtract(start: usize, end: usize, wave: usize): void {
  const amplitudes = v128.load(GIVEN);
  for (let at = start; at < end; at += 16, wave += 4)
    v128.store(at, sub(v128.load(at), mul(amplitudes, v128.load32_splat(wave))));
}

/** Given: centres. */
export function centre(start: usize, end: usize, isWhole: bool): void {
  const centres = v128.load(GIVEN);
  if (isWhole) {
    for (let at = start; at < end; at += 64) {
      v128.store(at, sub(v128.load(at), centres));
      v128.store(at, sub(v128.load(at, 16), centres), 16);
      v128.store(at, sub(v128.load(at, 32), centres), 32);
      v128.store(at, sub(v128.load(at, 48), centres), 48);
    }
  } else {
    for (let at = start; at < end; at += 16) {
      const deviation = sub(v128.load(at), centres);
      v128.store(at, v128.and(deviation, present(deviation)));
    }
  }
}
