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
const UNSIGNED = memory.data<u32>([0x7fffffff]);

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

/** Falls back on the one neighbour that is there. */
function mended(jump: v128, before: v128, here: v128, after: v128): v128 {
  return v128.bitselect(jump, sub(here, v128.bitselect(before, after, present(before))), present(jump));
}

export function toJumps(start: usize, end: usize): void {
  const half = entry(HALF, 0);
  v128.store(end, all(NaN));
  let before = all(NaN);
  for (let at = start; at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const after = v128.load(at, 64);
    const aJump = sub(a, mul(add(before, b), half));
    const bJump = sub(b, mul(add(a, c), half));
    const cJump = sub(c, mul(add(b, d), half));
    const dJump = sub(d, mul(add(c, after), half));
    // These two have seen all six samples.
    const both = add(aJump, dJump);
    if (v128.any_true(f32x4.ne(both, both))) {
      v128.store(at, inline.always(mended(aJump, before, a, b)));
      v128.store(at, inline.always(mended(bJump, a, b, c)), 16);
      v128.store(at, inline.always(mended(cJump, b, c, d)), 32);
      v128.store(at, inline.always(mended(dJump, c, d, after)), 48);
    } else {
      v128.store(at, aJump);
      v128.store(at, bJump, 16);
      v128.store(at, cJump, 32);
      v128.store(at, dJump, 48);
    }
    before = d;
  }
}

function isWithin(at: usize, limits: v128): v128 {
  return f32x4.le(v128.and(v128.load(at), entry(UNSIGNED, 0)), limits);
}

/** Given: limits. Lists the outliers' indices at `found`, and returns how many there are. */
export function listOutliers(start: usize, end: usize, found: usize): usize {
  const limits = v128.load(GIVEN);
  let count: usize = 0;
  for (let four = start; four < end; four += 64) {
    const first = v128.and(isWithin(four, limits), isWithin(four + 16, limits));
    const second = v128.and(isWithin(four + 32, limits), isWithin(four + 48, limits));
    if (i32x4.bitmask(v128.and(first, second)) == 15) continue;
    for (let at = four; at < min(end, four + 64); at += 16) {
      let lanes = i32x4.bitmask(isWithin(at, limits)) ^ 15;
      for (; lanes; lanes &= lanes - 1) store<i32>(found + 4 * count++, i32(at - start) / 4 + ctz(lanes));
    }
  }
  return count;
}

function share(value: v128, centres: v128, weights: v128, limits: v128): v128 {
  const deviation = sub(value, centres);
  return v128.and(mul(deviation, weights), f32x4.lt(v128.and(deviation, entry(UNSIGNED, 0)), limits));
}

/** Given: centres, weights and limits. */
export function gather(start: usize, end: usize, totals: usize): void {
  const centres = v128.load(GIVEN);
  const weights = v128.load(GIVEN, 16);
  const limits = v128.load(GIVEN, 32);
  for (let at = start; at < end; at += 64, totals += 16) {
    const a = share(v128.load(at), centres, weights, limits);
    const b = share(v128.load(at, 16), centres, weights, limits);
    const c = share(v128.load(at, 32), centres, weights, limits);
    const d = share(v128.load(at, 48), centres, weights, limits);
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
export function centre(start: usize, end: usize): void {
  const centres = v128.load(GIVEN);
  for (let at = start; at < end; at += 64) {
    centreAt(at, centres);
    centreAt(at + 16, centres);
    centreAt(at + 32, centres);
    centreAt(at + 48, centres);
  }
}

function centreAt(at: usize, centres: v128): void {
  const deviation = sub(v128.load(at), centres);
  v128.store(at, v128.and(deviation, present(deviation)));
}
